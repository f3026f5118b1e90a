/* Surface tension: the surface energy where liquid ends, and the interface stress between two
 * liquids. In docs/method.md the energy depends on three sums: the volume fraction phi, its
 * gradient G, and L, which for a Gaussian is h^2 / 2 times its Laplacian. The colour is phi with
 * each neighbour weighted by its tension against the particle.
 *
 * The density pass takes those sums, in window units. It then replaces them by the energy's
 * derivatives and the stress, for the force pass. */
#pragma once

#include "common/point.cl"
#include "common/position.cl"
#include "physics/pair_physics.cl"

#if CAPILLARY

/* The kernel's second derivative, (W' / r)' / r, in the units of `slope` over 2 / h^2. */
INLINE lanes kernel_curvature(Smoothing smoothing) {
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
    terms[CAPILLARY_FRACTION] = smoothing.shape;
    terms[CAPILLARY_LAPLACIAN] = smoothing.slope * distance_squared;
    FOR_AXES (axis)
        terms[CAPILLARY_GRADIENT + axis] = smoothing.slope * gap[axis];
#if INTERFACES
    terms[CAPILLARY_COLOUR] = interface_tension * smoothing.shape;
    FOR_AXES (axis)
        terms[CAPILLARY_NORMAL + axis] = interface_tension * terms[CAPILLARY_GRADIENT + axis];
#endif
}

/* In the surface energy a wall counts as liquid, in the layers that a lattice would have behind it.
 * These are its parts of phi and L, and their derivatives by the distance from it. */
typedef struct {
    real fraction, slope, curvature, laplacian, laplacian_slope;
} WallLayers;

INLINE WallLayers wall_layers_at(real distance, real h) {
    WallLayers layers = {0};
    UNROLL for (int layer = 0; layer < WALL_LAYERS; layer++) {
        real q = (distance + R(0.5) + (real)layer) / h;
        real value = exp(-q * q) / (h * sqrt(R(3.14159265358979324)));
        layers.fraction += value;
        layers.slope -= value * 2 * q / h;
        layers.laplacian += value * (2 * q * q - 1);
        layers.laplacian_slope += value * q * (6 - 4 * q * q) / h;
    }
    layers.curvature = layers.laplacian * 2 / (h * h);
    return layers;
}

/* Starts a point's sums with what the walls give, in the units of the density pass. */
INLINE void start_surface_sums(Point point, real fraction, real laplacian, const real *gradient,
                               __constant Physics *physics) {
    real per_scale =
        physics->h * physics->h * WINDOW_SCALE / (physics->kernel_scale * SLOPE_FACTOR);
    SURFACE_SUM(point, FRACTION) = fraction / (physics->kernel_scale * SHAPE_FACTOR);
    SURFACE_SUM(point, LAPLACIAN) = (laplacian + DIMENSIONS * fraction) * WINDOW_SCALE * per_scale;
    FOR_AXES (axis)
        SURFACE_SUM(point, GRADIENT + axis) = -gradient[axis] * per_scale;
#if INTERFACES
    WORD(point, WALL_FRACTION) = fraction;
    FOR_AXES (axis)
        WORD(point, WALL_GRADIENT + axis) = gradient[axis];
#endif
}

/* The derivative of a point's energy by its distance from a wall, once its sums are concluded. */
INLINE real wall_layers_slope(Point point, real distance, const real *normal, real h) {
    WallLayers layers = wall_layers_at(distance, h);
    real slope = SURFACE_SUM(point, FRACTION) * layers.slope +
                 SURFACE_SUM(point, LAPLACIAN) * layers.laplacian_slope;
    FOR_AXES (axis)
        slope +=
            SURFACE_SUM(point, GRADIENT + axis) / WINDOW_SCALE * normal[axis] * layers.curvature;
    return slope;
}

/* The surface energy's force on i, in the units of `pair_force`, for unit volumes. */
INLINE void surface_force(lanes *force, Smoothing smoothing, const lanes *gap,
                          lanes distance_squared, real inverse_h, const real *own,
                          const lanes *other) {
    lanes curvature = kernel_curvature(smoothing) * (2 * inverse_h * inverse_h), along = 0;
    FOR_AXES (axis) {
        force[axis] = own[CAPILLARY_GRADIENT + axis] - other[CAPILLARY_GRADIENT + axis];
        along += force[axis] * gap[axis];
    }
    lanes central = smoothing.slope * (own[CAPILLARY_FRACTION] + other[CAPILLARY_FRACTION]) -
                    curvature * along +
                    (own[CAPILLARY_LAPLACIAN] + other[CAPILLARY_LAPLACIAN]) *
                        (curvature * distance_squared - (2 + DIMENSIONS) * smoothing.slope);
    FOR_AXES (axis)
        force[axis] = central * gap[axis] + smoothing.slope * force[axis];
}

#if INTERFACES
/* The interface stress, as a pressure between the pair. */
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

/* Replaces the colour's sums by what `interface_pressure` needs. `fraction` and `gradient` are
 * those of all the liquid, without the walls, and `scale` turns a sum into a gradient. */
INLINE void conclude_interface(Point point, real fraction, const real *gradient, real scale,
                               __constant Physics *physics) {
    real per_fraction = 1 / GREATER(fraction, LEAST_FRACTION), normal[DIMENSIONS];
    real colour = physics->kernel_scale * SHAPE_FACTOR * SURFACE_SUM(point, COLOUR);
    FOR_AXES (axis)
        normal[axis] =
            (scale * SURFACE_SUM(point, NORMAL + axis) - colour * per_fraction * gradient[axis]) *
            per_fraction * per_fraction;
    real size = sqrt(dot_product(normal, normal)),
         unit = physics->stress_scale / (WINDOW_SCALE * WINDOW_SCALE);
    WORD(point, INTERFACE_ENERGY) = size;
    SURFACE_SUM(point, COLOUR) = unit * size * 3 / (DIMENSIONS + 2);
    FOR_AXES (axis)
        SURFACE_SUM(point, NORMAL + axis) = size > 0 ? normal[axis] * sqrt(unit) * rsqrt(size) : 0;
}
#endif

/* Replaces the sums by the energy's derivatives. */
INLINE void conclude_surface(Point point, real tension, __constant Physics *physics) {
    real scale = physics->kernel_scale * SLOPE_FACTOR / (physics->h * physics->h * WINDOW_SCALE);
    real fraction = physics->kernel_scale * SHAPE_FACTOR * SURFACE_SUM(point, FRACTION);
    real laplacian = scale / WINDOW_SCALE * SURFACE_SUM(point, LAPLACIAN) - DIMENSIONS * fraction;
    real gradient[DIMENSIONS];
    FOR_AXES (axis)
        gradient[axis] = -scale * SURFACE_SUM(point, GRADIENT + axis);
    real squared = dot_product(gradient, gradient);
    real misfit = 1 - fraction + PROFILE_LAPLACIAN * laplacian - PROFILE_GRADIENT * squared;
    real pull = tension * MISFIT_STIFFNESS * misfit;
    WORD(point, SURFACE_ENERGY) = tension * (GRADIENT_ENERGY * squared +
                                             R(0.5) * LAPLACIAN_STIFFNESS * laplacian * laplacian) +
                                  R(0.5) * pull * misfit;
    WORD(point, BOUNDARY) =
        squared + (WORD(point, WALL_FACTOR) - 1) * (WORD(point, WALL_FACTOR) - 1);
    SURFACE_SUM(point, FRACTION) = -pull;
    SURFACE_SUM(point, LAPLACIAN) =
        tension * LAPLACIAN_STIFFNESS * laplacian + PROFILE_LAPLACIAN * pull;
    FOR_AXES (axis)
        SURFACE_SUM(point, GRADIENT + axis) =
            2 * WINDOW_SCALE * (tension * GRADIENT_ENERGY - PROFILE_GRADIENT * pull) *
            gradient[axis];
#if INTERFACES
    FOR_AXES (axis)
        gradient[axis] -= WORD(point, WALL_GRADIENT + axis);
    conclude_interface(point, fraction - WORD(point, WALL_FRACTION), gradient, -scale, physics);
#endif
}
#endif
