/* The checkpoint file: a JSON header, then named arrays. docs/results.md gives the format, and
 * host/run/restart.c says what a run keeps in it. */
#pragma once

#include "base/file.h"
#include "base/formats/json.h"
#include "parallel/communicator.h"

#define CHECKPOINT_MAGIC "VSPHCKPT"
enum { CHECKPOINT_VERSION = 3 };

/* One rank's part of the arrays that the header lists under "arrays". */
typedef struct {
    size_t length;
    const double *(*read)(void *source, size_t array, vsph_error *error); /* NULL on failure */
    void *source;
} CheckpointArrays;

/* Every rank calls this. After any failure, an earlier file at `path` is as it was. */
bool checkpoint_write(const char *path, Communicator *comm, const cJSON *header,
                      CheckpointArrays arrays, vsph_error *error);

typedef struct {
    FILE *stream;
    Path path;
    cJSON *header;    /* in the present format, whichever the file has */
    int format;       /* of the file */
    size_t particles; /* the length of each array */
    long first_array; /* its offset in the file */
} Checkpoint;

/* `verify` reads the whole file, which one rank need do. Close it after a failure too. */
bool checkpoint_open(Checkpoint *checkpoint, const char *path, bool verify, vsph_error *error);
void checkpoint_close(Checkpoint *checkpoint);

/* Whether it is of format 1 or 2; see migrate/migrate.h for what it then lacks. */
static inline bool is_converted(const Checkpoint *checkpoint) {
    return checkpoint->format < 3;
}

/* Only then may its cache be used. */
bool is_from_this_release(const Checkpoint *checkpoint);

/* Always false. The second is for a part that is missing, or is not what its name promises. */
bool checkpoint_damaged(const Checkpoint *checkpoint, vsph_error *error);
bool checkpoint_lacks(const Checkpoint *checkpoint, const char *name, vsph_error *error);

/* Copy the finite number, or the list of exactly `count`, at `key` in `part` of the header. */
bool checkpoint_number(const Checkpoint *checkpoint, const cJSON *part, const char *key,
                       double *number, vsph_error *error);
bool checkpoint_numbers(const Checkpoint *checkpoint, const cJSON *part, const char *key,
                        double *numbers, size_t count, vsph_error *error);

bool checkpoint_has_array(const Checkpoint *checkpoint, const char *name);

/* The first takes the array's name in the present format, and the second that in the file. */
bool checkpoint_read_array(const Checkpoint *checkpoint, const char *name, size_t first,
                           size_t count, double *values, vsph_error *error);
bool checkpoint_read_stored(const Checkpoint *checkpoint, const char *name, size_t first,
                            size_t count, double *values, vsph_error *error);
