/* Paths, reading files, and writing files atomically. */
#pragma once

#include "base/text.h"

#include <stdio.h>

enum { PATH_SIZE = 4096 }; /* bytes, as Linux allows */

typedef struct {
    char string[PATH_SIZE];
} Path;

/* `name` under `folder`, unless it is absolute. Too long a path becomes "", and fails to open. */
Path path_join(const char *folder, const char *name);
Path path_folder(const char *path);
bool path_exists(const char *path);
bool is_name_taken(const char *path);            /* also by a link that leads nowhere */
bool is_plain_file(const char *path);            /* and so not a link */
bool is_same_file(const char *a, const char *b); /* by any links; false unless both exist */
bool make_folders(const char *path, vsph_error *error);

/* Bytes that this user may still write where the folder is, or would be made; infinite if the
 * system does not say. */
double free_disk_space(const char *folder);

/* The bytes of a file of at most `limit` bytes. */
bool read_bytes(const char *path, size_t limit, Text *content, vsph_error *error);

/* The first `limit` bytes of a file of any size. */
bool read_start(const char *path, size_t limit, Text *content, vsph_error *error);

/* Scans a large file without holding it in memory, so that one which is too big can be refused.
 * It calls `visit` on each line, which it may modify, and returns false as soon as `visit` does. A
 * file that is not a regular one of `least` to `most` bytes, or that cannot be opened, is skipped,
 * since the real reader will report it. Lines are not decoded, and end at a carriage return. */
bool scan_lines(const char *path, size_t least, size_t most,
                bool (*visit)(char *line, void *user, vsph_error *error), void *user,
                vsph_error *error);

/* The bytes in a regular file; 0 for a pipe or a device, which could not be read twice. */
size_t plain_file_size(const char *path);

/* Updates the CRC-32 in `checksum` with the file's first `limit` bytes. */
bool checksum_file(const char *path, size_t limit, uint32_t *checksum, vsph_error *error);

/* The suffix of a file that is still being written. No user would choose it, so any file that has
 * it may be replaced or removed. */
#define PARTIAL_SUFFIX ".vsph-partial"

/* Written under a temporary name and renamed on closing, so a reader sees all of it or none. */
typedef struct {
    FILE *stream;
    Path path, temporary;
    int failure; /* errno of the first failed write */
} OutputFile;

bool output_open(OutputFile *file, const char *path, vsph_error *error);
void output_write(OutputFile *file, const void *bytes, size_t length);

/* Moves the text into the file, leaving it empty. */
void output_drain(OutputFile *file, Text *text);

/* Renames the file into place. With `durable`, it first waits until the data is on the disk. */
bool output_close(OutputFile *file, bool durable, vsph_error *error);
void output_abandon(OutputFile *file);

/* Writes the text as a whole file, and frees it. */
bool write_text(const char *path, Text *text, vsph_error *error);

/* Sets the error for a write that failed with the errno `failure`, and returns false. */
bool write_failed(const char *path, int failure, vsph_error *error);

double clock_seconds(void);
