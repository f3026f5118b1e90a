/* The folder of a run or a sweep. A file there is removed or replaced only if vsph-cl can show that
 * it wrote it: by the folder's list of files, or where there is none by its contents. */
#pragma once

#include "base/file.h"

typedef enum { OF_RUN, OF_SWEEP } FolderKind;

typedef struct {
    const char *path;
    FolderKind kind;
    const char *spared;  /* NULL, or the name of a file that is left as it is, whoever wrote it */
    bool is_spared_ours; /* vsph-cl wrote that file, so it stays in the list */
} Folder;

/* Makes the folder, and holds it until the descriptor is closed or the process ends. */
bool folder_lock(const char *folder, int *descriptor, vsph_error *error);

/* Fails if any file has the name of a result, but is not shown to be one. It changes nothing. */
bool folder_check(Folder folder, bool *has_results, vsph_error *error);

/* Whether the file at `path` has the name of a result: anywhere, or by any links in this folder. */
bool has_result_name(const char *path);
bool is_result_of(Folder folder, const char *path);

/* Sets the error, and returns false. */
bool refuse_input_among_results(const char *path, vsph_error *error);

/* Checks, and then removes every result. */
bool folder_clear(Folder folder, vsph_error *error);

/* For a folder that has been checked. Drop the list before any file changes, and write it once they
 * are all written. */
bool folder_drop_list(const char *folder, vsph_error *error);
bool folder_clear_frames(const char *folder, size_t first, vsph_error *error);
bool folder_write_list(Folder folder, vsph_error *error);

/* The sub-folder of one run of a sweep. */
Path run_folder(const char *sweep_folder, size_t run);

/* The size of the files that folder_clear would remove from a run's folder. */
double folder_result_bytes(const char *folder);
