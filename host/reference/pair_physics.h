/* What passes between two particles i and j, as docs/method.md writes it. Each function is pure,
 * and works in reduced units, where the sound speed and the rest density are 1. */
#pragma once

#include "setup/model.h"

/* W'(r) / r, of the kernels of eq. 6. */
static inline double kernel_slope(const Model *model, double r) {
    double h = model->physics.h, q = r / h, rest = 1 - q / 2;
    return model->physics.kernel_scale / (h * h) *
           (model->gaussian ? -2 * (exp(-q * q) - exp(-9)) : -5 * rest * rest * rest);
}

/* p / rho^2, of eq. 2 and 3. */
static inline double pressure_term(const Physics *physics, double density) {
    return (tait_pressure(density) + physics->background_pressure) / (density * density);
}

/* Pi_ij of eq. 4 and 5: Monaghan's artificial viscosity, and the physical one. `radial_velocity` is
 * u_ij . x_ij, the relative radial velocity times the distance r. */
static inline double viscous_term(const Physics *physics, double radial_velocity, double r,
                                  double density_sum) {
    double softened = r * r + VISCOSITY_SOFTENING * physics->h * physics->h;
    double phi = physics->h * fmin(radial_velocity, 0) / softened;
    double artificial = -physics->linear_viscosity * phi + physics->quadratic_viscosity * phi * phi;
    double physical = -physics->pair_viscosity * radial_velocity;
    return 2 * (artificial + physical) / density_sum;
}

/* One neighbour's part of dC_i/dt in eq. 7. `slope` is m_j s_i s_j W'(r) / r. */
static inline double diffusion_term(const Physics *physics, double delta,
                                    double dynamic_density_difference, double slope) {
    return 2 * delta * physics->h * dynamic_density_difference * slope;
}
