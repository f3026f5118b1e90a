/* The checkpoint file: a JSON header, then named arrays. docs/results.md gives the format, and
 * host/run/restart.c says what a run keeps in it. */
#pragma once

#include "base/file.h"
#include "base/json.h"
#include "parallel/team.h"

#define CHECKPOINT_MAGIC "VSPHCKPT"
enum { CHECKPOINT_VERSION = 2 };

/* One rank's part of the arrays that the header lists under "arrays". */
typedef struct {
    size_t length;
    const double *(*read)(void *source, size_t array, vsph_error *error); /* NULL on failure */
    void *source;
} CheckpointArrays;

/* Every rank calls this. After any failure, an earlier file at `path` is as it was. */
bool checkpoint_write(const char *path, Team *team, const cJSON *header, CheckpointArrays arrays,
                      vsph_error *error);

typedef struct {
    FILE *stream;
    Path path;
    cJSON *header;    /* in the present format, whichever the file has */
    size_t particles; /* the length of each array */
    long first_array; /* its offset in the file */
} Checkpoint;

/* `verify` reads the whole file, which one rank need do. Close it after a failure too. */
bool checkpoint_open(Checkpoint *checkpoint, const char *path, bool verify, vsph_error *error);
void checkpoint_close(Checkpoint *checkpoint);

/* Always false. */
bool checkpoint_damaged(const Checkpoint *checkpoint, vsph_error *error);

/* Copies the list of exactly `count` finite numbers at `key` in `part` of the header. */
bool checkpoint_numbers(const Checkpoint *checkpoint, const cJSON *part, const char *key,
                        double *numbers, size_t count, vsph_error *error);

bool checkpoint_has_array(const Checkpoint *checkpoint, const char *name);
bool checkpoint_read_array(const Checkpoint *checkpoint, const char *name, size_t first,
                           size_t count, double *values, vsph_error *error);

/* checkpoint_format_1.c: a header of format 1 as one of format 2, which is not whole if memory ran
 * out. False if it is no header of format 1. */
bool migrate_format_1(const cJSON *old, cJSON *header);
