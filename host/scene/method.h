/* The kernel and the dissipation that a scene leaves to "auto". */
#pragma once

#include "scene/scene.h"

/* `stored` is the resolved scene of a run that goes on, or NULL. Where that has a default of
 * release 0.3, the run keeps it. */
void resolve_method(Scene *scene, const cJSON *stored);

/* The slip with which wall `index` goes on from `stored`, which may be NULL. */
Slip resumed_slip(const Wall *wall, size_t index, const cJSON *stored);

/* Spells out the physics of a resolved scene that was stored before release 0.4. */
void upgrade_stored_method(Scene *stored);

/* m: the least reach that the scene's kernel can be given. */
double least_support(const Scene *scene);
