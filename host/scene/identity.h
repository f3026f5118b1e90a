/* Whether a scene is the one that a stored run was made from. */
#pragma once

#include "scene/scene.h"

/* A checksum of the contents of every file that the scene names. */
bool checksum_inputs(const Scene *scene, uint32_t *checksum, vsph_error *error);

/* Settles what is "auto" and depends on the length of the run as the stored scene has it. */
void adopt_settings(Scene *scene, const cJSON *stored);

/* Both are resolved. Names, the end, file names and what only controls effort may differ. The error
 * names the first key that does not match. */
bool scene_matches(const Scene *scene, const cJSON *stored, vsph_error *error);
