/* Surface tension: the energy of eq. 20 where liquid ends, and the stress of eq. 22 between two
 * liquids. The density pass takes their sums, and leaves for the force pass the energy's
 * derivatives and the stress. Lengths are in ticks until then. */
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
 * all the liquid, and `scale` turns a sum into a gradient. */
INLINE void conclude_interface(Point point, real fill, const real *gradient, real scale, real ticks,
                               __constant Physics *physics) {
    real per_fill = 1 / GREATER(fill, LEAST_FILL), normal[DIMENSIONS];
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
    real misfit = 1 - fill + PROFILE_CREST * crest - PROFILE_GRADIENT * squared;
    real pull = tension * MISFIT_STIFFNESS * misfit;
    WORD(point, SURFACE_ENERGY) =
        tension * (GRADIENT_ENERGY * squared + R(0.5) * CREST_STIFFNESS * crest * crest) +
        R(0.5) * pull * misfit;
    WORD(point, BARENESS) = squared;
    WORD(point, SURFACE_SUMS + CAPILLARY_FILL) = -pull;
    WORD(point, SURFACE_SUMS + CAPILLARY_CREST) =
        tension * CREST_STIFFNESS * crest + PROFILE_CREST * pull;
    FOR_AXES (axis)
        WORD(point, SURFACE_SUMS + CAPILLARY_GRADIENT + axis) =
            2 * ticks * (tension * GRADIENT_ENERGY - PROFILE_GRADIENT * pull) * gradient[axis];
#if INTERFACES
    conclude_interface(point, fill, gradient, -scale, ticks, physics);
#endif
}
#endif
