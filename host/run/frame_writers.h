/* Frames on their way to the disk. Each is copied to the host whole, and a thread of its own then
 * stores it while stepping goes on. Every rank makes every call. */
#pragma once

#include "base/task.h"
#include "output/results.h"
#include "report/report.h"
#include "solver/state.h"

/* One thread fills the page cache at about 1 GB/s, and few disks take more than four times that. */
enum { MOST_WRITERS = 4 };

typedef struct {
    Task task;
    bool is_busy;           /* until its outcome has been taken */
    const Results *results; /* NULL until its first frame, and so until it has any memory */
    FrameSnapshot snapshot;
    HostArray arrays[FIELD_COUNT];
    const cJSON *scene;
    PackedFrame packed; /* for the report, which takes none if the share is 0 */
} FrameWriter;

/* Initialise `simulation` and `results`, and zero the rest. */
typedef struct {
    vsph_simulation *simulation;
    Results *results;
    FrameWriter writers[MOST_WRITERS];
    cJSON *scene; /* the resolved scene, for the report */
    PackedFrames packed;
    size_t failed_end; /* 1 past the earliest frame that failed, or 0; no later one is listed */
} FrameWriters;

/* Takes a frame of the present state. It waits only if every writer is busy. */
bool begin_frame(FrameWriters *frames, vsph_error *error);

/* Adds the frames that have been stored to the results' lists, and reports a writer's failure. With
 * `waits`, this rank's writers finish first. It makes no call on the other ranks. */
bool collect_frames(FrameWriters *frames, bool waits, vsph_error *error);

/* Before the simulation is freed. */
void frame_writers_free(FrameWriters *frames);

/* The number of frames in a whole run. */
size_t planned_frames(const Setup *setup);
