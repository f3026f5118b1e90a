/* What a run writes, and when. Every rank makes every call. */
#pragma once

#include "output/folder.h"
#include "run/checkpoint/writer.h"
#include "run/frame_writers.h"

typedef struct {
    const vsph_options *options;
    const vsph_run_options *wanted;
    vsph_summary *summary;
    Communicator comm;
    vsph_driver *driver;    /* or NULL */
    double driver_interval; /* s; NaN with none */
    bool was_resumed;
    bool was_taken_over; /* from another release */
    vsph_simulation *simulation;
    Checkpoint checkpoint;
    Results results;
    FrameWriters frames;
    CheckpointWriter checkpoints;
    Folder folder;
    int lock;
    bool begun; /* the folder's files are this run's, and this is the root rank */
    size_t notices_told;
    double lap_start, flushed_at;
} Run;

static inline int64_t step_of(const Run *run) {
    return (int64_t)run->simulation->ledger.step;
}

/* Whether the present step is the nearest to a multiple of `interval` seconds. */
bool is_due(const Run *run, double interval);
int64_t steps_to_next_output(const Run *run);

void update_summary(Run *run);
void tell_notices(Run *run);

/* Adds a notice if the tables' rows are not as far apart as the scene asks. */
void note_row_interval(Run *run);

/* Starts the result files, or with a checkpoint cuts them back to it. */
bool open_outputs(Run *run, const Checkpoint *checkpoint, vsph_error *error);

/* Writes what is due at this step. At the `last` it writes everything, and waits for the disk. */
bool write_outputs(Run *run, bool last, bool first, vsph_error *error);

/* On the root rank alone: the summary, the report and the list of files, whether or not the run is
 * `ok`. An earlier failure is the one to report. */
bool end_outputs(Run *run, bool ok, vsph_error *error);
