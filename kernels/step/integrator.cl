/* The generalized midpoint rule, for one particle. An evaluation only reads the particles: it works
 * out the state that it needs from them, and leaves its results in Rates. Only `commit` changes a
 * particle, so a step that fails has nothing to undo. */
#pragma once

#include "common/materials.cl"
#include "common/particle.cl"
#include "common/position.cl"

/* One step of a batch. The present state is evaluated as a step of no length. */
typedef struct {
    real dt, alpha;
    real retiming;   /* the time by which the momenta lag behind those of a step of this length */
    real relaxation; /* as in Stepping */
} Step;

/* `index` counts from the start of the batch. Only step 0 can follow one of another length. */
INLINE Step step_at(int index, __constant Stepping *stepping, real alpha) {
    real retiming = index == 0 ? (R(0.5) - alpha) * (stepping->previous_dt - stepping->dt) : 0;
    return (Step){stepping->dt, alpha, retiming, stepping->relaxation};
}

/* The step that is being evaluated. */
INLINE Step current_step(__global const Status *status, __constant Stepping *stepping, real alpha) {
    return status->control.target > 0 ? step_at(status->control.done, stepping, alpha)
                                      : (Step){0, alpha};
}

/* The velocity w + (1/2 - alpha) dt a must not change with the length of the step. */
INLINE void retime(Particle *particle, Step step) {
    FOR_AXES (axis)
        particle->momentum[axis] += step.retiming * particle->acceleration[axis];
}

/* Carries a particle to the end of the step, at the rates that it holds. */
INLINE void integrate(Particle *particle, Step step, __constant Grid *grid,
                      __constant Physics *physics) {
    real dt = step.dt;
    if (DIFFUSION)
        particle->density_offset += dt * particle->density_offset_rate;
#if SOUND_DAMPER
    real relaxation = step.relaxation * sound_speed_of(MATERIAL_OF(particle, physics));
    particle->relaxed_excess += dt * relaxation * particle->density_lag;
#endif
    FOR_AXES (axis) {
        real acceleration = particle->acceleration[axis], momentum = particle->momentum[axis];
        real velocity = momentum + (IMPLICIT ? 1 - step.alpha : 1) * dt * acceleration;
#if SHIFTING
        velocity += particle->shifting_velocity[axis];
#endif
        particle->position[axis] = moved(particle->position[axis], dt * velocity, axis, grid);
        particle->momentum[axis] = momentum + dt * acceleration;
    }
}

/* The state that the forces are evaluated on, with its velocity for its momentum. An explicit step
 * is evaluated at its end, and an implicit one at the midpoint that its guess gives. There the
 * other fields are still those of the step's start. */
INLINE Particle evaluated_state(Particle particle, Step step, __constant Grid *grid,
                                __constant Physics *physics) {
    retime(&particle, step);
#if IMPLICIT
    FOR_AXES (axis) { /* a failed step may have left a guess that is not finite */
        particle.momentum[axis] +=
            step.dt > 0 ? (1 - step.alpha) * step.dt * particle.guess[axis] : 0;
        particle.position[axis] = moved(particle.position[axis],
                                        step.alpha * step.dt * particle.momentum[axis], axis, grid);
    }
#else
    integrate(&particle, step, grid, physics);
#endif
    return particle;
}

/* A converged step is taken with the last evaluated force: a relaxed one lags, and a lagging force
 * feeds sound waves. But with a rheology, the viscosity of unyielded fluid would magnify that
 * force's error, so the step takes up only the share `mixing` of the last residual, as an iterate
 * would. */
INLINE real accepted_acceleration(real evaluated, real guess, real mixing, Step step) {
    return HISTORY > 1 && RHEOLOGY && step.dt > 0 ? evaluated - (1 - mixing) * (evaluated - guess)
                                                  : evaluated;
}

/* An implicit step is taken at the new rates. An explicit one was evaluated at its end, so it is
 * taken at the old rates, and keeps the new ones for the next. */
INLINE void commit(Particle *particle, Rates rates, Step step, real mixing, __constant Grid *grid,
                   __constant Physics *physics) {
    retime(particle, step);
#if IMPLICIT
    FOR_AXES (axis) {
        real acceleration =
            accepted_acceleration(rates.acceleration[axis], particle->guess[axis], mixing, step);
        particle->previous_acceleration[axis] =
            step.dt > 0 ? particle->acceleration[axis] : acceleration;
        rates.acceleration[axis] = acceleration;
    }
    accept_rates(particle, &rates);
    integrate(particle, step, grid, physics);
#else
    integrate(particle, step, grid, physics);
    accept_rates(particle, &rates);
#endif
}
