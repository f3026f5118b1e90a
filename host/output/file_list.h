/* The list that a run or a sweep leaves of the files that it wrote, with a checksum of each. */
#pragma once

#include "base/file.h"

#define FILE_LIST "vsph-files.txt"

typedef struct {
    Text text;
    char **lines; /* sorted */
    size_t count;
    bool is_present; /* the folder has a list that vsph-cl wrote */
} FileList;

/* Free it after a failure too. */
bool file_list_read(const char *folder, FileList *list, vsph_error *error);
void file_list_free(FileList *list);

/* Whether the list has that file as it is now. */
bool file_list_vouches(const FileList *list, const char *folder, const char *name, bool *is_ours,
                       vsph_error *error);

bool file_list_write(const char *folder, const char *const *names, size_t count, vsph_error *error);
