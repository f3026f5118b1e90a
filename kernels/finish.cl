/* Adds what acts on single particles, and reduces what `decide` needs to one row a work-group. */

/* Where the particle was evaluated. */
INLINE void evaluated_position(__global const Particle *particle, __global const Point *point,
                               __constant Grid *grid, real alpha_dt, fixed *x) {
    FOR_AXES (axis)
        x[axis] =
            midpoint(particle->position[axis], point->shared.velocity[axis], axis, grid, alpha_dt);
}

/* The wall bears the reaction. */
INLINE void add_reaction(real *load, const WallForce *force, const real *arm, real mass) {
    real reaction[DIMENSIONS];
    FOR_AXES (axis) {
        reaction[axis] = force->acceleration[axis] * -mass;
        load[axis] += reaction[axis];
    }
    add_cross(load + 3, arm, reaction);
}

INLINE void add_walls(const Walls *walls, const fixed *x, __global const Point *point, real mass, real wall_pressure_sum,
                      real *acceleration, real *weight_slope, real *dissipation, real *row,
                      real *loads) {
    for (int p = 0; p < walls->grid->pieces; p++) {
        __global const Piece *piece = walls->pieces + p;
        WallEffect effect;
        if (!effect_of_piece(walls, piece, x, &effect))
            continue;
        WallForce force = wall_force(walls, piece, &effect, x, point, wall_pressure_sum);
        *dissipation += force.dissipation;
        FOR_AXES (axis) {
            acceleration[axis] += force.acceleration[axis];
            weight_slope[axis] += effect.log_weight_gradient[axis];
        }
        if (GENERAL)
            row[PART_SLIDING_POWER] += mass * force.sliding_power;
        if (GENERAL && piece->slot >= 0 && piece->slot < SLOTS_IN_FINISH)
            add_reaction(loads + LOAD_SIZE * piece->slot, &force, effect.arm, mass);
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

/* Stores one coordinate's new iterate and residual, and adds the residual's products to `row`. */
INLINE real note_iterate(real evaluated, real guess, int iteration, real weight,
                         __global real *iterates, __global real *residuals, int stride, real *row) {
    real residual = evaluated - guess;
    int newest = iteration % HISTORY;
    iterates[newest * stride] = evaluated;
    if (HISTORY > 1) {
        residuals[newest * stride] = residual;
        UNROLL for (int k = 0; k < HISTORY; k++) row[PART_PRODUCTS + k] +=
            k <= iteration ? weight * residual * residuals[k * stride] : 0;
    }
    return residual;
}

INLINE void store_reduced(__global real *target, real value, bool take_largest,
                          __local real *scratch) {
    real total = group_reduce(value, take_largest, scratch);
    if (get_local_id(0) == 0)
        *target = total;
}

GROUP_KERNEL finish(__constant Grid *grid, __constant Physics *physics,
                    __constant Stepping *stepping, WALL_ARGUMENTS, __constant Absorber *absorbers,
                    __global Status *status, __global Point *restrict points,
                    __global Particle *restrict particles, __global History *restrict iterates,
                    __global History *restrict residuals, __global real *parts) {
    __local real scratch[GROUP];
    Walls walls = WALLS_OF_ARGUMENTS;
    Control control = status->control;
    real row[PART_LOADS] = {0}, loads[LOAD_SIZE * SLOTS_IN_FINISH], dt = stepping->dt;
    int load_count = LOAD_SIZE * min(SLOTS, SLOTS_IN_FINISH);
    for (int k = 0; k < load_count; k++)
        loads[k] = 0;
    bool shaken = GENERAL && grid->has_added_acceleration;
    FOR_MY_PARTICLES (i, is_idle(status, grid) ? 0 : grid->count) {
        __global Particle *particle = particles + i;
        __global Point *point = points + i;
        Particle old = *particle;
        FETCH_AHEAD(particles, i);
        FETCH_AHEAD(points, i);
        real acceleration[DIMENSIONS], weight_slope[DIMENSIONS] = {0};
        PairEffects pairs = pair_effects(point, old.mass, physics);
        real dissipation = pairs.dissipation, squared = 0;
        fixed x[DIMENSIONS];
        evaluated_position(particle, point, grid, physics->alpha * dt, x);
        real damping = damping_at(x, absorbers, grid->absorbers);
        FOR_AXES (axis) {
            real velocity = point->shared.velocity[axis];
            acceleration[axis] = pairs.acceleration[axis] + physics->gravity[axis];
            if (shaken)
                acceleration[axis] += physics->added_acceleration[axis];
            if (CENTRAL_FORCE)
                acceleration[axis] -= physics->central_stiffness *
                                      (to_real(x[axis]) - physics->central_force_center[axis]);
            if (damping > 0) {
                acceleration[axis] -= damping * velocity;
                dissipation += damping * velocity * velocity;
            }
        }
        if (point->near_wall)
            add_walls(&walls, x, point, particle->mass, pairs.wall_pressure_sum, acceleration, weight_slope, &dissipation,
                      row, loads);
        if (shaken) /* an explicit step's velocity lags by half of it */
            FOR_AXES (axis)
                row[PART_SLIDING_POWER] += particle->mass * physics->added_acceleration[axis] *
                                           (point->shared.velocity[axis] +
                                            (IMPLICIT ? 0 : R(0.5) * dt * acceleration[axis]));
        if (DIFFUSION) {
            /* The offset changes between two evaluations, and works against the mean of their
             * pressures. */
            real rate = stepping->diffusion * pairs.diffusion;
            dissipation -= R(0.5) * (rate + particle->density_offset_rate) * point->shared.pressure;
#if IMPLICIT
            particle->next_offset_rate = rate;
#else
            particle->density_offset_rate = rate;
#endif
        }
#if DAMPING
        real lag = present_lag(particle, point);
        dissipation += R(0.5) * stepping->relaxation * (lag + particle->density_lag) *
                       physics->sound_damping * lag;
#if IMPLICIT
        particle->next_density_lag = lag;
#else
        particle->density_lag = lag;
#endif
#endif
#if SHIFTING
        FOR_AXES (axis) {
            particle->shifting_velocity[axis] =
                stepping->shifting *
                (pairs.shifting_direction[axis] -
                 (1 + point->shared.excess - particle->density_offset) * weight_slope[axis]);
            dissipation += particle->shifting_velocity[axis] * acceleration[axis];
        }
#endif
        FOR_AXES (axis) {
            real change = acceleration[axis];
#if IMPLICIT
            if (control.starting)
                particle->previous_acceleration[axis] = particle->acceleration[axis] =
                    acceleration[axis];
            else
                change = note_iterate(acceleration[axis], particle->guess[axis], control.iteration,
                                      particle->mass, &iterates[i].of[axis], &residuals[i].of[axis],
                                      DIMENSIONS, row);
#else
            particle->acceleration[axis] = acceleration[axis];
#endif
            squared += change * change;
        }
        if (!IMPLICIT)
            keep_old_rates(point, &old);
        row[PART_RESIDUAL] = max_or_infinity(row[PART_RESIDUAL], squared);
        row[PART_DENSITY] = GREATER(point->shared.excess, row[PART_DENSITY]);
        row[PART_DISSIPATION] += particle->mass * dissipation;
    }
    __global real *part = parts + get_group_id(0) * PART_SIZE;
    for (int k = 0; k < PART_LOADS; k++)
        store_reduced(part + k, row[k], k < PART_DISSIPATION, scratch);
    for (int k = 0; k < load_count; k++)
        store_reduced(part + PART_LOADS + k, loads[k], false, scratch);
    check_loops_were_whole(status, grid);
}

/* The loads of the slots that `finish` leaves out. The range's second dimension counts them. */
GROUP_KERNEL sum_loads(__constant Grid *grid, __constant Physics *physics,
                       __constant Stepping *stepping, WALL_ARGUMENTS,
                       __global const PieceRange *slot_pieces, __global const Status *status,
                       __global const Point *points, __global const Particle *particles,
                       __global real *parts) {
    __local real scratch[GROUP];
    Walls walls = WALLS_OF_ARGUMENTS;
    int slot = SLOTS_IN_FINISH + (int)get_group_id(1);
    real load[LOAD_SIZE] = {0};
    FOR_MY_PARTICLES (i, is_idle(status, grid) ? 0 : grid->count) {
        if (!points[i].near_wall)
            continue;
        fixed x[DIMENSIONS];
        evaluated_position(particles + i, points + i, grid, physics->alpha * stepping->dt, x);
        for (fixed p = slot_pieces[slot].first; p < slot_pieces[slot].end; p++) {
            WallEffect effect;
            if (!effect_of_piece(&walls, pieces + p, x, &effect))
                continue;
            WallForce force = wall_force(&walls, pieces + p, &effect, x, points + i, pair_effects(points + i, particles[i].mass, physics).wall_pressure_sum);
            add_reaction(load, &force, effect.arm, particles[i].mass);
        }
    }
    __global real *part = parts + get_group_id(0) * PART_SIZE;
    for (int k = 0; k < LOAD_SIZE; k++)
        store_reduced(part + PART_LOADS + LOAD_SIZE * slot + k, load[k], false, scratch);
}
