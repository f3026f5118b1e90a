/* The kernel and the dissipation that a scene leaves to "auto". */
#pragma once

#include "scene/scene.h"

void resolve_method(Scene *scene);

/* m: the least reach that the scene's kernel can be given. */
double least_support(const Scene *scene);
