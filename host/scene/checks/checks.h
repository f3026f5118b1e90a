/* Checks that concern several keys at once. They also fill in the members that derive from keys,
 * and load the files that keys name. */
#pragma once

#include "scene/scene.h"

bool scene_prepare(Scene *scene, Loading loading, vsph_error *error);

/* The parts of scene_prepare, each in the file of its name. */
bool prepare_fluids(Scene *scene, vsph_error *error);
bool prepare_probe(const Scene *scene, size_t index, vsph_error *error);
bool prepare_links(const Scene *scene, Arena *arena, vsph_error *error);
bool prepare_openings(const Scene *scene, Arena *arena, vsph_error *error);
