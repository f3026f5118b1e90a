/* The terms between two particles i and j, as docs/method.md writes them. Each function is pure,
 * and works in reduced units, where the sound speed and the rest density are 1. */
#pragma once

#include "model/model.h"

/* W'(r) / r, of the smoothing kernel. */
static inline double kernel_slope(const Model *model, double r) {
    double h = model->physics.h, q = r / h, rest = 1 - q / 2;
    return model->physics.kernel_scale / (h * h) *
           (model->gaussian ? -2 * (exp(-q * q) - exp(-9)) : -5 * rest * rest * rest);
}

/* (W'(r) / r)' / r, of the Gaussian. */
static inline double kernel_curvature(const Model *model, double r) {
    double h = model->physics.h;
    return 4 * model->physics.kernel_scale / pow(h, 4) * exp(-r * r / (h * h));
}

/* p / rho^2, by Tait's equation. The density is over that of the fluid at rest. */
static inline double pressure_term(const Physics *physics, const Material *material,
                                   double density) {
    return (material->stiffness * tait_pressure(density) + physics->background_pressure) /
           (density * density);
}

/* A neighbour's weight omega in the multiphase density equation. */
static inline double pair_weight(const Material *own, const Material *other) {
    return 2 * other->density / (own->density + other->density);
}

/* The dynamic viscosity, by the Herschel-Bulkley law. */
static inline double viscosity_at(const Material *material, double shear_rate) {
    double rate = fmax(shear_rate, LEAST_SHEAR_RATE);
    return fmin(material->yield_stress / rate +
                    material->consistency * pow(rate, material->flow_index - 1),
                material->most_viscosity);
}

static inline double viscosity_between(double own, double other, bool are_alike) {
    return are_alike || own + other == 0 ? (own + other) / 2 : 2 * own * other / (own + other);
}

/* The properties of the fluid between two particles. */
typedef struct {
    double rest_density, viscosity; /* the viscosity is dynamic */
    double density_sum;             /* each over its fluid's at rest */
} Medium;

/* The viscous term Pi_ij: Monaghan's artificial viscosity, and the physical one. `radial_velocity`
 * is u_ij . x_ij, the relative radial velocity times the distance r. */
static inline double viscous_term(const Model *model, double radial_velocity, double r,
                                  Medium medium) {
    const Physics *physics = &model->physics;
    double softened = r * r + VISCOSITY_SOFTENING * physics->h * physics->h;
    double phi = physics->h * fmin(radial_velocity, 0) / softened;
    double artificial = -physics->linear_viscosity * phi + physics->quadratic_viscosity * phi * phi;
    double physical = -2 * medium.viscosity / model->variance * radial_velocity;
    return 2 * (medium.rest_density * artificial + physical) / medium.density_sum;
}

/* One neighbour's part of dC_i/dt, by density diffusion. `slope` is m_j s_i s_j W'(r) / r. */
static inline double diffusion_term(const Physics *physics, double delta,
                                    double dynamic_density_difference, double slope) {
    return 2 * delta * physics->h * dynamic_density_difference * slope;
}
