#include "reference/surface.h"

/* 1 well under a free surface, and 0 near one. */
static double shelter_of(const Particle *particle) {
    return fmax(1 - particle->neighbours_exposure / SHELTER_LIMIT, 0);
}

double offset_fading(const Physics *physics, const Particle *particle) {
    double full = OFFSET_FADING * particle->density_offset, shelter = shelter_of(particle);
    double by_pressure = PRESSED_FADING * (particle->density - 1 - physics->submerged_excess);
    return shelter * full + (1 - shelter) * fmax(fmin(by_pressure, full), 0);
}

double spare_surface(const Physics *physics, Particle *particle, Vec sparser, double dt) {
    double shelter = shelter_of(particle);
    double bareness = clamp(vec_length(sparser) / EXPOSED_GRADIENT - 1, 0, 1);
    particle->rates.exposure =
        fmax(bareness * (1 - shelter), clamp(10 * fmax(STRANDED_SUM - particle->kernel_sum,
                                                       vec_length(sparser) - STRANDED_GRADIENT),
                                             0, 1));
    double pull = fmax(1 - particle->density, 0) / FULL_TENSION - particle->tension;
    double tension = particle->tension + TENSION_FOLLOWING * dt * pull + shelter * bareness;
    particle->rates.tension = shelter > 0 ? clamp(tension, 0, 1) : 0;
    return shelter_of(particle) *
           fmax(particle->tension, physics->bulk_shifting * !particle->is_near_wall);
}
