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

/* Every item must call this. */
INLINE void report_drift(const DriftSeen *seen, __global SearchStatus *search,
                         __local int *shared) {
    int drift[DRIFT_VALUES] = {(int)LESSER(seen->squared, (real)DRIFT_LIMIT * DRIFT_LIMIT)};
    FOR_AXES (axis) {
        drift[1 + 2 * axis] = (int)LESSER(-seen->least[axis], (real)DRIFT_LIMIT);
        drift[2 + 2 * axis] = (int)LESSER(seen->most[axis], (real)DRIFT_LIMIT);
    }
    raise_maxima(search->drift.largest, drift, 1 + 2 * DIMENSIONS, shared);
}

/* So that the host widens the keys' range before the next sort. */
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

/* List positions the particles where the evaluation in hand has them. */
GROUP_KERNEL set_list_positions(__constant Grid *grid, __constant Physics *physics,
                                __constant Stepping *stepping, __global const Status *status,
                                __global ParticleStorage *particles) {
    Step step = step_in_hand(&status->control, stepping, physics->alpha);
    FOR_MY_PARTICLES (i, grid->count) {
        Particle state = evaluated_state(load_particle(particles, i), step, grid, physics);
        FOR_AXES (axis)
            FIELD_AT(particles, i, list_position)[axis] = to_list_position(state.position[axis]);
    }
}
