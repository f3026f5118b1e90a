#include "reference/capillarity.h"

#include "model/profile.h"
#include "reference/pair_physics.h"

/* To a surface, gas is empty space. */
static double liquid_volume(const Reference *reference, const Particle *particle) {
    return material_of(reference, particle)->is_liquid * volume_of(reference, particle);
}

/* In the surface energy a wall counts as liquid, in the layers that a lattice would have behind it.
 * These are its parts of phi and L, and their derivatives by the distance from it. */
typedef struct {
    double fraction, slope, curvature, laplacian, laplacian_slope;
} WallLayers;

static WallLayers wall_layers_at(double distance, double h) {
    WallLayers sums = {0};
    for (int layer = 0; layer < WALL_LAYERS; layer++) {
        double z = distance + 0.5 + layer, value = exp(-z * z / (h * h)) / (h * sqrt(PI));
        double slope = -2 * z / (h * h) * value, curvature = -2 / (h * h) * (value + z * slope);
        sums.fraction += value;
        sums.slope += slope;
        sums.curvature += curvature;
        sums.laplacian -= z * slope + value;
        sums.laplacian_slope -= z * curvature + 2 * slope;
    }
    return sums;
}

double wall_layers_slope(const Physics *physics, const Capillarity *surface,
                         const WallEffect *effect) {
    WallLayers layers = wall_layers_at(effect->distance, physics->h);
    return surface->by_fraction * layers.slope + surface->by_laplacian * layers.laplacian_slope +
           vec_dot(surface->by_gradient, effect->normal) * layers.curvature;
}

void find_surface(const Reference *reference, size_t i) {
    const Model *model = reference->base.model;
    Particle *own = &reference->particles[i];
    const Material *material = material_of(reference, own);
    double fraction = 0, laplacian = 0, colour = 0;
    Vec gradient = {{0}}, colour_gradient = {{0}};
    for (uint32_t k = 0; k < reference->neighbours.lengths[i]; k++) {
        const Particle *other = neighbour_of(reference, i, k);
        Vec gap = separation(reference->physics, own->point, other->point);
        double r = vec_length(gap), volume = liquid_volume(reference, other);
        double value = volume * kernel_value(model, r), slope = volume * kernel_slope(model, r);
        fraction += value;
        laplacian -= r * r * slope + model->dimensions * value;
        gradient = vec_step(gradient, slope, gap);
        colour += material->interface_tensions[other->fluid] * value;
        colour_gradient =
            vec_step(colour_gradient, material->interface_tensions[other->fluid] * slope, gap);
    }
    double per_fraction = 1 / fmax(fraction, LEAST_FRACTION);
    Vec interface = vec_scale(per_fraction * per_fraction,
                              vec_step(colour_gradient, -colour * per_fraction, gradient));
    WallEffect effect;
    for (size_t p = 0; p < model->patch_count; p++)
        if (effect_of_patch(model, reference->poses, &model->patches[p], own->point, &effect)) {
            WallLayers layers = wall_layers_at(effect.distance, model->physics.h);
            fraction += layers.fraction;
            laplacian += layers.laplacian;
            gradient = vec_step(gradient, layers.slope, effect.normal);
        }
    double tension = material->surface_tension, squared = vec_dot(gradient, gradient);
    double misfit = 1 - fraction + PROFILE_LAPLACIAN * laplacian - PROFILE_GRADIENT * squared;
    double by_misfit = tension * MISFIT_STIFFNESS * misfit;
    own->surface = (Capillarity){
        .energy =
            tension * (GRADIENT_ENERGY * squared + LAPLACIAN_STIFFNESS * laplacian * laplacian / 2 +
                       MISFIT_STIFFNESS * misfit * misfit / 2),
        .by_fraction = -by_misfit,
        .by_laplacian = tension * LAPLACIAN_STIFFNESS * laplacian + PROFILE_LAPLACIAN * by_misfit,
        .by_gradient =
            vec_scale(2 * (tension * GRADIENT_ENERGY - PROFILE_GRADIENT * by_misfit), gradient),
        .boundary = squared + pow(own->wall_factor - 1, 2),
        .interface = interface};
}

/* One particle's part of the interface stress, as a pressure against another that is `gap` away. */
static double interface_pressure(const Model *model, Vec interface, Vec gap) {
    double size = vec_length(interface), along = vec_dot(interface, gap);
    return size > 0
               ? model->physics.stress_scale *
                     (along * along / size - 3 * size * vec_dot(gap, gap) / (model->dimensions + 2))
               : 0;
}

Vec capillary_acceleration(const Reference *reference, size_t i) {
    const Model *model = reference->base.model;
    Particle *own = &reference->particles[i];
    const Material *material = material_of(reference, own);
    Vec force = {{0}}; /* on unit volume of the particle */
    double boundary = 0, spread = own->capillary_pressure;
    for (uint32_t k = 0; material->is_liquid > 0 && k < reference->neighbours.lengths[i]; k++) {
        const Particle *other = neighbour_of(reference, i, k);
        const Capillarity *a = &own->surface, *b = &other->surface;
        Vec gap = separation(reference->physics, own->point, other->point);
        double r = vec_length(gap), volume = liquid_volume(reference, other);
        double slope = volume * kernel_slope(model, r),
               curvature = volume * kernel_curvature(model, r);
        Vec by_gradient = vec_sub(a->by_gradient, b->by_gradient);
        double stress = slope * (interface_pressure(model, a->interface, gap) +
                                 interface_pressure(model, b->interface, gap));
        double central = (a->by_fraction + b->by_fraction) * slope +
                         curvature * vec_dot(by_gradient, gap) -
                         (a->by_laplacian + b->by_laplacian) *
                             (curvature * r * r + (2 + model->dimensions) * slope);
        force = vec_step(vec_step(force, -(central + stress), gap), -slope, by_gradient);
        own->dissipation +=
            stress / material->density * radial_transport(reference, own, other, gap) / 2;
        boundary -= slope * (a->boundary + b->boundary);
        spread -= CAPILLARY_PRESSURE_SPREAD * slope *
                  (other->capillary_pressure - own->capillary_pressure);
    }
    own->rates.capillary_pressure =
        spread + fmax(1 - boundary / BOUNDARY_LIMIT, 0) * (own->surface.by_fraction - spread);
    return vec_scale(1 / material->density, force);
}
