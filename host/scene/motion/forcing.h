/* Forcing as a function of time: an acceleration added to gravity, and loads on floating bodies. */
#pragma once

#include "scene/scene.h"

bool prepare_acceleration(Scene *scene, Loading loading, vsph_error *error);
bool prepare_loads(Wall *wall, int dimensions, Loading loading, vsph_error *error);
