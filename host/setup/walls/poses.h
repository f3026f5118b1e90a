/* What the solver and the writers may ask about the scene's walls, each known by its number. */
#pragma once

#include "geometry/outlines.h"
#include "geometry/rigid.h"
#include "setup/setup.h"

const char *wall_name(const Setup *setup, size_t wall);
bool wall_moves(const Setup *setup, size_t wall); /* it floats, or has a motion */
bool any_wall_moves(const Setup *setup);

/* NULL unless its motion is controlled. */
CommandedMotion *wall_command(const Setup *setup, size_t wall);

/* Gives such a wall a velocity and a spin, in SI, from `time` on. */
bool steer_wall(Setup *setup, size_t wall, double time, Vec velocity, Vec spin, vsph_error *error);

/* The pose of a wall that does not float. Its velocity is a mean over `span` seconds. */
Pose prescribed_pose(const Setup *setup, size_t pose_index, double time, double span);

/* Fills in the added acceleration and the bodies' applied loads: forcing_size numbers. */
void prescribed_forcing(const Setup *setup, double time, double *forcing);

/* False once a wall has come near the escape level, by going lower than was foreseen. */
bool walls_are_above_escape(const Setup *setup, double time);

/* m: the box round it, as the scene draws it. */
Bounds drawn_bounds(const Setup *setup, size_t wall);

/* m: the signed distance to the wall, negative inside it, and exact up to `reach`. */
double distance_to_wall(const Setup *setup, size_t wall, const Placement *placement, Vec point,
                        double reach);

/* Adds its surface, for drawing: triangles, or in 2D segments. */
bool add_wall_facets(const Setup *setup, size_t wall, const Placement *placement,
                     Outlines *outlines, vsph_error *error);
