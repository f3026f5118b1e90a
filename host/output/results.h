/* The files that a run adds to as it goes. Every rank makes every call, and the root rank keeps the
 * logs. */
#pragma once

#include "output/checkpoint.h"
#include "output/frames/vtk.h"
#include "output/log.h"
#include "output/snapshot.h"

enum { LOG_DIAGNOSTICS, LOG_PROBES, LOG_BODIES, LOG_FRAMES, LOG_OPENINGS, LOG_LINKS, LOGS };

/* Which files a run has. */
typedef struct {
    bool vtk_frames, csv_frames;
    bool has_walls, walls_move, has_probes, has_openings, has_links;
    size_t body_count;
    Field fields[FIELD_COUNT]; /* of a frame */
    size_t field_count;
} ResultsPlan;

typedef struct {
    const char *folder;
    Communicator *comm;
    ResultsPlan plan;
    Log logs[LOGS];
    VtkMoment *moments;
    double *body_angles;
    double *last_probes; /* as last read */
    size_t probe_count, probe_capacity;
    /* The run began in a release up to 0.9, and its tables go on as they began: with rows at the
     * nearest steps and at the end, and with no angular velocities. */
    bool has_old_layout;
    size_t frame_capacity;
    /* Frames that have been begun; those of them that are stored and in frames.csv; and those in
     * the series for ParaView. */
    size_t frame_count, frames_listed, frames_in_series;
} Results;

/* Starts the files, or with a checkpoint cuts them back to where they were then. */
bool results_open(Results *results, const char *folder, Communicator *comm, ResultsPlan plan,
                  const Checkpoint *checkpoint, vsph_error *error);

/* Unless `is_sampled`, the tables of the probes and the bodies get no row. */
bool results_add_rows(Results *results, const RowSnapshot *snapshot, bool is_sampled,
                      vsph_error *error);

/* What a frame's snapshot must hold on this rank. */
bool results_want_frames(const Results *results);
bool results_want_walls(const Results *results, size_t frame);

/* A frame is begun, stored and then listed. Beginning counts it, and does what needs all ranks at
 * once. Storing writes this rank's files, and may run on any thread. */
bool results_begin_frame(Results *results, const FrameSnapshot *snapshot, vsph_error *error);
bool results_store_frame(const Results *results, const FrameSnapshot *snapshot, vsph_error *error);

/* Lists the first `stored` frames, which this rank has stored. Unless `everywhere` says that all
 * ranks have, it stops at one that still lacks a piece. */
bool results_list_frames(Results *results, size_t stored, bool everywhere, vsph_error *error);

/* Flushing brings the tables and the series up to date. Syncing waits until the disk has the
 * tables, and may run on any thread. */
bool results_flush(Results *results, vsph_error *error);
bool results_sync(const Results *results, vsph_error *error);

/* Adds how far the files have got to a checkpoint's header. Flush them first. */
void results_describe(const Results *results, cJSON *header);
void results_close(Results *results);
