/* Surface tension, as the energy of eq. 20. The density pass takes three sums for each skin, and
 * the force pass has the energy's derivatives by them. Lengths are in ticks until then. */

/* The kernel's second derivative, (W' / r)' / r, in the units of `slope` over 2 / h^2. */
INLINE lanes kernel_bend(Smoothing smoothing) {
    return smoothing.slope > 0 ? smoothing.slope + 1 : (lanes)0;
}

/* What a neighbour that is `gap` away adds to the sums, for unit volume. */
INLINE void skin_terms(Smoothing smoothing, const lanes *gap, lanes distance_squared,
                       lanes *terms) {
    terms[SKIN_FILL] = smoothing.shape;
    terms[SKIN_CREST] = smoothing.slope * distance_squared;
    FOR_AXES (axis)
        terms[SKIN_GRADIENT + axis] = smoothing.slope * gap[axis];
}

/* The force on i, in the units of `pair_force`. `volumes` is V_i V_j where j counts for this skin,
 * and the rest are the derivatives that `conclude_skin` has left. */
INLINE void add_skin_force(lanes *force, Smoothing smoothing, const lanes *gap,
                           lanes distance_squared, real inverse_h, lanes volumes, const real *own,
                           const lanes *other) {
    lanes bend = kernel_bend(smoothing) * (2 * inverse_h * inverse_h), along = 0;
    FOR_AXES (axis)
        along += (own[SKIN_GRADIENT + axis] - other[SKIN_GRADIENT + axis]) * gap[axis];
    lanes central = smoothing.slope * (own[SKIN_FILL] + other[SKIN_FILL]) - bend * along +
                    (own[SKIN_CREST] + other[SKIN_CREST]) *
                        (bend * distance_squared - (2 + DIMENSIONS) * smoothing.slope);
    FOR_AXES (axis)
        force[axis] +=
            volumes * (central * gap[axis] +
                       smoothing.slope * (own[SKIN_GRADIENT + axis] - other[SKIN_GRADIENT + axis]));
}

/* Replaces one skin's sums by the energy's derivatives, and adds to the point's energy. */
INLINE void conclude_skin(Point point, int skin, real tension, real ticks,
                          __constant Physics *physics) {
    int first = SKIN_WORDS * skin;
    real scale = physics->kernel_scale * SLOPE_FACTOR / (physics->h * physics->h * ticks);
    real fill = physics->kernel_scale * SHAPE_FACTOR * WORD(point, SKINS + first + SKIN_FILL);
    real crest = scale / ticks * WORD(point, SKINS + first + SKIN_CREST) - DIMENSIONS * fill;
    real gradient[DIMENSIONS], squared = 0;
    FOR_AXES (axis) {
        gradient[axis] = -scale * WORD(point, SKINS + first + SKIN_GRADIENT + axis);
        squared += gradient[axis] * gradient[axis];
    }
    real misfit = 1 - fill + PROFILE_CREST * crest - PROFILE_GRADIENT * squared;
    real pull = tension * MISFIT_STIFFNESS * misfit;
    WORD(point, SKIN_ENERGY) +=
        tension * (GRADIENT_ENERGY * squared + R(0.5) * CREST_STIFFNESS * crest * crest) +
        R(0.5) * pull * misfit;
    WORD(point, SKIN_PRESSURE) -= pull;
    WORD(point, SKINS + first + SKIN_FILL) = -pull;
    WORD(point, SKINS + first + SKIN_CREST) =
        tension * CREST_STIFFNESS * crest + PROFILE_CREST * pull;
    FOR_AXES (axis)
        WORD(point, SKINS + first + SKIN_GRADIENT + axis) =
            2 * ticks * (tension * GRADIENT_ENERGY - PROFILE_GRADIENT * pull) * gradient[axis];
    if (skin == 0)
        WORD(point, BARENESS) = squared;
}
