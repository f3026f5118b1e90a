/* The kernel and the dissipation that a scene leaves to "auto". Here and in the set-up, a default
 * may depend on the value of another key, but never on whether that key was written. */
#pragma once

#include "scene/scene.h"

void resolve_method(Scene *scene);

/* The kernel's support radius in metres, whether or not the kernel is resolved yet. */
double resolved_support(const Scene *scene);

/* The shifting coefficient that "auto" gives if shifting is wanted. Resolve the kernel first. */
double default_shifting(const Scene *scene);
