/* Surface tension: the energy of eq. 20 where liquid ends, and the stress of eq. 22 between two
 * liquids. The density pass takes their sums, and leaves for the force pass the energy's
 * derivatives and the stress. Lengths are in ticks until then. */
#pragma once

#include "common/point.cl"
#include "physics/pair_physics.cl"

#if CAPILLARY

/* The kernel's second derivative, (W' / r)' / r, in the units of `slope` over 2 / h^2. */
INLINE lanes kernel_bend(Smoothing smoothing) {
    return smoothing.slope > 0 ? smoothing.slope + 1 : (lanes)0;
}

INLINE lanes tension_between(real own_fluid, lanes other_fluid, __constant Material *materials) {
    lanes tension = 0;
    UNROLL for (int k = 0; k < INTERFACE_FLUIDS; k++) tension =
        other_fluid == (real)k ? (lanes)materials[(int)own_fluid].interface_tensions[k] : tension;
    return tension;
}

/* What a neighbour that is `gap` away adds to the sums, for unit volume. */
INLINE void capillary_terms(Smoothing smoothing, const lanes *gap, lanes distance_squared,
                            lanes interface_tension, lanes *terms) {
    terms[CAPILLARY_FILL] = smoothing.shape;
    terms[CAPILLARY_CREST] = smoothing.slope * distance_squared;
    FOR_AXES (axis)
        terms[CAPILLARY_GRADIENT + axis] = smoothing.slope * gap[axis];
#if INTERFACES
    terms[CAPILLARY_COLOUR] = interface_tension * smoothing.shape;
    FOR_AXES (axis)
        terms[CAPILLARY_NORMAL + axis] = interface_tension * terms[CAPILLARY_GRADIENT + axis];
#endif
}

/* To eq. 20 a wall is liquid, in the layers that a lattice would have behind it. These are its
 * parts of the sums, and their derivatives by the distance from it. */
typedef struct {
    real fill, fill_slope, fill_bend, crest, crest_slope;
} Backing;

INLINE Backing backing_at(real distance, real h) {
    Backing backing = {0};
    UNROLL for (int layer = 0; layer < WALL_LAYERS; layer++) {
        real q = (distance + R(0.5) + (real)layer) / h;
        real value = exp(-q * q) / (h * sqrt(R(3.14159265358979324)));
        backing.fill += value;
        backing.fill_slope -= value * 2 * q / h;
        backing.crest += value * (2 * q * q - 1);
        backing.crest_slope += value * q * (6 - 4 * q * q) / h;
    }
    backing.fill_bend = backing.crest * 2 / (h * h);
    return backing;
}

/* Starts a point's sums with what the walls give, in the units of the density pass. */
INLINE void start_surface_sums(Point point, real fill, real crest, const real *gradient, real ticks,
                               __constant Physics *physics) {
    real per_scale = physics->h * physics->h * ticks / (physics->kernel_scale * SLOPE_FACTOR);
    WORD(point, SURFACE_SUMS + CAPILLARY_FILL) = fill / (physics->kernel_scale * SHAPE_FACTOR);
    WORD(point, SURFACE_SUMS + CAPILLARY_CREST) = (crest + DIMENSIONS * fill) * ticks * per_scale;
    FOR_AXES (axis)
        WORD(point, SURFACE_SUMS + CAPILLARY_GRADIENT + axis) = -gradient[axis] * per_scale;
#if INTERFACES
    WORD(point, WALL_FILL) = fill;
    FOR_AXES (axis)
        WORD(point, WALL_GRADIENT + axis) = gradient[axis];
#endif
}

/* The derivative of a point's energy by its distance from a wall, once its sums are concluded. */
INLINE real backing_slope(Point point, real distance, const real *normal, real ticks, real h) {
    Backing backing = backing_at(distance, h);
    real slope = WORD(point, SURFACE_SUMS + CAPILLARY_FILL) * backing.fill_slope +
                 WORD(point, SURFACE_SUMS + CAPILLARY_CREST) * backing.crest_slope;
    FOR_AXES (axis)
        slope += WORD(point, SURFACE_SUMS + CAPILLARY_GRADIENT + axis) / ticks * normal[axis] *
                 backing.fill_bend;
    return slope;
}

/* The force of eq. 20 on i, in the units of `pair_force`, for unit volumes. */
INLINE void surface_force(lanes *force, Smoothing smoothing, const lanes *gap,
                          lanes distance_squared, real inverse_h, const real *own,
                          const lanes *other) {
    lanes bend = kernel_bend(smoothing) * (2 * inverse_h * inverse_h), along = 0;
    FOR_AXES (axis) {
        force[axis] = own[CAPILLARY_GRADIENT + axis] - other[CAPILLARY_GRADIENT + axis];
        along += force[axis] * gap[axis];
    }
    lanes central = smoothing.slope * (own[CAPILLARY_FILL] + other[CAPILLARY_FILL]) - bend * along +
                    (own[CAPILLARY_CREST] + other[CAPILLARY_CREST]) *
                        (bend * distance_squared - (2 + DIMENSIONS) * smoothing.slope);
    FOR_AXES (axis)
        force[axis] = central * gap[axis] + smoothing.slope * force[axis];
}

#if INTERFACES
/* Eq. 22, as a pressure between the pair. */
INLINE lanes interface_pressure(const lanes *gap, lanes distance_squared, const real *own,
                                const lanes *other) {
    lanes own_along = 0, other_along = 0;
    FOR_AXES (axis) {
        own_along += own[CAPILLARY_NORMAL + axis] * gap[axis];
        other_along += other[CAPILLARY_NORMAL + axis] * gap[axis];
    }
    return own_along * own_along + other_along * other_along -
           (own[CAPILLARY_COLOUR] + other[CAPILLARY_COLOUR]) * distance_squared;
}

/* Replaces the colour's sums by what `interface_pressure` needs. `fill` and `gradient` are those of
 * all the liquid, without the walls, and `scale` turns a sum into a gradient. */
INLINE void conclude_interface(Point point, real fill, const real *gradient, real scale, real ticks,
                               __constant Physics *physics) {
    real per_fill = 1 / GREATER(fill, LEAST_FRACTION), normal[DIMENSIONS];
    real colour =
        physics->kernel_scale * SHAPE_FACTOR * WORD(point, SURFACE_SUMS + CAPILLARY_COLOUR);
    FOR_AXES (axis)
        normal[axis] = (scale * WORD(point, SURFACE_SUMS + CAPILLARY_NORMAL + axis) -
                        colour * per_fill * gradient[axis]) *
                       per_fill * per_fill;
    real size = sqrt(dot_product(normal, normal)), unit = physics->stress_scale / (ticks * ticks);
    WORD(point, INTERFACE_ENERGY) = size;
    WORD(point, SURFACE_SUMS + CAPILLARY_COLOUR) = unit * size * 3 / (DIMENSIONS + 2);
    FOR_AXES (axis)
        WORD(point, SURFACE_SUMS + CAPILLARY_NORMAL + axis) =
            size > 0 ? normal[axis] * sqrt(unit) * rsqrt(size) : 0;
}
#endif

/* Replaces the sums by the energy's derivatives. */
INLINE void conclude_surface(Point point, real tension, real ticks, __constant Physics *physics) {
    real scale = physics->kernel_scale * SLOPE_FACTOR / (physics->h * physics->h * ticks);
    real fill = physics->kernel_scale * SHAPE_FACTOR * WORD(point, SURFACE_SUMS + CAPILLARY_FILL);
    real crest = scale / ticks * WORD(point, SURFACE_SUMS + CAPILLARY_CREST) - DIMENSIONS * fill;
    real gradient[DIMENSIONS];
    FOR_AXES (axis)
        gradient[axis] = -scale * WORD(point, SURFACE_SUMS + CAPILLARY_GRADIENT + axis);
    real squared = dot_product(gradient, gradient);
    real misfit = 1 - fill + PROFILE_LAPLACIAN * crest - PROFILE_GRADIENT * squared;
    real pull = tension * MISFIT_STIFFNESS * misfit;
    WORD(point, SURFACE_ENERGY) =
        tension * (GRADIENT_ENERGY * squared + R(0.5) * LAPLACIAN_STIFFNESS * crest * crest) +
        R(0.5) * pull * misfit;
    WORD(point, BARENESS) = squared + (WORD(point, WEIGHT) - 1) * (WORD(point, WEIGHT) - 1);
    WORD(point, SURFACE_SUMS + CAPILLARY_FILL) = -pull;
    WORD(point, SURFACE_SUMS + CAPILLARY_CREST) =
        tension * LAPLACIAN_STIFFNESS * crest + PROFILE_LAPLACIAN * pull;
    FOR_AXES (axis)
        WORD(point, SURFACE_SUMS + CAPILLARY_GRADIENT + axis) =
            2 * ticks * (tension * GRADIENT_ENERGY - PROFILE_GRADIENT * pull) * gradient[axis];
#if INTERFACES
    FOR_AXES (axis)
        gradient[axis] -= WORD(point, WALL_GRADIENT + axis);
    conclude_interface(point, fill - WORD(point, WALL_FILL), gradient, -scale, ticks, physics);
#endif
}
#endif
