/* The integrator's updates, and the points at which forces are evaluated next. */

/* The share of each residual that a guess leaves out. A step is taken with the last evaluated
 * force: a relaxed one lags, and a lagging force feeds sound waves. */
INLINE real residual_left_out(int action, Stepping stepping) {
    return HISTORY > 1 && !(action & ACTION_COMMIT) ? 1 - stepping.mixing : 0;
}

/* The next guess at one coordinate's acceleration. `stride` separates the iterates. */
INLINE real mix_iterates(__global const Mixture *mixture, __global const real *iterates,
                         __global const real *residuals, int stride, real held) {
    real guess = 0;
    UNROLL for (int k = 0; k < HISTORY; k++) guess +=
        mixture->weights[k] != 0
            ? mixture->weights[k] *
                  (iterates[k * stride] - (held > 0 ? held * residuals[k * stride] : 0))
            : 0;
    return guess;
}

INLINE real predict(real acceleration, real previous) {
    return HISTORY > 1 ? acceleration + PREDICTOR * (acceleration - previous) : acceleration;
}

/* `forced` is an action of the host's, or 0 for the one that `decide` left. */
INLINE int action_of(__global const Status *status, int forced) {
    return forced                                       ? forced
           : status->control.outcome == OUTCOME_RUNNING ? status->control.action
                                                        : 0;
}

INLINE void update(Particle *particle, int action, __global const Mixture *mixture,
                   __global const History *iterates, __global const History *residuals,
                   __constant Grid *grid, real alpha, Stepping stepping) {
    real dt = stepping.dt;
#if IMPLICIT
    if (DIFFUSION && action & ACTION_COMMIT)
        particle->density_offset_rate = particle->next_offset_rate;
#endif
    if (DIFFUSION && action & ACTION_COMMIT)
        particle->density_offset += dt * particle->density_offset_rate;
#if DAMPING && IMPLICIT
    if (action & ACTION_COMMIT)
        particle->density_lag = particle->next_density_lag;
#endif
#if DAMPING
    if (action & ACTION_COMMIT)
        particle->relaxed_excess += dt * stepping.relaxation * particle->density_lag;
#endif
    FOR_AXES (axis) {
        real acceleration = particle->acceleration[axis], momentum = particle->momentum[axis];
        if (action & ACTION_RETIME)
            particle->momentum[axis] =
                momentum + (R(0.5) - alpha) * (stepping.previous_dt - dt) * acceleration;
#if IMPLICIT
        if (action & ACTION_MIX)
            particle->guess[axis] = mix_iterates(mixture, &iterates->of[axis], &residuals->of[axis],
                                                 DIMENSIONS, residual_left_out(action, stepping));
        if (action & ACTION_COMMIT) {
            particle->previous_acceleration[axis] = acceleration;
            particle->acceleration[axis] = acceleration = particle->guess[axis];
        }
        if (action & ACTION_PREDICT)
            particle->guess[axis] = predict(acceleration, particle->previous_acceleration[axis]);
#endif
        if (action & ACTION_COMMIT) {
            real velocity = momentum + (1 - alpha) * dt * acceleration;
#if SHIFTING
            velocity += particle->shifting_velocity[axis];
#endif
            particle->position[axis] = moved(particle->position[axis], dt * velocity, axis, grid);
            particle->momentum[axis] = momentum + dt * acceleration;
        }
    }
}

/* Verlet's step, backwards. */
INLINE void undo_step(Particle *particle, Point point, __constant Grid *grid, Stepping stepping) {
    real dt = stepping.dt;
    restore_old_rates(particle, point);
    particle->density_offset -= dt * particle->density_offset_rate;
#if DAMPING
    particle->relaxed_excess -= dt * stepping.relaxation * particle->density_lag;
#endif
    FOR_AXES (axis) {
        real velocity = particle->momentum[axis];
#if SHIFTING
        velocity += particle->shifting_velocity[axis];
#endif
        particle->position[axis] = moved(particle->position[axis], -dt * velocity, axis, grid);
        particle->momentum[axis] -= dt * particle->acceleration[axis];
    }
}

/* Where a step with this velocity is evaluated. */
INLINE fixed midpoint(fixed position, real velocity, int axis, __constant Grid *grid,
                      real alpha_dt) {
    return IMPLICIT ? moved(position, alpha_dt * velocity, axis, grid) : position;
}

/* The place and velocity at which `action` has a particle evaluated. */
INLINE void evaluation_point(const Particle *particle, int action, __constant Grid *grid,
                             real alpha, real dt, fixed *x, real *velocity) {
    FOR_AXES (axis) {
        velocity[axis] = particle->momentum[axis];
#if IMPLICIT
        velocity[axis] += action & ACTION_PLACE ? (1 - alpha) * dt * particle->guess[axis] : 0;
#endif
        x[axis] = midpoint(particle->position[axis], velocity[axis], axis, grid,
                           action & ACTION_PLACE ? alpha * dt : 0);
    }
}

/* What one work-item has seen of its particles, in anchor units. */
typedef struct {
    real drift_squared, drift_along[DIMENSIONS][2]; /* as in Drift */
    int low[DIMENSIONS], high[DIMENSIONS];
} Extremes;

INLINE void track_extremes(Extremes *seen, const Particle *particle, const fixed *x,
                           __constant Grid *grid) {
    real squared = 0;
    FOR_AXES (axis) {
        int anchor = to_anchor(x[axis]);
        real drift = (real)as_int((uint)anchor - (uint)particle->anchor[axis]);
        real period = (real)anchor_period(axis, grid);
        if (IS_PERIODIC(axis))
            drift += 2 * drift > period ? -period : 2 * drift < -period ? period : 0;
        squared += drift * drift;
        seen->drift_along[axis][0] = GREATER(-drift, seen->drift_along[axis][0]);
        seen->drift_along[axis][1] = GREATER(drift, seen->drift_along[axis][1]);
        seen->low[axis] = min(seen->low[axis], anchor);
        seen->high[axis] = max(seen->high[axis], anchor);
    }
    seen->drift_squared = GREATER(squared, seen->drift_squared);
}

/* Every item must call this. */
INLINE void report_extremes(const Extremes *seen, __constant Grid *grid,
                            __global SearchStatus *search, __local int *shared) {
    int drift[DRIFT_VALUES] = {(int)LESSER(seen->drift_squared, (real)DRIFT_LIMIT * DRIFT_LIMIT)};
    FOR_AXES (axis) {
        drift[1 + 2 * axis] = (int)LESSER(seen->drift_along[axis][0], (real)DRIFT_LIMIT);
        drift[2 + 2 * axis] = (int)LESSER(seen->drift_along[axis][1], (real)DRIFT_LIMIT);
        if (seen->low[axis] < grid->low[axis])
            atomic_min(&search->low[axis], seen->low[axis]);
        if (seen->high[axis] > grid->high[axis])
            atomic_max(&search->high[axis], seen->high[axis]);
    }
    raise_maxima(search->drift.largest, drift, 1 + 2 * DIMENSIONS, shared);
}

GROUP_KERNEL advance(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __constant Stepping *restrict stepping, WALL_ARGUMENTS,
                     __global Status *status, __global const Mixture *mixture,
                     __global const History *iterates, __global const History *residuals,
                     __global Particle *restrict particles, __global real *restrict point_words,
                     DEAL_ARGUMENTS, int forced) {
    __local int shared[DRIFT_VALUES];
    Point points = points_in(point_words);
    Walls walls = WALLS_OF_ARGUMENTS;
    int action = action_of(status, forced);
    real alpha = physics->alpha;
    Stepping step = *stepping;
    Extremes seen = {0};
    for (Deal deal = DEAL_OF_ARGUMENTS; action && take_chunk(&deal);)
        FOR_PARTICLES_OF (i, grid->count, deal.chunk, deal.chunks) {
            Particle particle = particles[i]; /* a copy, so that no load waits on a store */
            Point point = point_at(points, i);
            if (action & ~(ACTION_PLACE | ACTION_OBSERVE)) {
                if (!IMPLICIT && action == ACTION_UNDO)
                    undo_step(&particle, point, grid, step);
                update(&particle, action, mixture, iterates + (IMPLICIT ? i : 0),
                       residuals + (HISTORY > 1 ? i : 0), grid, alpha, step);
                particles[i] = particle;
            }
            if (!(action & (ACTION_PLACE | ACTION_OBSERVE)))
                continue;
            fixed x[DIMENSIONS];
            real velocity[DIMENSIONS];
            evaluation_point(&particle, action, grid, alpha, step.dt, x, velocity);
            FOR_AXES (axis) {
                WINDOW_OF(point, axis) = to_window(x[axis], axis, grid);
                WORD(point, VELOCITY + axis) = velocity[axis];
            }
            track_extremes(&seen, &particle, x, grid);
            WallSums at_walls = sum_walls(&walls, x);
            WORD(point, NEAR_WALL) = at_walls.near;
            WORD(point, WEIGHT) = at_walls.weight;
            WORD(point, MASS) = at_walls.weight * particle.mass;
            WORD(point, DYNAMIC_DENSITY) =
                DIFFUSION ? potential_at(x, physics->hydrostatic, physics) : 0;
            WORD(point, WALL_EXCESS) = at_walls.excess;
            WORD(point, DYNAMIC_DENSITY) -= at_walls.excess;
            WORD(point, EXCESS) = WORD(point, PRESSURE) = 0; /* until the density pass */
        }
    if (WIDTH > 1 && get_global_id(0) == 0 && action & (ACTION_PLACE | ACTION_OBSERVE)) {
        clear_rest_of_pack(points, (uint)grid->count);
        clear_rest_of_pack(points, (uint)(grid->count + grid->ghosts));
    }
    report_extremes(&seen, grid, &status->search, shared);
    check_loops_were_whole(status, grid);
}

/* Anchors the particles where `action` would lay them out. */
GROUP_KERNEL set_anchors(__constant Grid *grid, __constant Physics *physics,
                         __constant Stepping *stepping, __global Particle *particles, int action) {
    real alpha = physics->alpha, dt = stepping->dt, velocity[DIMENSIONS];
    FOR_MY_PARTICLES (i, grid->count) {
        Particle particle = particles[i];
        fixed x[DIMENSIONS];
        evaluation_point(&particle, action, grid, alpha, dt, x, velocity);
        FOR_AXES (axis)
            particles[i].anchor[axis] = to_anchor(x[axis]);
    }
}
