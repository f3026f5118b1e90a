/* From a particle's sums over its pairs to their effects on it. */
#pragma once

#include "common/position.cl"
#include "physics/capillarity.cl"
#include "physics/pair_physics.cl"

/* The kernel sum less 1. `shapes` is the sum of the kernel's shape times each WORD_MASS. */
INLINE real summed_excess(Point point, real shapes, __constant Physics *physics) {
    return WORD(point, WALL_FACTOR) * (SHAPE_FACTOR * physics->kernel_scale) * shapes - 1;
}

/* The density equation, and the pressure that follows. `particle` is an evaluated state. */
INLINE void conclude_density(const Particle *particle, Point point, real shapes,
                             __constant Physics *physics) {
    real excess = summed_excess(point, shapes, physics) + particle->density_offset;
    __constant Material *material = MATERIAL_OF(particle, physics);
    real pressure = pressure_term(excess, stiffness_of(material), physics->background_pressure);
#if SOUND_DAMPER
    pressure +=
        stiffness_of(material) * physics->sound_damping * (excess - particle->relaxed_excess);
#endif
    if (OPENINGS_IN_AIR && WORD(point, VENTED) > 0)
        pressure = GREATER(pressure, R(0.0));
    WORD(point, EXCESS) = excess;
    WORD(point, DYNAMIC_DENSITY) += excess;
    WORD(point, PRESSURE) = pressure;
#if CAPILLARY
    conclude_surface(point, material->surface_tension, physics);
#endif
}

/* What the force pass has found for a particle, in spacings, and for unit mass. */
typedef struct {
    real acceleration[DIMENSIONS];
    real wall_pressure_sum; /* the internal energy's derivative by the log of the wall factor */
    real dissipation;       /* viscosity's power, of this particle's pairs and maybe of others' */
    real diffusion;
    real shifting_direction[DIMENSIONS]; /* away from where neighbours are densest */
    real indicator_sum;                  /* see INTERIOR_LIMIT */
    real shear_rate_squared;
    real boundary, capillary_pressure; /* see BOUNDARY_LIMIT */
} PairEffects;

/* Applies the factors that every pair shares. */
INLINE PairEffects pair_effects(Point point, real mass, __constant Material *material,
                                __constant Physics *physics) {
    real per_mass = physics->kernel_scale / mass;
    real scale = per_mass * (SLOPE_FACTOR / (physics->h * physics->h));
    real by_volume = scale * rest_density(material);
    PairEffects effects;
    FOR_AXES (axis) {
        effects.acceleration[axis] =
            scale * (1 / WINDOW_SCALE) * WORD(point, SUMS + SUM_FORCE + axis);
#if SHIFTING
        effects.shifting_direction[axis] =
            by_volume * (1 / WINDOW_SCALE) * WORD(point, SUMS + SUM_SHIFTING + axis);
#endif
    }
    effects.wall_pressure_sum = per_mass * SHAPE_FACTOR * WORD(point, SUMS + SUM_WALL_PRESSURE);
    effects.dissipation = scale * (R(0.5) / WINDOW_SCALE) * WORD(point, SUMS + SUM_DISSIPATION);
    effects.diffusion = by_volume * 2 * physics->h * WORD(point, SUMS + SUM_DIFFUSION);
    effects.indicator_sum =
        FREE_SURFACE ? by_volume * WORD(point, SUMS + SUM_SURFACE_INDICATOR) : 0;
    effects.shear_rate_squared = RHEOLOGY ? by_volume * physics->per_variance * (1 / WINDOW_SCALE) *
                                                (1 / WINDOW_SCALE) * WORD(point, SUMS + SUM_SHEAR)
                                          : 0;
    effects.boundary = CAPILLARY ? by_volume * WORD(point, SUMS + SUM_BOUNDARY) : 0;
    effects.capillary_pressure =
        CAPILLARY ? by_volume * WORD(point, SUMS + SUM_CAPILLARY_PRESSURE) : 0;
    return effects;
}
