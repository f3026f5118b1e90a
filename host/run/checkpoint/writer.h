/* A run's checkpoints: when the automatic ones are due, and storing one on a thread of its own
 * while stepping goes on. Every rank makes every call. */
#pragma once

#include "base/task.h"
#include "output/results.h"
#include "solver/state.h"

/* Initialise `simulation`, `results` and `saved_at`, and zero the rest. */
typedef struct {
    vsph_simulation *simulation;
    const Results *results;
    double saved_at;     /* s by the clock, when the last one was begun, or else the run */
    _Atomic double cost; /* s that the last one took in all, or 0 */
    Task task;
    Path path;
    cJSON *header;
    size_t array_count, array_bytes;
    HostArray arrays[MOST_COMPONENTS];
} CheckpointWriter;

/* Seconds between automatic checkpoints, from the last one's `cost` or else the file's size. */
double seconds_between_checkpoints(double cost, double bytes);
bool is_checkpoint_due(const CheckpointWriter *writer);

/* Takes the present state, and `header`, which holds what else the run keeps. The one before must
 * be finished, and the results flushed. `is_last` says that no steps follow. */
bool begin_checkpoint(CheckpointWriter *writer, cJSON *header, bool is_last, vsph_error *error);

/* Reports a failure to store the last one. It makes no call on the other ranks. */
bool collect_checkpoint(CheckpointWriter *writer, bool waits, vsph_error *error);

/* Before the simulation is freed. */
void checkpoint_writer_free(CheckpointWriter *writer);
