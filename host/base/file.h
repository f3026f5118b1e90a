/* Paths, reading whole files, and writing files atomically. */
#pragma once

#include "base/text.h"

#include <stdio.h>

enum { PATH_SIZE = 4096 }; /* bytes, as Linux allows */

typedef struct {
    char string[PATH_SIZE];
} Path;

/* `name` under `folder`, unless it is absolute. Too long a path comes out empty, and fails to open.
 */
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

/* Its first `limit` bytes. */
bool read_start(const char *path, size_t limit, Text *content, vsph_error *error);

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
