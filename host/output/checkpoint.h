/* The checkpoint file: a JSON header, then named arrays. docs/results.md gives the format, and
 * host/run/checkpoint says what a run keeps in it. */
#pragma once

#include "base/formats/json.h"
#include "output/shared_file.h"

#define CHECKPOINT_MAGIC "VSPHCKPT"
enum { CHECKPOINT_VERSION = 3 };

/* Every rank calls these, and between them shared_write for each array that the header lists. End
 * it after a failure too: an earlier file at `path` is then as it was. */
bool checkpoint_begin(SharedFile *file, const char *path, Communicator *comm, const cJSON *header,
                      vsph_error *error);
bool checkpoint_end(SharedFile *file, bool ok, vsph_error *error);

/* Adds an entry to a list in a header, for the wall, probe or other `owner` of that number. */
static inline cJSON *checkpoint_add_entry(cJSON *list, const char *owner, size_t number) {
    cJSON *entry = json_put(list, NULL, cJSON_CreateObject());
    json_put_number(entry, owner, (double)number);
    return entry;
}

typedef struct {
    FILE *stream;
    Path path;
    cJSON *header;    /* in the present format, whichever the file has */
    int format;       /* of the file */
    size_t particles; /* the length of each array */
    long first_array; /* its offset in the file */
} Checkpoint;

/* `verify` checks the whole file's checksum, which one rank is enough for. Close it after a failure
 * too. */
bool checkpoint_open(Checkpoint *checkpoint, const char *path, bool verify, vsph_error *error);
void checkpoint_close(Checkpoint *checkpoint);

/* Whether it is of format 1 or 2; see migrate/migrate.h for what it then lacks. */
static inline bool is_converted(const Checkpoint *checkpoint) {
    return checkpoint->format < 3;
}

/* A checkpoint's cache may be used only if this release wrote it. */
bool is_from_this_release(const Checkpoint *checkpoint);

/* These set the error and return false: for the whole file, or for a missing or unusable part. */
bool checkpoint_damaged(const Checkpoint *checkpoint, vsph_error *error);
bool checkpoint_lacks(const Checkpoint *checkpoint, const char *name, vsph_error *error);

/* Copy the finite number, or the list of exactly `count`, at `key` in `part` of the header. */
bool checkpoint_number(const Checkpoint *checkpoint, const cJSON *part, const char *key,
                       double *number, vsph_error *error);
bool checkpoint_numbers(const Checkpoint *checkpoint, const cJSON *part, const char *key,
                        double *numbers, size_t count, vsph_error *error);

bool checkpoint_has_array(const Checkpoint *checkpoint, const char *name);

bool checkpoint_read_array(const Checkpoint *checkpoint, const char *name, size_t first,
                           size_t count, double *values, vsph_error *error);
