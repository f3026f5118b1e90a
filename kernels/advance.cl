/* The integrator's updates, and the points at which forces are evaluated next. */

/* The actions that follow an evaluation. */
enum {
    NEXT_ITERATION = ACTION_MIX | ACTION_PLACE,
    NEXT_STEP = ACTION_COMMIT | ACTION_PLACE | (IMPLICIT ? ACTION_MIX | ACTION_PREDICT : 0)
};

/* The share of each residual that a guess leaves out. A step is taken with the last evaluated
 * force: a relaxed one lags, and a lagging force feeds sound waves. But a plug's viscosity would
 * magnify that force's error. */
INLINE real residual_left_out(int action, Stepping stepping) {
    return HISTORY > 1 && (RHEOLOGY || !(action & ACTION_COMMIT)) ? 1 - stepping.mixing : 0;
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
#if SURFACE && IMPLICIT
    if (action & ACTION_COMMIT)
        particle->tension = particle->next_tension;
#endif
#if DAMPING && IMPLICIT
    if (action & ACTION_COMMIT)
        particle->density_lag = particle->next_density_lag;
#endif
#if RHEOLOGY && IMPLICIT
    if (action & ACTION_COMMIT)
        particle->viscosity = particle->next_viscosity;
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
#if SHIFTING && IMPLICIT
            particle->shifting_velocity[axis] = particle->next_shifting_velocity[axis];
#endif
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

/* How far one work-item's particles are from their anchors, in anchor units. */
typedef struct {
    real squared, least[DIMENSIONS], most[DIMENSIONS];
} DriftSeen;

INLINE void track_drift(DriftSeen *seen, const Particle *particle, const fixed *x,
                        __constant Grid *grid) {
    real squared = 0;
    FOR_AXES (axis) {
        real drift = (real)as_int((uint)to_anchor(x[axis]) - (uint)particle->anchor[axis]);
        real period = (real)anchor_period(axis, grid);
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
        int anchor = to_anchor(x[axis]);
        if (SELDOM(anchor < (int)grid->low[axis]))
            atomic_min(&search->low[axis], anchor);
        if (SELDOM(anchor > (int)grid->high[axis]))
            atomic_max(&search->high[axis], anchor);
    }
}

/* As if no wall were near. */
INLINE void lay_out_point(Point point, const fixed *x, const real *velocity,
                          const Particle *particle, __constant Grid *grid,
                          __constant Physics *physics) {
    FOR_AXES (axis) {
        WINDOW_OF(point, axis) = to_window(x[axis], axis, grid);
        WORD(point, VELOCITY + axis) = velocity[axis];
    }
    __constant Material *material = MATERIAL_OF(particle, physics);
    WORD(point, MASS) = particle->mass / rest_density(material);
#if SEVERAL
    WORD(point, LIGHTNESS) = 1 / material->density;
    WORD(point, FLUID) = (real)particle->fluid;
#endif
#if RHEOLOGY
    WORD(point, VISCOSITY) = particle->viscosity;
#elif SEVERAL
    WORD(point, VISCOSITY) = material->consistency;
#endif
#if CAPILLARY
    WORD(point, VOLUME) = material->is_liquid * WORD(point, MASS);
    WORD(point, COHESION) = particle->cohesion;
    UNROLL for (int k = 0; k < CAPILLARY_WORDS; k++) WORD(point, SURFACE_SUMS + k) = 0;
    UNROLL for (int k = 0; k < INTERFACES * (1 + DIMENSIONS); k++) WORD(point, WALL_FILL + k) = 0;
    WORD(point, BARENESS) = 0;
#endif
    WORD(point, WEIGHT) = 1;
    WORD(point, NEAR_WALL) = WORD(point, WALL_EXCESS) = 0;
    WORD(point, DYNAMIC_DENSITY) = DIFFUSION ? potential_at(x, physics->hydrostatic, physics) *
                                                   (rest_density(material) / stiffness_of(material))
                                             : 0;
    WORD(point, EXCESS) = WORD(point, PRESSURE) = 0; /* until the density pass */
}

INLINE void weigh_point(Point point, WallSums at_walls, __constant Physics *physics) {
    WORD(point, NEAR_WALL) = at_walls.near;
    WORD(point, WEIGHT) = at_walls.weight;
    WORD(point, MASS) *= at_walls.weight;
    WORD(point, WALL_EXCESS) = at_walls.excess;
    WORD(point, DYNAMIC_DENSITY) -= at_walls.excess;
#if CAPILLARY
    start_surface_sums(point, at_walls.fill, at_walls.crest, at_walls.gradient, TICKS, physics);
#endif
}

/* What `advance` is given. */
typedef struct {
    Walls walls;
    Stepping stepping;
    __global SearchStatus *search;
    __global const Mixture *mixture;
    __global const History *iterates, *residuals;
    __global const Opening *openings;
    __global Particle *particles;
    Point points;
} Advancing;

INLINE void advance_chunk(const Advancing *in, const Deal *deal, int action, DriftSeen *seen) {
    __constant Grid *grid = in->walls.grid;
    __constant Physics *physics = in->walls.physics;
    FOR_PARTICLES_OF (i, grid->count, deal->chunk, deal->chunks) {
        Particle particle = in->particles[i]; /* a copy, so that no load waits on a store */
        Point point = point_at(in->points, i);
        if (action & ~(ACTION_PLACE | ACTION_OBSERVE)) {
            Stepping stepping = in->stepping;
            stepping.relaxation *= sound_speed_of(MATERIAL_OF(&particle, physics));
            if (!IMPLICIT && action == ACTION_UNDO)
                undo_step(&particle, point, grid, stepping);
            update(&particle, action, in->mixture, in->iterates + (IMPLICIT ? i : 0),
                   in->residuals + (HISTORY > 1 ? i : 0), grid, physics->alpha, stepping);
#if OPENINGS
            if (action & (ACTION_COMMIT | ACTION_UNDO))
                particle.opening =
                    opening_after_move(in->openings, in->particles + i, particle.position, grid);
#endif
            in->particles[i] = particle;
        }
        if (!(action & (ACTION_PLACE | ACTION_OBSERVE)))
            continue;
        fixed x[DIMENSIONS];
        real velocity[DIMENSIONS];
        evaluation_point(&particle, action, grid, physics->alpha, in->stepping.dt, x, velocity);
        lay_out_point(point, x, velocity, &particle, grid, physics);
#if SURFACE
        WORD(point, EXPOSURE) = particle.exposure;
#endif
        if (VENTS)
            WORD(point, VENTED) = is_vented(in->openings, x, grid);
#if EXACT_SHIFT_WORK
        FOR_AXES (axis)
            WORD(point, TRANSPORT + axis) = velocity[axis] + particle.shifting_velocity[axis];
#endif
        track_drift(seen, &particle, x, grid);
        report_if_past_keys(x, grid, in->search);
        if (SELDOM(may_be_near_walls(x, in->walls.index, grid)))
            weigh_point(point, sum_walls(&in->walls, x, MATERIAL_OF(&particle, physics)), physics);
    }
}

GROUP_KERNEL advance(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __constant Stepping *restrict stepping, WALL_ARGUMENTS,
                     __global Status *status, __global const Mixture *restrict mixture,
                     __global const History *restrict iterates,
                     __global const History *restrict residuals,
                     __global const Opening *restrict openings,
                     __global Particle *restrict particles, __global real *restrict point_words,
                     DEAL_ARGUMENTS, int forced) {
    __local int shared[DRIFT_VALUES];
    Advancing in = {
        WALLS_OF_ARGUMENTS, *stepping, &status->search,       mixture, iterates, residuals,
        openings,           particles, points_in(point_words)};
    int action = action_of(status, forced);
    DriftSeen seen = {0};
    for (Deal deal = DEAL_OF_ARGUMENTS; action && take_chunk(&deal);) {
        /* With a constant action, a CPU's loop has no tests of it. */
        if (!GPU_SHAPE && action == NEXT_STEP)
            advance_chunk(&in, &deal, NEXT_STEP, &seen);
        else
            advance_chunk(&in, &deal, action, &seen);
    }
    if (WIDTH > 1 && get_global_id(0) == 0 && action & (ACTION_PLACE | ACTION_OBSERVE)) {
        clear_rest_of_pack(in.points, (uint)grid->count);
        clear_rest_of_pack(in.points, (uint)(grid->count + grid->ghosts));
    }
    report_drift(&seen, &status->search, shared);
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
