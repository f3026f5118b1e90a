/* The names by which one part of a scene refers to another. */
#pragma once

#include "scene/scene.h"

/* A NULL `name` means fluid 0. `key` is the key that gave the name, for the error's message. */
bool find_fluid(const Scene *scene, const char *name, const char *key, size_t *fluid,
                vsph_error *error);
int find_wall(const Scene *scene, const char *name); /* -1 for none */
