/* The terms between two particles i and j. The equations are those of docs/method.md.
 *
 * Each function is pure, and knows nothing of lists or of how particles fill a vector. A `lanes`
 * value belongs to j or to the pair, and a `real` to i. The sound speed and the rest density are 1.
 * Lengths may be in any unit, so long as all are in the same. */
#pragma once

#include "common/fast_math.cl"
#include "common/materials.cl"

/* ---- The equation of state, in the excess density e = rho - 1 ---- */

/* Tait's equation, ((1 + e)^7 - 1) / 7, expanded to keep the digits of a small e. */
INLINE real tait_pressure(real e) {
    return e * (1 + e * (3 + e * (5 + e * (5 + e * (3 + e * (1 + e * (R(1.0) / 7)))))));
}

/* p / rho^2, of the momentum equation. */
INLINE real pressure_term(real e, real stiffness, real background_pressure) {
    return (stiffness * tait_pressure(e) + background_pressure) / ((1 + e) * (1 + e));
}

/* The integral of that over the density: the internal energy of unit volume at rest. */
INLINE real internal_energy(real e, real stiffness, real background_pressure) {
    return (stiffness * e * e * (21 + e * (35 + e * (35 + e * (21 + e * (7 + e))))) / 42 +
            background_pressure * e) /
           (1 + e);
}

/* ---- The smoothing kernel ---- */

/* W is SHAPE_FACTOR kernel_scale times `shape`, and W' / r is -SLOPE_FACTOR kernel_scale / h^2
 * times `slope`. The caller applies those factors once, to its sums. */
typedef struct {
    lanes shape, slope;
} Smoothing;

/* Each kernel is written in a variable that is 0 at the support's edge, and negative beyond. */
#if GAUSSIAN
#define SHAPE_FACTOR R(1.2340980408667956e-4) /* exp(-9) */
#define SLOPE_FACTOR (2 * SHAPE_FACTOR)
#define LOG_2 R(0.6931471805599453)

/* (9 - (r / h)^2) / log 2 */
INLINE lanes smoothing_variable(lanes distance_squared, real inverse_h) {
    return 9 / LOG_2 - distance_squared * (inverse_h * inverse_h / LOG_2);
}

INLINE Smoothing smoothing_at(lanes variable) {
    lanes inside = GREATER(variable, (lanes)0), slope = bounded_exp2(inside) - 1;
    return (Smoothing){slope - LOG_2 * inside, slope};
}
#else
#define SHAPE_FACTOR 1
#define SLOPE_FACTOR 5

/* 1 - r / 2h */
INLINE lanes smoothing_variable(lanes distance_squared, real inverse_h) {
    return one_less_root(distance_squared, R(0.5) * inverse_h);
}

INLINE Smoothing smoothing_at(lanes variable) {
    lanes inside = GREATER(variable, (lanes)0), square = inside * inside;
    return (Smoothing){square * square * (5 - 4 * inside), square * inside};
}
#endif

/* ---- The multiphase density equation ---- */

/* Half the harmonic mean of two rest densities, from their inverses. A neighbour's weight omega is
 * twice this, over the particle's own rest density. */
INLINE lanes reduced_density(real own_inverse, lanes other_inverse) {
    return quick_divide((lanes)1, own_inverse + other_inverse);
}

/* The harmonic mean, which carries the right stress across an interface. Within a fluid that yields
 * it is the plain mean, with which the force is the gradient of the dissipation. */
INLINE lanes viscosity_between(real own, lanes other, lanes is_alike) {
    lanes sum = own + other, harmonic = rough_divide(2 * own * other, sum + R(1e-30));
    return !RHEOLOGY      ? harmonic
           : !MULTIPHASE  ? R(0.5) * sum
           : is_alike > 0 ? R(0.5) * sum
                          : harmonic;
}

/* ---- The viscous term ---- */

/* With v = u_ij . x_ij, v- = min(v, 0) and d = (r / h)^2 + softening, that term is
 *
 *     Pi = -(physical v + linear v- / d - quadratic (v- / d)^2) / ((rho_i + rho_j) per_unit)
 *
 * Each coefficient has been divided by one unit. Where there is only one artificial term, that unit
 * is its coefficient, which saves a product. */
typedef struct {
    real inverse_h_squared;
    real physical, linear, quadratic;
    real per_unit;
} Viscosity;

/* `spacing` is one particle spacing in the caller's unit of length. */
INLINE Viscosity viscosity_of(__constant Physics *physics, real spacing) {
    real h = physics->h * spacing;
    real physical =
        2 * (VARIABLE_VISCOSITY ? 2 * physics->per_variance : physics->pair_viscosity) / spacing;
    real linear = 2 * physics->linear_viscosity / h;
    real quadratic = 2 * physics->quadratic_viscosity / (h * h);
    real unit = LINEAR_VISCOSITY == QUADRATIC_VISCOSITY ? 1 / h
                : LINEAR_VISCOSITY                      ? linear
                                                        : quadratic;
    return (Viscosity){1 / (h * h), physical / unit, linear / unit, quadratic / unit, 1 / unit};
}

/* Pi_ij, over one denominator. `radial_velocity` is u_ij . x_ij, the relative radial velocity times
 * the distance. The pair's `density` and `dynamic_viscosity` count only where they can vary. */
INLINE lanes viscous_term(Viscosity viscosity, lanes radial_velocity, lanes distance_squared,
                          real own_excess, lanes other_excess, lanes density,
                          lanes dynamic_viscosity) {
    lanes softened = distance_squared * viscosity.inverse_h_squared + VISCOSITY_SOFTENING;
    lanes common = QUADRATIC_VISCOSITY ? softened * softened : softened;
    lanes artificial =
        QUADRATIC_VISCOSITY || LINEAR_VISCOSITY ? LESSER(radial_velocity, (lanes)0) : 0;
    if (QUADRATIC_VISCOSITY)
        artificial *= LINEAR_VISCOSITY
                          ? viscosity.linear * softened - viscosity.quadratic * artificial
                          : -artificial;
    if (MULTIPHASE)
        artificial *= density;
    if (VARIABLE_VISCOSITY)
        radial_velocity *= dynamic_viscosity;
    /* -(rho_i + rho_j) per_unit. The particle's own part is the same for every neighbour. */
    real own_part = (own_excess + 2) * -viscosity.per_unit;
    lanes densities = -viscosity.per_unit * other_excess + own_part;
    return rough_divide(viscosity.physical * common * radial_velocity + artificial,
                        common * densities);
}

/* The momentum equation: the force on i is this times x_ij. `weighted_slope` is the kernel's slope
 * times both masses and both wall factors, `pressure_terms` is p_i / rho_i^2 + p_j / rho_j^2, and
 * `viscous_force` is the weighted slope times Pi_ij. */
INLINE lanes pair_force(lanes weighted_slope, lanes pressure_terms, lanes viscous_force) {
    return weighted_slope * pressure_terms + viscous_force;
}
