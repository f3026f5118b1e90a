/* How far the particles have moved from their list positions, which decides when the lists must be
 * rebuilt. */
#pragma once

#include "common/group.cl"
#include "common/storage.cl"
#include "step/integrator.cl"

/* How far one work-item's particles are from their list positions, in list position units. */
typedef struct {
    real squared, least[DIMENSIONS], most[DIMENSIONS];
} DriftSeen;

INLINE void track_drift(DriftSeen *seen, const Particle *particle, __constant Grid *grid) {
    const fixed *x = particle->position;
    real squared = 0;
    FOR_AXES (axis) {
        real drift =
            (real)as_int((uint)to_list_position(x[axis]) - (uint)particle->list_position[axis]);
        real period = (real)list_position_period(axis, grid);
        if (IS_PERIODIC(axis))
            drift += 2 * drift > period ? -period : 2 * drift < -period ? period : 0;
        squared += drift * drift;
        seen->least[axis] = LESSER(seen->least[axis], drift);
        seen->most[axis] = GREATER(seen->most[axis], drift);
    }
    seen->squared = GREATER(seen->squared, squared);
}

/* Raises the maxima in `search` to those of this work-group. Every item must call this. */
INLINE void report_drift(const DriftSeen *seen, __global SearchStatus *search,
                         __local int *shared) {
    int drift[DRIFT_VALUES] = {(int)LESSER(seen->squared, (real)DRIFT_LIMIT * DRIFT_LIMIT)};
    FOR_AXES (axis) {
        drift[1 + 2 * axis] = (int)LESSER(-seen->least[axis], (real)DRIFT_LIMIT);
        drift[2 + 2 * axis] = (int)LESSER(seen->most[axis], (real)DRIFT_LIMIT);
    }
    enum { COUNT = 1 + 2 * DIMENSIONS };
#if GROUP > 1
    int item = (int)get_local_id(0);
    if (item < COUNT)
        shared[item] = 0;
    barrier(CLK_LOCAL_MEM_FENCE);
    UNROLL for (int k = 0; k < COUNT; k++) atomic_max(shared + k, drift[k]);
    barrier(CLK_LOCAL_MEM_FENCE);
    if (item < COUNT && shared[item] > 0)
        atomic_max(search->drift.largest + item, shared[item]);
#else
    for (int k = 0; k < COUNT; k++)
        if (drift[k] > 0)
            atomic_max(search->drift.largest + k, drift[k]);
#endif
}

/* Reports a position outside the keys' range, so that the host widens it before the next sort. */
INLINE void report_if_past_keys(const fixed *x, __constant Grid *grid,
                                __global SearchStatus *search) {
    FOR_AXES (axis) {
        int list_position = to_list_position(x[axis]);
        if (SELDOM(list_position < (int)grid->low[axis]))
            atomic_min(&search->low[axis], list_position);
        if (SELDOM(list_position > (int)grid->high[axis]))
            atomic_max(&search->high[axis], list_position);
    }
}

/* Sets each particle's list position to its position in the current evaluation. */
GROUP_KERNEL set_list_positions(__constant Grid *grid, __constant Physics *physics,
                                __constant Stepping *stepping, __global const Status *status,
                                __global ParticleStorage *particles) {
    Step step = current_step(status, stepping, physics->alpha);
    FOR_MY_PARTICLES (i, grid->count) {
        Particle state = evaluated_state(load_particle(particles, i), step, grid, physics);
        FOR_AXES (axis)
            FIELD_AT(particles, i, list_position)[axis] = to_list_position(state.position[axis]);
    }
}
