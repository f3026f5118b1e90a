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

/* The place and velocity at which `action` has a particle evaluated. */
INLINE void lay_out(const Particle *particle, int action, __constant Grid *grid, real alpha,
                    real dt, fixed *x, real *velocity) {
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
    real drift_squared; /* the largest, from a particle's anchor */
    int low[DIMENSIONS], high[DIMENSIONS];
} Watch;

INLINE void watch(Watch *seen, const Particle *particle, const fixed *x, __constant Grid *grid) {
    real squared = 0;
    FOR_AXES (axis) {
        int anchor = to_anchor(x[axis]);
        real drift = (real)as_int((uint)anchor - (uint)particle->anchor[axis]);
        if (IS_PERIODIC(axis))
            drift = LESSER(fabs(drift), (real)anchor_period(axis, grid) - fabs(drift));
        squared += drift * drift;
        seen->low[axis] = min(seen->low[axis], anchor);
        seen->high[axis] = max(seen->high[axis], anchor);
    }
    seen->drift_squared = GREATER(squared, seen->drift_squared);
}

/* Flags the lists once a particle is half their skin from its anchor, and keeps the keys' range. */
INLINE void report(const Watch *seen, __constant Grid *grid, __global SearchStatus *search) {
    if (seen->drift_squared > R(0.25) * SKIN * SKIN)
        atomic_or(&search->stale, 1);
    FOR_AXES (axis) {
        if (seen->low[axis] < grid->low[axis])
            atomic_min(&search->low[axis], seen->low[axis]);
        if (seen->high[axis] > grid->high[axis])
            atomic_max(&search->high[axis], seen->high[axis]);
    }
}

GROUP_KERNEL advance(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __constant Stepping *restrict stepping, WALL_ARGUMENTS,
                     __global Status *status, __global const Mixture *mixture,
                     __global const History *iterates, __global const History *residuals,
                     __global Particle *restrict particles, __global Point *restrict points,
                     int forced) {
    Walls walls = WALLS_OF_ARGUMENTS;
    int action = action_of(status, forced);
    real alpha = physics->alpha;
    Stepping step = *stepping;
    Watch seen = {0};
    FOR_MY_PARTICLES (i, action ? grid->count : 0) {
        Particle particle = particles[i]; /* a copy, so that no load waits on a store */
        __global Point *point = points + i;
        if (action & ~(ACTION_PLACE | ACTION_OBSERVE)) {
            update(&particle, action, mixture, iterates + (IMPLICIT ? i : 0),
                   residuals + (HISTORY > 1 ? i : 0), grid, alpha, step);
            particles[i] = particle;
        }
        if (!(action & (ACTION_PLACE | ACTION_OBSERVE)))
            continue;
        fixed x[DIMENSIONS];
        real velocity[DIMENSIONS], weight, potential;
        lay_out(&particle, action, grid, alpha, step.dt, x, velocity);
        FOR_AXES (axis) {
            point->shared.site.x[axis] = to_window(x[axis], axis, grid);
            point->shared.velocity[axis] = velocity[axis];
        }
        watch(&seen, &particle, x, grid);
        point->near_wall = weigh(&walls, x, &weight, &potential);
        point->weight = weight;
        point->shared.site.mass = weight * particle.mass;
        point->shared.head = DIFFUSION ? potential_at(x, physics->hydrostatic, physics) : 0;
    }
    report(&seen, grid, &status->search);
}

/* Anchors the particles where `action` would lay them out. */
GROUP_KERNEL set_anchors(__constant Grid *grid, __constant Physics *physics,
                         __constant Stepping *stepping, __global Particle *particles, int action) {
    real alpha = physics->alpha, dt = stepping->dt, velocity[DIMENSIONS];
    FOR_MY_PARTICLES (i, grid->count) {
        Particle particle = particles[i];
        fixed x[DIMENSIONS];
        lay_out(&particle, action, grid, alpha, dt, x, velocity);
        FOR_AXES (axis)
            particles[i].anchor[axis] = to_anchor(x[axis]);
    }
}
