/* Which particles are at the free surface, and which of the rest need shifting. */
#pragma once

#include "physics/pair_effects.cl"

/* 1 well under a free surface, and 0 near one. */
INLINE real shelter_of(const PairEffects *pairs) {
    return GREATER(1 - pairs->exposure * (1 / SHELTER_LIMIT), R(0.0));
}

/* The rate at which a submerged particle loses its density offset. */
INLINE real offset_fading(const PairEffects *pairs, real offset, real excess,
                          __constant Physics *physics) {
    real full = OFFSET_FADING * offset, shelter = shelter_of(pairs);
    real by_pressure = LESSER(PRESSED_FADING * (excess - physics->submerged_excess), full);
    return shelter * full + (1 - shelter) * GREATER(by_pressure, R(0.0));
}

#if SURFACE
/* Eq. 15: notes whether the particle is at the free surface, and whether it needs shifting. */
INLINE void watch_surface(Rates *rates, const Particle *particle, const PairEffects *pairs,
                          const real *sparser, real excess, real dt) {
    real kernel_sum = 1 + excess - particle->density_offset, shelter = shelter_of(pairs);
    real squared = dot_product(sparser, sparser);
    real gradient = SELDOM(squared > EXPOSED_GRADIENT * EXPOSED_GRADIENT) ? sqrt(squared) : 0;
    real bareness = unit_share(gradient * (1 / EXPOSED_GRADIENT) - 1);
    real stranded =
        unit_share(10 * GREATER(STRANDED_SUM - kernel_sum, gradient - STRANDED_GRADIENT));
    rates->exposure = GREATER(bareness * (1 - shelter), stranded);
    real pull = GREATER(-excess * (1 / FULL_TENSION), R(0.0)) - particle->tension;
    real tension =
        unit_share(particle->tension + TENSION_FOLLOWING * dt * pull + shelter * bareness);
    rates->tension = shelter > 0 ? tension : 0;
}
#endif

#if CAPILLARY
/* At a surface the energy's own pressure stands for the tension, and is not the fluid's. So the
 * part to report spreads there from the water beneath. */
INLINE real next_cohesion(const Particle *particle, Point point, const PairEffects *pairs) {
    real buried = GREATER(1 - pairs->bareness * (1 / BARE_LIMIT), R(0.0));
    real spread = particle->cohesion + COHESION_SPREAD * pairs->cohesion;
    return spread + buried * (WORD(point, SURFACE_SUMS + CAPILLARY_FILL) - spread);
}
#endif

INLINE real cohesion_of(const Particle *particle) {
#if CAPILLARY
    return particle->cohesion;
#else
    return 0;
#endif
}
