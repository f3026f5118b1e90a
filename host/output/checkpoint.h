/* Checkpoints. docs/results.md gives the format. */
#pragma once

#include "base/file.h"
#include "solver/simulation.h"

enum { CHECKPOINT_VERSION = 1 };

/* `extras`, which this deletes, goes into the header under "run". */
bool checkpoint_write(vsph_simulation *simulation, const char *path, cJSON *extras,
                      vsph_error *error);

typedef struct {
    FILE *stream;
    Path path;
    cJSON *header;
    long first_plane; /* its offset in the file */
} Checkpoint;

/* `verify` reads the whole file, which one rank need do. Close it after a failure too. */
bool checkpoint_open(Checkpoint *checkpoint, const char *path, bool verify, vsph_error *error);
void checkpoint_close(Checkpoint *checkpoint);

/* Opens the device of a prepared simulation, and loads the state. */
bool checkpoint_restore(Checkpoint *checkpoint, vsph_simulation *simulation,
                        const vsph_options *options, vsph_error *error);

/* Copies a list of exactly `count` numbers from the header. */
bool checkpoint_numbers(const Checkpoint *checkpoint, const char *key, void *doubles, size_t count,
                        vsph_error *error);
