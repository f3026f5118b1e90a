/* The set-up's stages for floating bodies and their links, in the order in which they run. */
#pragma once

#include "scene/scene.h"
#include "setup/setup.h"

/* Finds the bed under each mooring line that is given none, and checks the lines. */
bool resolve_lines(Setup *setup, const vsph_options *options, vsph_error *error);

/* N: a spring's force, or a line's at the end where that is greater. */
double starting_force(const Scene *scene, const LinkSpec *link);
bool build_bodies(Setup *setup, vsph_error *error);
bool build_links(Setup *setup, vsph_error *error);

/* s: the longest step that the links allow, or `others` if that is shorter. */
double step_for_links(const Setup *setup, double others, const vsph_options *options);

/* Gives the bodies the impulses that make their starting velocities fit their joints. */
bool start_joints(Setup *setup, const vsph_options *options, vsph_error *error);

/* Gives notice of bodies that are too near the water's density to sink or rise as they should. */
void review_bodies(const Setup *setup, const vsph_options *options);
