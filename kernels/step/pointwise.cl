/* What acts on a single particle: the terms that need no neighbours, and its rates from its pair
 * sums. */
#pragma once

#include "openings/opening.cl"
#include "physics/pair_effects.cl"
#include "physics/surface.cl"
#include "step/integrator.cl"
#include "walls/effect.cl"
#include "walls/forces.cl"
#include "walls/index.cl"
#include "walls/loads.cl"

/* A CPU's chunk has a row of `loads` to itself. A GPU's leaves them to sum_loads. A particle in a
 * buffer is outside the scene, and is given a `mass` of 0. */
INLINE void add_walls(const Walls *walls, const fixed *x, Point point, real mass,
                      __constant Material *material, PairEffects *pairs, real *acceleration,
                      real *drag, real *weight_slope, real *dissipation, real *row,
                      __global real *loads) {
    real wall_pressure_sum = pairs->wall_pressure_sum;
    FOR_NEAR_PATCHES(p, walls, x) {
        __global const Patch *patch = walls->patches + p;
        WallEffect effect;
        if (!effect_of_patch(walls, patch, x, &effect))
            continue;
        WallForce force = wall_force(walls, patch, &effect, x, point, material, wall_pressure_sum);
        pairs->shear_rate_squared += force.shear_rate_squared;
        *dissipation += force.dissipation;
        FOR_AXES (axis) {
            acceleration[axis] += force.acceleration[axis];
            drag[axis] += force.acceleration[axis] - force.push[axis];
            weight_slope[axis] += effect.log_weight_gradient[axis];
        }
        row[PART_SLIDING_POWER] += mass * force.sliding_power;
        if (!GPU_SHAPE && patch->pose_index >= 0) {
            real load[LOAD_SIZE] = {0};
            add_reaction(load, &force, effect.arm, mass);
            UNROLL for (int k = 0; k < LOAD_SIZE; k++) loads[LOAD_SIZE * patch->pose_index + k] +=
                load[k];
        }
    }
}

INLINE real damping_at(const fixed *x, __constant Absorber *absorbers, long count) {
    real damping = 0;
    for (int k = 0; k < count; k++) {
        real along = -absorbers[k].ramp_start;
        bool inside = true;
        FOR_AXES (axis) {
            real at = to_real(x[axis]);
            inside &= (at >= absorbers[k].min[axis]) & (at <= absorbers[k].max[axis]);
            along += absorbers[k].ramp[axis] * at;
        }
        along = LESSER(along, R(1.0));
        damping += inside ? absorbers[k].strength * along * along : 0;
    }
    return damping;
}

/* What an evaluation knows besides the particle. */
typedef struct {
    Walls walls;
    __constant Stepping *stepping;
    Step step;
    int step_index; /* in the batch */
    __constant Absorber *absorbers;
    __global const Opening *openings;
    __global const BufferColumn *buffer_columns;
    __global const real *last_loads; /* of the openings, at the last step */
} Surroundings;

/* One particle's evaluation, as its terms are added up. All is for unit mass. */
typedef struct {
    Particle state; /* that is evaluated */
    Point point;
    __constant Material *material;
    PairEffects pairs;
    Rates rates;
    real dissipation; /* a power */
} Evaluation;

/* Gravity, what is added to it, the central force and the absorbers. A new pointwise term goes
 * here. */
INLINE void add_body_forces(const Surroundings *in, Evaluation *own) {
    __constant Grid *grid = in->walls.grid;
    __constant Physics *physics = in->walls.physics;
    real *acceleration = own->rates.acceleration;
    real damping = damping_at(own->state.position, in->absorbers, grid->absorbers);
    FOR_AXES (axis) {
        real velocity = WORD(own->point, VELOCITY + axis);
        acceleration[axis] = own->pairs.acceleration[axis] + physics->gravity[axis];
        if (grid->has_added_acceleration)
            acceleration[axis] += physics->added_acceleration[axis];
        if (CENTRAL_FORCE)
            acceleration[axis] -=
                physics->central_stiffness *
                (to_real(own->state.position[axis]) - physics->central_force_center[axis]);
        if (damping > 0) {
            acceleration[axis] -= damping * velocity;
            own->dissipation += damping * velocity * velocity;
        }
    }
}

/* The power of the added acceleration. An explicit step's velocity lags by half of the step. */
INLINE void add_forcing_power(const Surroundings *in, const Evaluation *own, real *row) {
    FOR_AXES (axis)
        row[PART_SLIDING_POWER] +=
            own->state.mass * in->walls.physics->added_acceleration[axis] *
            (WORD(own->point, VELOCITY + axis) +
             (IMPLICIT ? 0 : R(0.5) * in->step.dt * own->rates.acceleration[axis]));
}

/* The offset changes between two evaluations, and so works against the mean of their pressures. */
INLINE void diffuse_density(const Surroundings *in, Evaluation *own) {
    Point point = own->point;
    real rate = in->stepping->diffusion * sound_speed_of(own->material) * own->pairs.diffusion;
    if (OPENINGS_IN_AIR && !opening_at(point))
        rate -= offset_fading(&own->pairs, own->state.density_offset, WORD(point, EXCESS),
                              in->walls.physics);
    if (OPENINGS_IN_AIR && WORD(point, VENTED) > 0)
        rate += VENTING / in->stepping->full_dt * GREATER(-WORD(point, EXCESS), R(0.0));
    own->dissipation -= R(0.5) * (rate + own->state.density_offset_rate) * WORD(point, PRESSURE) /
                        rest_density(own->material);
    own->rates.density_offset_rate = rate;
}

#if SOUND_DAMPER
INLINE void damp_sound(const Surroundings *in, Evaluation *own) {
    real lag = present_lag(&own->state, own->point), sound_speed = sound_speed_of(own->material);
    own->dissipation += R(0.5) * in->stepping->relaxation * (lag + own->state.density_lag) *
                        in->walls.physics->sound_damping * lag *
                        (sound_speed * sound_speed * sound_speed);
    own->rates.density_lag = lag;
}
#endif

#if SHIFTING
/* The velocity down the gradient of the kernel sum, which it leaves in `pushes`. `weight_slope` is
 * the gradient of the log of the walls' weight. */
INLINE void shift(const Surroundings *in, Evaluation *own, const real *weight_slope,
                  FreeMotion *pushes) {
    real kernel_sum = 1 + WORD(own->point, EXCESS) - own->state.density_offset;
    real strength = in->stepping->shifting;
#if FREE_SURFACE
    real in_bulk =
        MULTIPHASE ? in->walls.physics->bulk_shifting * (1 - WORD(own->point, NEAR_WALL)) : 0;
    strength *=
        interior_mask(&own->pairs) *
        (MULTIPHASE ? GREATER(own->state.shifting_gate, in_bulk) : own->state.shifting_gate);
#endif
    FOR_AXES (axis) {
        pushes->shift_direction[axis] =
            own->pairs.shifting_direction[axis] - kernel_sum * weight_slope[axis];
        own->rates.shifting_velocity[axis] = strength * pushes->shift_direction[axis];
    }
}

/* Like a change of offset, a shift comes between two evaluations. */
INLINE void add_shifting_work(Evaluation *own, const FreeMotion *pushes) {
    FOR_AXES (axis)
        own->dissipation +=
            R(0.5) * (own->state.shifting_velocity[axis] + own->rates.shifting_velocity[axis]) *
            (own->rates.acceleration[axis] - pushes->drag[axis]);
}

INLINE void drive_in_buffer(const Surroundings *in, Evaluation *own, const FreeMotion *pushes,
                            real *opening_load) {
    __constant Stepping *stepping = in->stepping;
    real steps = stepping->since_sampling + (real)in->step_index * stepping->step_share +
                 (IMPLICIT ? in->step.alpha : 1) * stepping->step_share;
    uint k = opening_at(own->point) - 1;
    Driven driven = {in->openings + k,
                     in->buffer_columns,
                     steps,
                     in->last_loads[LOAD_SIZE * k + OPENING_THRUST],
                     in->step.dt,
                     stepping->full_dt,
                     own->state.mass,
                     own->material};
    drive_in_buffer_column(&driven, pushes, own->state.position, own->point, in->walls.grid,
                           own->rates.acceleration, own->rates.shifting_velocity, opening_load);
}
#endif

/* State in, rates out. `row` and `loads` gain what the particle adds to the step's record, and
 * `opening_load` is that of the opening whose buffer it is in, if it is in one. */
INLINE Evaluation evaluate_particle(const Surroundings *in, Particle state, Point point, real *row,
                                    __global real *loads, real *opening_load) {
    __constant Physics *physics = in->walls.physics;
    Evaluation own;
    own.state = state;
    own.point = point;
    own.material = MATERIAL_OF(&own.state, physics);
    own.pairs = pair_effects(point, own.state.mass, own.material, physics);
    own.dissipation = own.pairs.dissipation;
    copy_rates(&own.rates, &own.state);

    add_body_forces(in, &own);
    FreeMotion pushes = {own.pairs.acceleration};
    real weight_slope[DIMENSIONS] = {0};
    if (SELDOM(WORD(point, NEAR_WALL) > 0))
        add_walls(&in->walls, own.state.position, point, opening_at(point) ? 0 : own.state.mass,
                  own.material, &own.pairs, own.rates.acceleration, pushes.drag, weight_slope,
                  &own.dissipation, row, loads);
    if (in->walls.grid->has_added_acceleration)
        add_forcing_power(in, &own, row);
    if (DIFFUSION)
        diffuse_density(in, &own);
#if SOUND_DAMPER
    damp_sound(in, &own);
#endif
#if RHEOLOGY
    own.rates.viscosity = viscosity_at(own.material, own.pairs.shear_rate_squared);
#endif
#if CAPILLARY
    own.rates.capillary_pressure = next_capillary_pressure(&own.state, point, &own.pairs);
#endif
#if SHIFTING
    shift(in, &own, weight_slope, &pushes);
    if (SELDOM(opening_at(point)))
        drive_in_buffer(in, &own, &pushes, opening_load);
    else
        add_shifting_work(&own, &pushes);
#endif
#if FREE_SURFACE
    detect_surface(&own.rates, &own.state, &own.pairs, pushes.shift_direction, WORD(point, EXCESS),
                   in->step.dt);
#endif
    return own;
}
