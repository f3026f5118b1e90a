/* Wall poses, and floating bodies as further coordinates of the same variational step. */
#include "shared/link_forces.h"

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

/* The mean velocity over a step that is taken at `acceleration`, for each of the six coordinates.
 */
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

/* Where the step is evaluated: at the midpoint that the guess gives, or at an explicit step's end.
 */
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

/* One item a slot, and at least one. `schedule` has the prescribed poses and `drives` the rest of
 * what depends on the time, each a row a step. */
__kernel void place_walls(__constant Grid *grid, __global Physics *physics,
                          __constant Stepping *stepping, __global const Status *status,
                          __global const Mixture *mixture, __global const Pose *schedule,
                          __global const real *drives, __global Body *bodies,
                          __global BodyState *states, __global BodyIteration *iterations,
                          __global Pose *poses, __global const Piece *pieces,
                          __global const PieceRange *slot_pieces, __global Span *spans,
                          __global uint *wall_index, int forced) {
    int slot = (int)get_global_id(0), action = action_of(status, forced);
    bool placing = action & ACTION_PLACE;
    __global const real *drive = drives + status->control.done * (DRIVE_LOADS + LOAD_SIZE * BODIES);
    if (grid->has_added_acceleration && slot == 0 && placing)
        FOR_AXES (axis) {
            physics->added_acceleration[axis] = drive[DRIVE_ACCELERATION + axis];
            physics->hydrostatic[axis] = drive[DRIVE_HYDROSTATIC + axis];
        }
    if (FLOATING && slot < BODIES) {
        if (action & ACTION_COMMIT)
            commit_body(bodies + slot, states + slot, iterations + slot,
                        step_at(status->control.done - 1, stepping, physics->alpha),
                        stepping->mixing);
        guess_for_body(states + slot, iterations + slot, action, mixture, stepping->mixing);
    }
    if (slot >= SLOTS || !placing)
        return;
    if (FLOATING && slot < BODIES) {
        for (int k = 0; k < LOAD_SIZE; k++)
            bodies[slot].applied[k] = drive[DRIVE_LOADS + LOAD_SIZE * slot + k];
        pose_body(bodies + slot, states + slot, iterations + slot,
                  step_in_hand(&status->control, stepping, physics->alpha), poses + slot);
    } else {
        poses[slot] = schedule[status->control.done * SLOTS + slot];
    }
    for (int p = (int)slot_pieces[slot].first; p < slot_pieces[slot].end; p++)
        index_piece(p, pieces, poses + slot, spans, wall_index, grid);
}

/* Sums over a body's markers inside one piece, each weighted by its depth squared. */
enum {
    CONTACT_WEIGHT,
    CONTACT_LOAD,
    CONTACT_REACTION_TORQUE = CONTACT_LOAD + LOAD_SIZE,
    CONTACT_POWER = CONTACT_REACTION_TORQUE + 3,
    CONTACT_SIZE
};

INLINE void add_contact(const Walls *walls, int slot, __global const Piece *piece,
                        __global const real *marker, real *sums) {
    __global const Pose *pose = walls->poses + slot;
    real arm[DIMENSIONS], own[3], other[3], push[DIMENSIONS], normal_velocity = 0;
    fixed x[DIMENSIONS];
    FOR_AXES (axis)
        arm[axis] = marker[axis];
    turn_to_scene(pose, arm);
    FOR_AXES (axis)
        x[axis] = place_to_fixed(pose->origin.whole[axis], pose->origin.fraction[axis]) +
                  to_fixed(arm[axis]);
    WallEffect effect;
    if (!effect_of_piece(walls, piece, x, &effect) || !(effect.distance < 0))
        return;
    wall_velocity(walls, slot, arm, own);
    wall_velocity(walls, piece->slot, effect.arm, other);
    FOR_AXES (axis) {
        own[axis] -= other[axis];
        normal_velocity += own[axis] * effect.normal[axis];
    }
    real sliding[DIMENSIONS], squared = 0, weight = effect.distance * effect.distance;
    FOR_AXES (axis) {
        sliding[axis] = own[axis] - normal_velocity * effect.normal[axis];
        squared += sliding[axis] * sliding[axis];
    }
    Contact contact =
        solid_contact(walls->physics, piece, -effect.distance, normal_velocity, sqrt(squared));
    FOR_AXES (axis) {
        push[axis] =
            weight * (contact.push * effect.normal[axis] - contact.friction_rate * sliding[axis]);
        sums[CONTACT_LOAD + axis] += push[axis];
        sums[CONTACT_POWER] -= push[axis] * own[axis];
    }
    add_cross(sums + CONTACT_LOAD + 3, arm, push);
    add_cross(sums + CONTACT_REACTION_TORQUE, effect.arm, push);
    sums[CONTACT_WEIGHT] += weight;
}

INLINE bool may_touch(PieceRange own, int p, __global const Span *spans) {
    bool any_meets = false;
    for (int q = (int)own.first; q < own.end; q++) {
        bool meets = true;
        FOR_AXES (axis)
            meets &= spans_meet(spans[DIMENSIONS * q + axis], spans[DIMENSIONS * p + axis]);
        any_meets |= meets;
    }
    return any_meets;
}

/* The first piece from `p` on that is another wall's and may touch the body, or `end`. */
INLINE int next_obstacle(PieceRange own, int p, int end, __global const Span *spans) {
    while (p < end && ((p >= own.first && p < own.end) || !may_touch(own, p, spans)))
        p++;
    return p;
}

/* One work-group a body, each adding a row after those of `finish`. The force is a weighted mean
 * over the markers, so a corner and a face meet the same stiffness. */
GROUP_KERNEL collide(__constant Grid *grid, __constant Physics *physics, WALL_ARGUMENTS,
                     __global Status *status, __global const Body *bodies,
                     __global const real *markers, __global const PieceRange *slot_pieces,
                     __global const Span *spans, __global real *parts, int first) {
    __local real scratch[GROUP];
    if (!FLOATING)
        return;
    Walls walls = WALLS_OF_ARGUMENTS;
    int slot = (int)get_group_id(0), item = (int)get_local_id(0),
        count = is_idle(status, grid) ? 0 : (int)bodies[slot].markers;
    __global real *row = parts + (first + slot) * PART_SIZE;
    for (int k = item; k < PART_SIZE; k += GROUP)
        row[k] = 0;
    barrier(CLK_GLOBAL_MEM_FENCE);
    PieceRange own = slot_pieces[slot];
    int end = (int)grid->pieces;
    for (int p = next_obstacle(own, 0, end, spans); p < end;
         p = next_obstacle(own, p + 1, end, spans)) {
        int other = (int)pieces[p].slot;
        real sums[CONTACT_SIZE] = {0};
        for (int m = item; m < count; m += GROUP)
            add_contact(&walls, slot, pieces + p,
                        markers + 3 * ((int)bodies[slot].first_marker + m), sums);
        for (int k = 0; k < CONTACT_SIZE; k++)
            sums[k] = group_reduce(sums[k], false, scratch);
        if (item == 0 && sums[CONTACT_WEIGHT] > 0) {
            real mass = bodies[slot].mass; /* two bodies each push the other, and so take half */
            if (other >= 0 && other < BODIES)
                mass *= R(0.5) * bodies[other].mass / (mass + bodies[other].mass);
            real scale = mass / sums[CONTACT_WEIGHT];
            row[PART_DISSIPATION] += scale * sums[CONTACT_POWER];
            FOR_AXES (axis)
                row[PART_SLIDING_POWER] +=
                    scale * sums[CONTACT_LOAD + axis] *
                    ((other >= 0 ? poses[other].sliding[axis] : 0) - poses[slot].sliding[axis]);
            for (int k = 0; k < LOAD_SIZE; k++) {
                row[PART_LOADS + LOAD_SIZE * slot + k] += scale * sums[CONTACT_LOAD + k];
                if (other >= 0)
                    row[PART_LOADS + LOAD_SIZE * other + k] -=
                        scale * sums[k < 3 ? CONTACT_LOAD + k : CONTACT_REACTION_TORQUE + k - 3];
            }
        }
    }
    check_loops_were_whole(status, grid);
}

/* What the added acceleration and the applied load deliver. An explicit step's momenta lag by half
 * of it. */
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

/* The acceleration of gravity, of what is added to it, and of the central force. */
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
