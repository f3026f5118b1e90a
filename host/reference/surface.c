/* Which particles are at the free surface, and which of the rest need shifting. */
#include "reference/reference.h"

/* 1 well under a free surface, and 0 near one. */
static double shelter_of(const Particle *particle) {
    return fmax(1 - particle->neighbours_exposure / SHELTER_LIMIT, 0);
}

double submersion(const Physics *physics, const Particle *particle) {
    double heads = (particle->density - 1) * physics->per_submerged_excess;
    return fmax(shelter_of(particle), clamp(heads - 1, 0, 1));
}

double spare_surface(Particle *particle, Vec sparser, double dt) {
    double kernel_sum = particle->density - particle->density_offset;
    double shelter = shelter_of(particle);
    double bareness = clamp(vec_length(sparser) / EXPOSED_GRADIENT - 1, 0, 1);
    particle->exposure = fmax(
        bareness * (1 - shelter),
        clamp(10 * fmax(STRANDED_SUM - kernel_sum, vec_length(sparser) - STRANDED_GRADIENT), 0, 1));
    double pull = fmax(1 - particle->density, 0) / FULL_TENSION - particle->tension;
    double tension = particle->tension + TENSION_FOLLOWING * dt * pull + shelter * bareness;
    particle->next_tension = shelter > 0 ? clamp(tension, 0, 1) : 0;
    return shelter_of(particle) * particle->tension;
}
