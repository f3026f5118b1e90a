/* Whether a scene is the one that a stored run was made from. */
#pragma once

#include "scene/scene.h"

/* Calls `visit` on each file that the scene names, until that fails. */
typedef bool InputVisitor(const char *path, void *user, vsph_error *error);
bool visit_inputs(const Scene *scene, InputVisitor *visit, void *user, vsph_error *error);

bool checksum_inputs(const Scene *scene, uint32_t *checksum, vsph_error *error);

/* Sets the error for a checksum that differs from the stored one, and returns false. */
bool refuse_changed_inputs(const Scene *scene, vsph_error *error);

/* Takes the stored value of each "auto" key that depends on the length of the run. */
void adopt_settings(Scene *scene, const cJSON *stored);

/* Gives the scene the stored kernel, smoothing length and sound damper, on which the stored
 * densities and energies depend. */
void adopt_method(Scene *scene, const cJSON *stored);

/* Compares two resolved scenes. They may differ in names, in the end time, in file names and in
 * keys that only limit the solver's effort. The error names the first other key that differs.
 *
 * `given` is NULL, or for a run of another release, the scene before it was resolved. The keys that
 * it leaves to "auto" may then differ too, and `changes` lists those that do unless it is NULL. */
bool scene_matches(const Scene *scene, const cJSON *stored, const Scene *given, Text *changes,
                   vsph_error *error);
