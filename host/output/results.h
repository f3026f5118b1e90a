/* The files that a run adds to as it goes. Every rank makes every call, and the leader keeps the
 * logs. */
#pragma once

#include "output/checkpoint.h"
#include "output/log.h"
#include "output/vtk.h"

enum { LOG_DIAGNOSTICS, LOG_PROBES, LOG_BODIES, LOG_FRAMES, LOGS };

typedef struct {
    const char *folder;
    vsph_simulation *simulation;
    Log logs[LOGS];
    VtkMoment *moments;
    double *body_angles;
    size_t frame_count, frame_capacity, frames_listed;
} Results;

/* Starts the files, or with a checkpoint cuts them back to where they were then. */
bool results_open(Results *results, const char *folder, vsph_simulation *simulation,
                  const Checkpoint *checkpoint, vsph_error *error);
bool results_add_rows(Results *results, vsph_error *error);
bool results_add_frame(Results *results, vsph_error *error);

/* Brings what is on disk up to date. */
bool results_flush(Results *results, vsph_error *error);
bool results_checkpoint(Results *results, const vsph_summary *summary, vsph_error *error);
void results_close(Results *results);

/* `failure` is NULL for a run that is still going, which reads as interrupted if it is killed. */
bool write_summary(const char *folder, const vsph_summary *summary, const vsph_error *failure,
                   bool profiled, vsph_error *error);
