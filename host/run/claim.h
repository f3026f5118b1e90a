/* Whether a run may write to a folder. Only the root rank asks. */
#pragma once

#include "output/folder.h"
#include "scene/scene.h"
#include "setup/setup.h"

/* Locks the folder, and refuses it if the run would cost the user a file. If the run goes on from
 * the folder's own scene.json, that becomes the folder's spared file. */
bool claim_folder(Folder *folder, const vsph_scene *scene, const vsph_run_options *wanted,
                  int *lock, vsph_error *error);

/* A run that stopped before its first checkpoint may start again, if the scene is the same. */
bool check_may_start_again(const char *folder, const Setup *setup, vsph_error *error);
