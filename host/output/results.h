/* The files that a run adds to as it goes. Every rank makes every call, and the leader keeps the
 * logs. */
#pragma once

#include "output/checkpoint.h"
#include "output/log.h"
#include "output/snapshot.h"
#include "output/vtk.h"

enum { LOG_DIAGNOSTICS, LOG_PROBES, LOG_BODIES, LOG_FRAMES, LOG_OPENINGS, LOG_LINKS, LOGS };

/* Which files a run has. */
typedef struct {
    bool vtk_frames, csv_frames;
    bool has_walls, walls_move, has_probes, has_openings, has_links;
    size_t body_count;
} ResultsPlan;

typedef struct {
    const char *folder;
    Team *team;
    ResultsPlan plan;
    Log logs[LOGS];
    VtkMoment *moments;
    double *body_angles;
    size_t frame_count, frame_capacity, frames_listed;
} Results;

/* Starts the files, or with a checkpoint cuts them back to where they were then. */
bool results_open(Results *results, const char *folder, Team *team, ResultsPlan plan,
                  const Checkpoint *checkpoint, vsph_error *error);
void results_add_rows(Results *results, const RowSnapshot *snapshot);

/* What the next frame's snapshot must hold on this rank. */
bool results_want_frames(const Results *results);
bool results_want_walls(const Results *results);
bool results_add_frame(Results *results, const FrameSnapshot *snapshot, vsph_error *error);

/* Brings what is on disk up to date. `durable` waits until the disk has it. */
bool results_flush(Results *results, bool durable, vsph_error *error);

/* Adds how far the files have got to a checkpoint's header. Flush them first. */
void results_describe(const Results *results, cJSON *header);
void results_close(Results *results);
