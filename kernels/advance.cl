/* The integrator's updates, and the points at which forces are evaluated next. */

/* The share of each residual that a guess leaves out. A step is taken with the last evaluated
 * force: a relaxed one lags, and a lagging force feeds sound waves. */
INLINE real held_back(int action, Stepping stepping) {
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
        particle->offset_rate = particle->new_rate;
#endif
    if (DIFFUSION && action & ACTION_COMMIT)
        particle->offset += dt * particle->offset_rate;
    FOR_AXES (axis) {
        real acceleration = particle->acceleration[axis], momentum = particle->momentum[axis];
        if (action & ACTION_RETIME)
            particle->momentum[axis] =
                momentum + (R(0.5) - alpha) * (stepping.previous_dt - dt) * acceleration;
#if IMPLICIT
        if (action & ACTION_MIX)
            particle->guess[axis] = mix_iterates(mixture, &iterates->of[axis], &residuals->of[axis],
                                                 DIMENSIONS, held_back(action, stepping));
        if (action & ACTION_COMMIT) {
            particle->previous[axis] = acceleration;
            particle->acceleration[axis] = acceleration = particle->guess[axis];
        }
        if (action & ACTION_PREDICT)
            particle->guess[axis] = predict(acceleration, particle->previous[axis]);
#endif
        if (action & ACTION_COMMIT) {
            real velocity = momentum + (1 - alpha) * dt * acceleration;
#if SHIFTING
            velocity += particle->shift[axis];
#endif
            particle->position[axis] = moved(particle->position[axis], dt * velocity, axis, grid);
            particle->momentum[axis] = momentum + dt * acceleration;
        }
    }
}

/* Where a step with this velocity is evaluated. */
INLINE fixed midpoint(fixed position, real velocity, int axis, __constant Grid *grid,
                      real alpha_dt) {
    return IMPLICIT ? moved(position, alpha_dt * velocity, axis, grid) : position;
}

/* Flags the lists once a particle is half their skin from its anchor, and keeps the keys' range. */
INLINE void watch(Particle *particle, const fixed *x, int action, __constant Grid *grid,
                  __global SearchStatus *search, bool *stale) {
    real squared = 0;
    FOR_AXES (axis) {
        int anchor = to_anchor(x[axis]);
        if (action & ACTION_ANCHOR)
            particle->anchor[axis] = anchor;
        real drift = fabs((real)((long)anchor - particle->anchor[axis]));
        if (IS_PERIODIC(axis))
            drift = LESSER(drift, (real)anchor_period(axis, grid) - drift);
        squared += drift * drift;
        if (anchor < grid->low[axis])
            atomic_min(&search->low[axis], anchor);
        if (anchor > grid->high[axis])
            atomic_max(&search->high[axis], anchor);
    }
    *stale |= squared > R(0.25) * SKIN * SKIN;
}

GROUP_KERNEL advance(__constant Grid *grid, __constant Physics *physics,
                     __constant Stepping *stepping, WALL_ARGUMENTS, __global Status *status,
                     __global const Mixture *mixture, __global const History *iterates,
                     __global const History *residuals, __global Particle *restrict particles,
                     __global Point *restrict points, int forced) {
    Walls walls = WALLS_OF_ARGUMENTS;
    int action = action_of(status, forced);
    real alpha = physics->alpha, dt = stepping->dt;
    bool stale = false;
    FOR_MY_PARTICLES (i, action ? grid->count : 0) {
        Particle copy = particles[i], *particle = &copy; /* so that no load waits on a store */
        __global Point *point = points + i;
        update(particle, action, mixture, iterates + (IMPLICIT ? i : 0),
               residuals + (HISTORY > 1 ? i : 0), grid, alpha, *stepping);
        particles[i] = copy;
        if (!(action & (ACTION_PLACE | ACTION_OBSERVE)))
            continue;
        fixed x[DIMENSIONS];
        FOR_AXES (axis) {
            real velocity = particle->momentum[axis];
#if IMPLICIT
            velocity += action & ACTION_PLACE ? (1 - alpha) * dt * particle->guess[axis] : 0;
#endif
            x[axis] = midpoint(particle->position[axis], velocity, axis, grid,
                               action & ACTION_PLACE ? alpha * dt : 0);
            point->shared.site.x[axis] = to_window(x[axis], axis, grid);
            point->shared.velocity[axis] = velocity;
        }
        watch(particle, x, action, grid, &status->search, &stale);
        if (action & ACTION_ANCHOR) {
            particles[i] = copy;
            continue;
        }
        real weight, potential;
        point->near_wall = weigh(&walls, x, &weight, &potential);
        point->weight = weight;
        point->shared.site.mass = weight * particle->mass;
        point->shared.head = DIFFUSION ? potential_at(x, physics->hydrostatic, physics) : 0;
    }
    if (stale)
        atomic_or(&status->search.stale, 1);
}
