/* Density and acceleration at the points that the integrator laid out. */
#pragma once

#include "reference/reference.h"

/* The density pass is `sum_kernels` and then `find_pressures`. If a state is new, or has gained or
 * lost particles, its offsets hold the excess densities wanted. `choose_offsets` then comes between
 * the two, and sets the offsets that give those densities. */
bool sum_kernels(Reference *reference, vsph_error *error);
void choose_offsets(Reference *reference, bool with_damper);
bool find_pressures(Reference *reference, vsph_error *error);

bool evaluate_forces(Reference *reference, const Stepping *stepping, double *record,
                     vsph_error *error);

/* The potential of gravity and the central force, for unit mass. */
double body_force_potential(const Physics *physics, Vec gravity, Vec x);
Vec body_force(const Physics *physics, Vec x);
