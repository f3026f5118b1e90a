/* The folder of a run or a sweep. */
#pragma once

#include "base/file.h"

/* Makes the folder, and holds it until the descriptor is closed or the process ends. */
bool folder_lock(const char *folder, int *descriptor, vsph_error *error);

/* The first result file of a run that is there, or NULL. */
const char *folder_result(const char *folder);

/* These remove only files that a run writes. */
bool folder_clear(const char *folder, vsph_error *error);
bool folder_clear_frames(const char *folder, size_t first, vsph_error *error);
bool folder_remove(const char *folder, const char *name, vsph_error *error);

/* Of one run of a sweep. */
Path run_folder(const char *sweep_folder, size_t run);

/* Of the files that folder_clear would remove. */
double folder_result_bytes(const char *folder);
