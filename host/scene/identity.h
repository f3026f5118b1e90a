/* Whether a scene is the one that a stored run was made from. */
#pragma once

#include "scene/scene.h"

/* Calls `visitor` on each file that the scene names, until that fails. */
typedef bool InputVisitor(const char *path, void *user, vsph_error *error);
bool visit_inputs(const Scene *scene, InputVisitor *visitor, void *user, vsph_error *error);

/* A checksum of the contents of those files. The second is always false, for one that differs. */
bool checksum_inputs(const Scene *scene, uint32_t *checksum, vsph_error *error);
bool refuse_changed_inputs(const Scene *scene, vsph_error *error);

/* Settles what is "auto" and depends on the length of the run as the stored scene has it. */
void adopt_settings(Scene *scene, const cJSON *stored);

/* Gives the scene the stored kernel, smoothing length and sound damper, on which the stored
 * densities and energies depend. */
void adopt_method(Scene *scene, const cJSON *stored);

/* Both are resolved. Names, the end, file names and what only controls effort may differ. The error
 * names the first key that does not match.
 *
 * `given` is NULL, or for a run of another release, the scene before it was resolved. The keys that
 * it leaves to "auto" may then differ too, and `changes` lists those that do unless it is NULL. */
bool scene_matches(const Scene *scene, const cJSON *stored, const Scene *given, Text *changes,
                   vsph_error *error);
