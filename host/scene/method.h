/* The kernel and the dissipation that a scene leaves to "auto". Here and in the set-up, a default
 * may depend on the value of another key, but never on whether that key was written. */
#pragma once

#include "scene/scene.h"

void resolve_method(Scene *scene);

/* m: the reach of the scene's kernel, which need not be resolved yet. */
double resolved_support(const Scene *scene);

/* The shifting coefficient that "auto" gives where shifting is wanted. The kernel is resolved. */
double default_shifting(const Scene *scene);
