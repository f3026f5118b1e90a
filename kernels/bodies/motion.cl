/* Wall poses, and floating bodies as further coordinates of the same variational step. */
#pragma once

#include "common/status.cl"
#include "step/integrator.cl"
#include "step/iteration.cl"
#include "walls/index.cl"

/* A body during a step. Its BodyState stays as it was until the step is committed. */
typedef struct {
    real guess[LOAD_SIZE], evaluated[LOAD_SIZE]; /* accelerations */
    real iterates[MOST_HISTORY][LOAD_SIZE], residuals[MOST_HISTORY][LOAD_SIZE];
    real orientation[4]; /* at the last evaluation */
} BodyIteration;

INLINE real4 turned(real4 orientation, real3 turn) {
    real angle = length(turn);
    real3 part = turn * (angle > 0 ? sin(angle / 2) / angle : 0);
    real scalar = cos(angle / 2);
    return normalize(
        (real4)(scalar * orientation.xyz + orientation.w * part + cross(part, orientation.xyz),
                scalar * orientation.w - dot(part, orientation.xyz)));
}

/* What the rotation adds to `vector`. */
INLINE real3 rotation_change(real4 orientation, real3 vector) {
    real3 twice = 2 * cross(orientation.xyz, vector);
    return orientation.w * twice + cross(orientation.xyz, twice);
}

/* Solves (inertia) spin = momentum along the free axes. */
INLINE real3 spin_of(__global const Body *body, real4 orientation, real3 momentum) {
    real3 free = (real3)(body->free[3], body->free[4], body->free[5]), columns[3];
    for (int axis = 0; axis < 3; axis++) {
        real3 own = vec_axis(axis) +
                    rotation_change((real4)(-orientation.xyz, orientation.w), vec_axis(axis));
        real3 column = (vload3(0, body->inertia[0]) * own.x + vload3(0, body->inertia[1]) * own.y +
                        vload3(0, body->inertia[2]) * own.z) /
                       (body->mass * body->radius);
        columns[axis] = body->free[3 + axis] != 0
                            ? free * (column + rotation_change(orientation, column))
                            : vec_axis(axis);
    }
    real3 rows[3] = {cross(columns[1], columns[2]), cross(columns[2], columns[0]),
                     cross(columns[0], columns[1])};
    momentum *= free;
    return (real3)(dot(rows[0], momentum), dot(rows[1], momentum), dot(rows[2], momentum)) /
           dot(rows[0], columns[0]);
}

/* The spin over a step of length `dt`, taken at its middle. */
INLINE real3 mean_spin(__global const Body *body, real4 orientation, real3 momentum, real dt) {
    real3 spin = spin_of(body, orientation, momentum);
    for (int pass = 0; pass < (DIMENSIONS == 3 ? 2 : 0); pass++)
        spin = spin_of(body, turned(orientation, R(0.5) * dt * spin), momentum);
    return spin;
}

INLINE void shift_place(__global Place *to, __global const Place *from, const real *velocity,
                        real time) {
    FOR_AXES (axis) {
        real fraction = from->fraction[axis] + time * velocity[axis], carry = rint(fraction);
        to->whole[axis] = from->whole[axis] + carry;
        to->fraction[axis] = fraction - carry;
    }
}

/* The six mean velocities over a step that is taken at `acceleration`. */
INLINE void step_velocity(__global const BodyState *state, __global const real *acceleration,
                          Step step, real *velocity) {
    UNROLL for (int k = 0; k < LOAD_SIZE; k++) {
        real momentum = state->momentum[k] + step.retiming * state->acceleration[k];
        velocity[k] = momentum + (step.dt > 0 ? (1 - step.alpha) * step.dt * acceleration[k] : 0);
    }
}

/* As `commit` does for a particle. */
INLINE void commit_body(__global const Body *body, __global BodyState *state,
                        __global BodyIteration *iteration, Step step, real mixing) {
    __global const real *taken = IMPLICIT ? iteration->evaluated : state->acceleration;
    real velocity[LOAD_SIZE];
    for (int k = 0; k < LOAD_SIZE; k++)
        iteration->evaluated[k] =
            accepted_acceleration(iteration->evaluated[k], iteration->guess[k], mixing, step);
    step_velocity(state, taken, step, velocity);
    for (int k = 0; k < LOAD_SIZE; k++) {
        state->momentum[k] =
            state->momentum[k] + step.retiming * state->acceleration[k] + step.dt * taken[k];
        state->previous_acceleration[k] =
            IMPLICIT && step.dt > 0 ? state->acceleration[k] : iteration->evaluated[k];
        state->acceleration[k] = iteration->evaluated[k];
    }
    if (step.dt == 0) /* turning a quaternion by nothing would still round it */
        return;
    real4 orientation = vload4(0, state->orientation);
    shift_place(&state->center, &state->center, velocity, step.dt);
    vstore4(
        turned(orientation, step.dt * mean_spin(body, orientation, vload3(1, velocity), step.dt)),
        0, state->orientation);
}

INLINE void guess_for_body(__global const BodyState *state, __global BodyIteration *iteration,
                           int action, __global const Mixture *mixture, real mixing) {
    for (int k = 0; IMPLICIT && k < LOAD_SIZE; k++) {
        if (action & ACTION_PREDICT)
            iteration->guess[k] = predict(state->acceleration[k], state->previous_acceleration[k]);
        if (action & ACTION_MIX)
            iteration->guess[k] = mix_iterates(mixture, &iteration->iterates[0][k],
                                               &iteration->residuals[0][k], LOAD_SIZE, mixing);
    }
}

/* The pose to evaluate: at the midpoint that the guess gives, or at an explicit step's end. */
INLINE void pose_body(__global const Body *body, __global const BodyState *state,
                      __global BodyIteration *iteration, Step step, __global Pose *pose) {
    real velocity[LOAD_SIZE], lead = IMPLICIT ? step.alpha * step.dt : step.dt;
    step_velocity(state, IMPLICIT ? iteration->guess : state->acceleration, step, velocity);
    real4 orientation = vload4(0, state->orientation);
    real3 spin = mean_spin(body, orientation, vload3(1, velocity), step.dt);
    orientation = turned(orientation, lead * spin);
    if (!IMPLICIT)
        spin = spin_of(body, orientation, vload3(1, velocity));
    vstore4(orientation, 0, iteration->orientation);
    shift_place(&pose->origin, &state->center, velocity, lead);
    real3 sliding = vload3(0, body->sliding);
    sliding += rotation_change(orientation, sliding);
    vstore3(sliding, 0, pose->sliding);
    vstore3(vload3(0, velocity) + sliding, 0, pose->velocity);
    vstore3(spin, 0, pose->spin);
    for (int axis = 0; axis < 3; axis++) /* a row of the rotation is a column of its inverse */
        vstore3(rotation_change((real4)(-orientation.xyz, orientation.w), vec_axis(axis)), 0,
                pose->turn[axis]);
}

/* One item for each wall with a pose, and at least one. `schedule` has the prescribed poses and
 * `forcings` the forcing, each with a row for every step of the batch. */
__kernel void place_walls(__constant Grid *grid, __global Physics *physics,
                          __constant Stepping *stepping, __global const Status *status,
                          __global const Mixture *mixture, __global const Pose *schedule,
                          __global const real *forcings, __global Body *bodies,
                          __global BodyState *states, __global BodyIteration *iterations,
                          __global Pose *poses, __global const Patch *patches,
                          __global const PatchRange *patch_ranges, __global Span *spans,
                          __global uint *patch_bins, int forced) {
    int wall = (int)get_global_id(0), action = action_of(status, forced);
    bool placing = action & ACTION_PLACE;
    __global const real *forcing =
        forcings + status->control.done * (FORCING_LOADS + LOAD_SIZE * BODIES);
    if (grid->has_added_acceleration && wall == 0 && placing)
        FOR_AXES (axis) {
            physics->added_acceleration[axis] = forcing[FORCING_ACCELERATION + axis];
            physics->hydrostatic[axis] = forcing[FORCING_HYDROSTATIC + axis];
        }
    if (FLOATING && wall < BODIES) {
        if (action & ACTION_COMMIT)
            commit_body(bodies + wall, states + wall, iterations + wall,
                        step_at(status->control.done - 1, stepping, physics->alpha),
                        stepping->mixing);
        guess_for_body(states + wall, iterations + wall, action, mixture, stepping->mixing);
    }
    if (wall >= POSE_COUNT || !placing)
        return;
    if (FLOATING && wall < BODIES) {
        for (int k = 0; k < LOAD_SIZE; k++)
            bodies[wall].applied[k] = forcing[FORCING_LOADS + LOAD_SIZE * wall + k];
        pose_body(bodies + wall, states + wall, iterations + wall,
                  current_step(status, stepping, physics->alpha), poses + wall);
    } else {
        poses[wall] = schedule[status->control.done * POSE_COUNT + wall];
    }
    for (int p = (int)patch_ranges[wall].first; p < patch_ranges[wall].end; p++)
        bin_patch(p, patches, poses + wall, spans, patch_bins, grid);
}
