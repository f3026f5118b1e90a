/* Properties of a scene's set of fluids. */
#pragma once

#include "scene/scene.h"

bool is_gas(const Scene *scene, size_t fluid);
size_t lightest_fluid(const Scene *scene); /* the last one, if several are equally light */
unsigned liquids_of(const Scene *scene);   /* bit k is set if fluid k is not a gas */
bool has_surface_tension(const Scene *scene);
