/* Which particles are at the free surface, and which of the rest need shifting. */
#pragma once

#include "physics/pair_effects.cl"
#include "shared/opening_layout.h"

/* 1 well under a free surface, and 0 near one. */
INLINE real interior_mask(const PairEffects *pairs) {
    return GREATER(1 - pairs->surface_indicator * (1 / INTERIOR_LIMIT), R(0.0));
}

/* The rate at which a submerged particle loses its density offset. */
INLINE real offset_fading(const PairEffects *pairs, real offset, real excess,
                          __constant Physics *physics) {
    real full = OFFSET_FADING * offset, interior = interior_mask(pairs);
    real by_pressure = LESSER(PRESSED_FADING * (excess - physics->submerged_excess), full);
    return interior * full + (1 - interior) * GREATER(by_pressure, R(0.0));
}

#if FREE_SURFACE
/* Eq. 15: notes whether the particle is at the free surface, and whether it needs shifting. */
INLINE void detect_surface(Rates *rates, const Particle *particle, const PairEffects *pairs,
                           const real *shift_direction, real excess, real dt) {
    real kernel_sum = 1 + excess - particle->density_offset, interior = interior_mask(pairs);
    real squared = dot_product(shift_direction, shift_direction);
    real gradient = SELDOM(squared > SURFACE_GRADIENT * SURFACE_GRADIENT) ? sqrt(squared) : 0;
    real bareness = unit_share(gradient * (1 / SURFACE_GRADIENT) - 1);
    real isolated =
        unit_share(10 * GREATER(ISOLATED_SUM - kernel_sum, gradient - ISOLATED_GRADIENT));
    rates->surface_indicator = GREATER(bareness * (1 - interior), isolated);
    real pull = GREATER(-excess * (1 / FULL_GATE_TENSION), R(0.0)) - particle->shifting_gate;
    real shifting_gate =
        unit_share(particle->shifting_gate + GATE_RATE * dt * pull + interior * bareness);
    rates->shifting_gate = interior > 0 ? shifting_gate : 0;
}
#endif

#if CAPILLARY
/* At a surface the energy's own pressure stands for the tension, and is not the fluid's. So the
 * part to report spreads there from the water beneath. */
INLINE real next_capillary_pressure(const Particle *particle, Point point,
                                    const PairEffects *pairs) {
    real buried = GREATER(1 - pairs->bareness * (1 / BOUNDARY_LIMIT), R(0.0));
    real spread =
        particle->capillary_pressure + CAPILLARY_PRESSURE_SPREAD * pairs->capillary_pressure;
    return spread + buried * (WORD(point, SURFACE_SUMS + CAPILLARY_FILL) - spread);
}
#endif

INLINE real capillary_pressure_of(const Particle *particle) {
#if CAPILLARY
    return particle->capillary_pressure;
#else
    return 0;
#endif
}
