/* What a particle is made of. With one plain fluid, all of this folds to constants. */
#pragma once

#include "shared/physics_layout.h"

#define VARIABLE_VISCOSITY (MULTIPHASE || RHEOLOGY)

#if MULTIPHASE
#define FLUID_OF(particle) ((particle)->fluid)
#else
#define FLUID_OF(particle) 0U
#endif

#define MATERIAL_OF(particle, physics) ((physics)->materials + FLUID_OF(particle))

INLINE real rest_density(__constant Material *material) {
    return MULTIPHASE ? material->density : 1;
}

INLINE real stiffness_of(__constant Material *material) {
    return MULTIPHASE ? material->stiffness : 1;
}

INLINE real sound_speed_of(__constant Material *material) {
    return MULTIPHASE ? material->sound_speed : 1;
}

/* Whether a set of fluids, with a bit for each, holds this one. */
INLINE bool is_among(uint fluid, real set) {
    return !MULTIPHASE || (uint)set >> fluid & 1;
}

/* The Herschel-Bulkley law: the dynamic viscosity, from the square of the shear rate. */
INLINE real viscosity_at(__constant Material *material, real rate_squared) {
    if (material->flow_index == 1 && material->yield_stress == 0)
        return material->consistency;
    real rate = sqrt(GREATER(rate_squared, LEAST_SHEAR_RATE * LEAST_SHEAR_RATE));
    real flowing = material->flow_index == 1 ? 1 : powr(rate, material->flow_index - 1);
    return LESSER(material->yield_stress / rate + material->consistency * flowing,
                  material->most_viscosity);
}
