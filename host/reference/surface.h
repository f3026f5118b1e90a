/* Which particles are at the free surface, and which of the rest need shifting. */
#pragma once

#include "reference/reference.h"

/* 1 well under a free surface, and 0 near one. */
static inline double interior_mask(const Particle *particle) {
    return fmax(1 - particle->indicator_sum / INTERIOR_LIMIT, 0);
}

/* The rate at which a submerged particle loses its density offset. */
static inline double offset_fading(const Physics *physics, const Particle *particle) {
    double full = OFFSET_FADING * particle->density_offset, interior = interior_mask(particle);
    double by_pressure = PRESSED_FADING * (particle->density - 1 - physics->submerged_excess);
    return interior * full + (1 - interior) * fmax(fmin(by_pressure, full), 0);
}

/* The shifting gate: gives the share of full shifting that a particle gets under a free surface,
 * and sets the next values of its gate and its free-surface indicator. */
static inline double shifting_share(const Physics *physics, Particle *particle, Vec shift_direction,
                                    double dt) {
    double interior = interior_mask(particle);
    double steepness = clamp(vec_length(shift_direction) / SURFACE_GRADIENT - 1, 0, 1);
    particle->rates.surface_indicator =
        fmax(steepness * (1 - interior),
             clamp(10 * fmax(ISOLATED_SUM - particle->kernel_sum,
                             vec_length(shift_direction) - ISOLATED_GRADIENT),
                   0, 1));
    double pull = fmax(1 - particle->density, 0) / FULL_GATE_TENSION - particle->shifting_gate;
    double shifting_gate = particle->shifting_gate + GATE_RATE * dt * pull + interior * steepness;
    particle->rates.shifting_gate = interior > 0 ? clamp(shifting_gate, 0, 1) : 0;
    return interior *
           fmax(particle->shifting_gate, physics->bulk_shifting * !particle->is_near_wall);
}
