/* What the kernels read from the Status and the Grid that steer them. */
#pragma once

#include "shared/control.h"
#include "shared/link_layout.h"

INLINE bool is_paused(__global const Status *status, __constant Grid *grid) {
    return has_outrun(status->search.drift, SKIN) ||
           status->search.longest_list > grid->list_capacity;
}

INLINE bool is_idle(__global const Status *status, __constant Grid *grid) {
    return status->control.outcome != OUTCOME_RUNNING || is_paused(status, grid);
}

/* Some drivers limit the turns of a work-item's loops, and silently end every later loop after one
 * turn. So a kernel that may loop long ends with a loop of two turns, and reports if it took
 * one. */
INLINE void check_loops_were_whole(__global Status *status, __constant Grid *grid) {
    uint trace = 0;
#pragma unroll 1
    for (int turn = 0; turn < grid->two; turn++)
        trace = 3 * trace + 1;
    if (trace != 4)
        atomic_or(&status->search.loop_cut_short, 1);
}

#define POSE_COUNT ((int)grid->poses)
#define BODIES (FLOATING ? (int)grid->bodies : 0)
#define OPENING_COUNT (OPENINGS ? (int)grid->openings : 0)
#define LOADS (POSE_COUNT + OPENING_COUNT)
#define PART_SIZE (PART_LOADS + LOAD_SIZE * LOADS)
#define RECORD_SIZE (RECORD_LOADS + LOAD_SIZE * LOADS + LINK_SIZE * grid->links + 2 * grid->gauges)

/* The actions that follow an evaluation. */
enum {
    NEXT_ITERATION = ACTION_MIX | ACTION_PLACE,
    NEXT_STEP = ACTION_COMMIT | ACTION_PLACE | (IMPLICIT ? ACTION_PREDICT : 0)
};

/* `forced` is an action that the host has chosen, or 0 for the one that `decide` left. */
INLINE int action_of(__global const Status *status, int forced) {
    return forced                                       ? forced
           : status->control.outcome == OUTCOME_RUNNING ? status->control.action
                                                        : 0;
}
