/* Surface tension: the energy of eq. 20 and 21, and its gradient. */
#include "reference/pair_physics.h"
#include "reference/reference.h"
#include "setup/profile.h"

/* The first skin is where a particle's own fluid ends, and the second where all fluids do. */
static bool counts_for(int skin, const Particle *own, const Particle *other) {
    return skin == 1 || own->fluid == other->fluid;
}

void find_skins(const Reference *reference, size_t i) {
    const Model *model = reference->base.model;
    Particle *own = &reference->particles[i];
    own->skin_energy = own->skin_pressure = 0;
    for (int skin = 0; skin < model->skin_count; skin++) {
        double fill = 0, crest = 0;
        Vec gradient = {{0}};
        for (uint32_t k = 0; k < reference->neighbours.lengths[i]; k++) {
            const Particle *other = &reference->particles[neighbours_of(reference, i)[k]];
            Vec gap = separation(reference->physics, own->point, other->point);
            double r = vec_length(gap),
                   volume = counts_for(skin, own, other) * volume_of(reference, other);
            fill += volume * kernel_value(model, r);
            crest -= volume *
                     (r * r * kernel_slope(model, r) + model->dimensions * kernel_value(model, r));
            gradient = vec_step(gradient, volume * kernel_slope(model, r), gap);
        }
        double tension = material_of(reference, own)->tensions[skin],
               squared = vec_dot(gradient, gradient);
        double misfit = 1 - fill + PROFILE_CREST * crest - PROFILE_GRADIENT * squared;
        double by_misfit = tension * MISFIT_STIFFNESS * misfit;
        own->skin_energy +=
            tension * (GRADIENT_ENERGY * squared + CREST_STIFFNESS * crest * crest / 2 +
                       MISFIT_STIFFNESS * misfit * misfit / 2);
        own->skin_pressure -= by_misfit;
        own->skins[skin] = (Skin){
            -by_misfit, tension * CREST_STIFFNESS * crest + PROFILE_CREST * by_misfit,
            vec_scale(2 * (tension * GRADIENT_ENERGY - PROFILE_GRADIENT * by_misfit), gradient)};
        own->bareness = skin == 0 ? squared : own->bareness;
    }
}

Vec skin_acceleration(const Reference *reference, size_t i) {
    const Model *model = reference->base.model;
    Particle *own = &reference->particles[i];
    Vec gradient = {{0}}; /* of the energy, for unit volume of the particle */
    double bareness = 0, spread = own->cohesion;
    for (uint32_t k = 0; k < reference->neighbours.lengths[i]; k++) {
        const Particle *other = &reference->particles[neighbours_of(reference, i)[k]];
        Vec gap = separation(reference->physics, own->point, other->point);
        double r = vec_length(gap), volume = volume_of(reference, other);
        double slope = volume * kernel_slope(model, r), bend = volume * kernel_bend(model, r);
        for (int skin = 0; skin < model->skin_count; skin++) {
            const Skin *a = &own->skins[skin], *b = &other->skins[skin];
            Vec by_gradient = vec_sub(a->by_gradient, b->by_gradient);
            double central =
                (a->by_fill + b->by_fill) * slope + bend * vec_dot(by_gradient, gap) -
                (a->by_crest + b->by_crest) * (bend * r * r + (2 + model->dimensions) * slope);
            if (counts_for(skin, own, other))
                gradient = vec_step(vec_step(gradient, central, gap), slope, by_gradient);
        }
        if (own->fluid == other->fluid) {
            bareness -= slope * (own->bareness + other->bareness);
            spread -= COHESION_SPREAD * slope * (other->cohesion - own->cohesion);
        }
    }
    own->next_cohesion =
        spread + fmax(1 - bareness / SKIN_LIMIT, 0) * (own->skin_pressure - spread);
    return vec_scale(-1 / material_of(reference, own)->density, gradient);
}

double adhesion_energy(const Material *material, const Piece *piece, double distance,
                       double *slope) {
    double work = material->tensions[0] + material->tensions[1] +
                  material->wetting * fixed_value(piece->contact_cosine);
    double share = clamp(distance / WETTING_REACH, 0, 1), peak = work * 35 / (16 * WETTING_REACH);
    *slope = peak * 6 * share * pow(1 - share * share, 2) / WETTING_REACH;
    return -peak * pow(1 - share * share, 3);
}
