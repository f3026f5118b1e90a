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
    real dissipation;      /* a power */
    real drag[DIMENSIONS]; /* the walls' acceleration, less the part that has a potential */
    real log_factor_gradient[DIMENSIONS]; /* of the wall factor */
    real shift_direction[DIMENSIONS];     /* minus the gradient of the kernel sum */
} Evaluation;

/* Gravity, the added acceleration, the central force and the absorbers. A new pointwise term goes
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

/* A CPU's chunk has a row of `loads` to itself. A GPU leaves them to sum_loads. A particle in a
 * buffer is outside the scene, so it puts no load on a wall. */
INLINE void add_walls(const Walls *walls, Evaluation *own, real *row, __global real *loads) {
    const fixed *x = own->state.position;
    real mass = opening_at(own->point) ? 0 : own->state.mass;
    FOR_NEAR_PATCHES(p, walls, x) {
        __global const Patch *patch = walls->patches + p;
        WallEffect effect;
        if (!effect_of_patch(walls, patch, x, &effect))
            continue;
        WallForce force = wall_force(walls, patch, &effect, x, own->point, own->material,
                                     own->pairs.wall_pressure_sum);
        own->pairs.shear_rate_squared += force.shear_rate_squared;
        own->dissipation += force.dissipation;
        FOR_AXES (axis) {
            own->rates.acceleration[axis] += force.acceleration[axis];
            own->drag[axis] += force.acceleration[axis] - force.push[axis];
            own->log_factor_gradient[axis] += effect.log_factor_gradient[axis];
        }
        row[PART_EXTERNAL_POWER] += mass * force.sliding_power;
        if (!GPU_SHAPE && patch->pose_index >= 0) {
            real load[LOAD_SIZE] = {0};
            add_reaction(load, &force, effect.arm, mass);
            UNROLL for (int k = 0; k < LOAD_SIZE; k++) loads[LOAD_SIZE * patch->pose_index + k] +=
                load[k];
        }
    }
}

/* The power of the added acceleration. An explicit step's velocity lags by half of the step. */
INLINE void add_forcing_power(const Surroundings *in, const Evaluation *own, real *row) {
    FOR_AXES (axis)
        row[PART_EXTERNAL_POWER] +=
            own->state.mass * in->walls.physics->added_acceleration[axis] *
            (WORD(own->point, VELOCITY + axis) +
             (IMPLICIT ? 0 : R(0.5) * in->step.dt * own->rates.acceleration[axis]));
}

/* Density diffusion, and the other changes of the offset. The offset changes between two
 * evaluations, so its work is taken at the mean of their rates. */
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
/* The shifting velocity, which is down the gradient of the kernel sum. */
INLINE void shift(const Surroundings *in, Evaluation *own) {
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
        own->shift_direction[axis] =
            own->pairs.shifting_direction[axis] - kernel_sum * own->log_factor_gradient[axis];
        own->rates.shifting_velocity[axis] = strength * own->shift_direction[axis];
    }
}

/* The work of shifting, which is also taken at the mean of two evaluations' velocities. */
INLINE void add_shifting_work(Evaluation *own) {
    FOR_AXES (axis)
        own->dissipation +=
            R(0.5) * (own->state.shifting_velocity[axis] + own->rates.shifting_velocity[axis]) *
            (own->rates.acceleration[axis] - own->drag[axis]);
}

/* The outlet and inlet equations. They replace the acceleration and the shifting velocity that the
 * particle would have if it were free. The force and power that this takes go to `load`. */
INLINE void accelerate_in_buffer(const Surroundings *in, Evaluation *own, real *load) {
    __constant Stepping *stepping = in->stepping;
    uint k = opening_at(own->point) - 1;
    __global const Opening *opening = in->openings + k;
    real *acceleration = own->rates.acceleration, *shifting = own->rates.shifting_velocity;
    real mass = own->state.mass;
    if (opening->is_free_outfall) {
        FOR_AXES (axis) {
            shifting[axis] = 0;
            load[OPENING_FORCE + axis] +=
                mass * (acceleration[axis] - own->pairs.acceleration[axis]);
        }
        return;
    }
    real steps = stepping->since_sampling + (real)in->step_index * stepping->step_share +
                 (IMPLICIT ? in->step.alpha : 1) * stepping->step_share;
    real thrust = in->last_loads[LOAD_SIZE * k + OPENING_THRUST];
    OpeningPoint at = in_opening_frame(opening, own->state.position, in->walls.grid);
    BufferColumn column = in->buffer_columns[column_of(opening, at)];
    real speed = column.speed + steps * column.speed_change;
    real pressure = column.pressure + steps * column.pressure_change;
    real inward[DIMENSIONS], by_neighbours = 0, shift_direction = 0, drag = 0, own_speed = 0;
    FOR_AXES (axis) {
        inward[axis] = to_real(opening->inward[axis]);
        by_neighbours += inward[axis] * own->pairs.acceleration[axis];
        shift_direction += inward[axis] * own->shift_direction[axis];
        drag += inward[axis] * own->drag[axis];
        own_speed += inward[axis] * WORD(own->point, VELOCITY + axis);
    }
    real outside = unit_share(at.depth - OUTSIDE_START);
    real density = rest_density(own->material), sound_speed = sound_speed_of(own->material);
    if (MULTIPHASE && !opening->is_inlet)
        column.relaxation_rate =
            LESSER(column.relaxation_rate * sound_speed, 1 / stepping->full_dt);
    real push = opening->is_inlet
                    ? column.speed_change / stepping->full_dt +
                          column.relaxation_rate * (pressure - thrust / to_real(opening->area)) /
                              (density * sound_speed)
                    : by_neighbours + drag - 2 * outside * pressure * shift_direction / density;
    real along_normal = push + column.relaxation_rate * (speed - own_speed);
    FOR_AXES (axis) {
        real velocity = WORD(own->point, VELOCITY + axis), if_free = acceleration[axis];
        real sideways = velocity - own_speed * inward[axis];
        real sideways_pull =
            column.relaxation_rate * (speed * to_real(opening->slant[axis]) - sideways);
        acceleration[axis] = along_normal * inward[axis] + sideways_pull;
        /* Shifting keeps it in its column, by cancelling the next step's sideways velocity. */
        real lag = IMPLICIT ? 0 : in->step.dt;
        shifting[axis] = (own_speed + lag * along_normal) * to_real(opening->shear[axis]) -
                         (sideways + lag * sideways_pull);
        velocity += IMPLICIT ? 0 : R(0.5) * in->step.dt * acceleration[axis];
        load[OPENING_FORCE + axis] += mass * (acceleration[axis] - own->pairs.acceleration[axis]);
        load[OPENING_POWER] += mass * ((acceleration[axis] - if_free) * velocity -
                                       shifting[axis] * (if_free - own->drag[axis]));
    }
    load[OPENING_DRAG] += mass * drag;
    load[OPENING_THRUST] -= mass * by_neighbours;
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
    FOR_AXES (axis)
        own.drag[axis] = own.log_factor_gradient[axis] = own.shift_direction[axis] = 0;
    copy_rates(&own.rates, &own.state);

    add_body_forces(in, &own);
    if (SELDOM(WORD(point, NEAR_WALL) > 0))
        add_walls(&in->walls, &own, row, loads);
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
    shift(in, &own);
    if (SELDOM(opening_at(point)))
        accelerate_in_buffer(in, &own, opening_load);
    else
        add_shifting_work(&own);
#endif
#if FREE_SURFACE
    detect_surface(&own.rates, &own.state, &own.pairs, own.shift_direction, WORD(point, EXCESS),
                   in->step.dt);
#endif
    return own;
}
