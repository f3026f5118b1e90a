/* From the loads on walls to the record, and to the accelerations of floating bodies. */
#pragma once

#include "bodies/motion.cl"
#include "shared/link_forces.h"
#include "step/iteration.cl"
#include "step/reduce.cl"

/* The power of the added acceleration and the applied load. An explicit step's momenta lag by half
 * a step, so they are first carried forward. */
INLINE real applied_power(__global const Body *body, __global const BodyIteration *iteration,
                          __global const Pose *pose, __constant Physics *physics, real dt) {
    real3 velocity = vload3(0, pose->velocity) - vload3(0, pose->sliding),
          spin = vload3(0, pose->spin);
    real3 force = vload3(0, body->applied) + body->mass * vload3(0, physics->added_acceleration);
    if (!IMPLICIT) {
        velocity += R(0.5) * dt * vload3(0, iteration->evaluated);
        spin += spin_of(body, vload4(0, iteration->orientation),
                        R(0.5) * dt * vload3(1, iteration->evaluated));
    }
    return dot(force, velocity) + dot(vload3(1, body->applied), spin);
}

/* Gravity, the added acceleration and the central force, at the body's centre. */
INLINE real pull_on_body(__constant Physics *physics, __global const Pose *pose, int axis) {
    return physics->gravity[axis] + physics->added_acceleration[axis] -
           physics->central_stiffness * (pose->origin.whole[axis] + pose->origin.fraction[axis] -
                                         physics->central_force_center[axis]);
}

/* Turns a body's load into its acceleration, as `finish` does for a particle. */
INLINE void finish_body(__global const Body *body, __global BodyIteration *iteration,
                        __global const Pose *pose, __constant Physics *physics, Control control,
                        __global const real *load, SpatialVector link_load, real *row) {
    real linked[LOAD_SIZE];
    vec_store(link_load.linear, linked);
    vec_store(link_load.angular, linked + 3);
    real squared[2] = {0, 0}; /* of translation and of rotation */
    for (int k = 0; k < LOAD_SIZE; k++) {
        real acceleration = (load[k] + body->applied[k] + linked[k]) /
                            (k < 3 ? body->mass : body->mass * body->radius);
        if (k < DIMENSIONS)
            acceleration += pull_on_body(physics, pose, k);
        real change = iteration->evaluated[k] = acceleration *= body->free[k];
        if (IMPLICIT && !control.starting)
            change = note_iterate(acceleration, iteration->guess[k], control.iteration, body->mass,
                                  &iteration->iterates[0][k], &iteration->residuals[0][k],
                                  LOAD_SIZE, row);
        squared[k / 3] += change * change;
    }
    row[PART_RESIDUAL] =
        max_or_infinity(row[PART_RESIDUAL], max_or_infinity(squared[0], squared[1]));
}

/* One item for each wall with a pose, and for each opening. It records the load, and for a body
 * leaves a row for `decide`. */
GROUP_KERNEL finish_wall_loads(__constant Grid *grid, __constant Physics *physics,
                               __constant Stepping *stepping, __global const Status *status,
                               __global const real *parts, __global real *records,
                               __global const Body *bodies, __global BodyIteration *iterations,
                               __global const Pose *poses, __global const LinkedBody *linked_bodies,
                               __global real *body_rows, int first, int count) {
    int wall = (int)get_global_id(0);
    if (wall >= LOADS || is_idle(status, grid))
        return;
    Control control = status->control;
    __global real *load = records + control.done * RECORD_SIZE + RECORD_LOADS + LOAD_SIZE * wall;
    for (int k = 0; k < LOAD_SIZE; k++)
        load[k] = summed_load(grid, parts, first, count, LOAD_SIZE * wall + k);
    if (!FLOATING || wall >= BODIES)
        return;
    real row[PART_LOADS] = {0};
    finish_body(bodies + wall, iterations + wall, poses + wall, physics, control, load,
                linked_bodies[wall].link_load, row);
    row[PART_EXTERNAL_POWER] =
        applied_power(bodies + wall, iterations + wall, poses + wall, physics, stepping->dt);
    for (int k = 0; k < PART_LOADS; k++)
        body_rows[wall * PART_LOADS + k] = row[k];
}
