/* Which particles are at the free surface, and which of the rest need shifting. */
#pragma once

#include "physics/pair_effects.cl"
#include "shared/opening_layout.h"

/* 1 well under a free surface, and 0 near one. */
INLINE real interior_mask(const PairEffects *pairs) {
    return GREATER(1 - pairs->indicator_sum * (1 / INTERIOR_LIMIT), R(0.0));
}

/* The rate at which a submerged particle loses its density offset. */
INLINE real offset_fading(const PairEffects *pairs, real offset, real excess,
                          __constant Physics *physics) {
    real full = OFFSET_FADING * offset, interior = interior_mask(pairs);
    real by_pressure = LESSER(PRESSED_FADING * (excess - physics->submerged_excess), full);
    return interior * full + (1 - interior) * GREATER(by_pressure, R(0.0));
}

#if FREE_SURFACE
/* Sets the next values of the free-surface indicator and of the shifting gate. */
INLINE void detect_surface(Rates *rates, const Particle *particle, const PairEffects *pairs,
                           const real *shift_direction, real excess, real dt) {
    real kernel_sum = 1 + excess - particle->density_offset, interior = interior_mask(pairs);
    real squared = dot_product(shift_direction, shift_direction);
    real gradient = SELDOM(squared > SURFACE_GRADIENT * SURFACE_GRADIENT) ? sqrt(squared) : 0;
    real steepness = unit_share(gradient * (1 / SURFACE_GRADIENT) - 1);
    real isolated =
        unit_share(10 * GREATER(ISOLATED_SUM - kernel_sum, gradient - ISOLATED_GRADIENT));
    rates->surface_indicator = GREATER(steepness * (1 - interior), isolated);
    real pull = GREATER(-excess * (1 / FULL_GATE_TENSION), R(0.0)) - particle->shifting_gate;
    real shifting_gate =
        unit_share(particle->shifting_gate + GATE_RATE * dt * pull + interior * steepness);
    rates->shifting_gate = interior > 0 ? shifting_gate : 0;
}
#endif

#if CAPILLARY
/* The part of the pressure that the surface energy bears, for frames and probes. Inside the liquid
 * it is the energy's derivative by phi. At a boundary that derivative stands for the tension
 * itself, so there the value diffuses in from the neighbours instead. */
INLINE real next_capillary_pressure(const Particle *particle, Point point,
                                    const PairEffects *pairs) {
    real submerged = GREATER(1 - pairs->boundary * (1 / BOUNDARY_LIMIT), R(0.0));
    real spread =
        particle->capillary_pressure + CAPILLARY_PRESSURE_SPREAD * pairs->capillary_pressure;
    return spread + submerged * (SURFACE_SUM(point, FRACTION) - spread);
}
#endif
