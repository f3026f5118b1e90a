/* Whole files in, atomic files out. */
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
bool make_folders(const char *path, vsph_error *error);

/* Bytes that this user may still write where the folder is, or would be made; infinite if the
 * system does not say. */
double free_disk_space(const char *folder);

/* The bytes of a file of at most `limit` bytes. */
bool read_bytes(const char *path, size_t limit, Text *content, vsph_error *error);

/* Turns text into UTF-8 with no byte-order mark and with lines that end in LF. What is not valid
 * Unicode is taken for Windows-1252, which sets `guessed`. */
bool decode_text(Text *content, bool *guessed, vsph_error *error);
bool read_text(const char *path, size_t limit, Text *content, bool *guessed, vsph_error *error);

/* A wrong guess garbles text, so every complaint about a guessed file ends with this sentence. */
extern const char ENCODING_ADVICE[];
void advise_on_encoding(bool guessed, vsph_error *error);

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

/* `durable` waits until the disk has it. */
bool output_close(OutputFile *file, bool durable, vsph_error *error);
void output_abandon(OutputFile *file);

/* Writes the text as a whole file, and frees it. */
bool write_text(const char *path, Text *text, vsph_error *error);

/* Always false: the error for a failed write, from its errno. */
bool write_failed(const char *path, int failure, vsph_error *error);

double clock_seconds(void);
