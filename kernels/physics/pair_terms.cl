/* Adds up the terms of pair_physics.cl between a particle and a vector of its neighbours. `own` and
 * `others` are the words of their points, and lengths are in window units. Each shape has its own
 * way to find the neighbours. */
#pragma once

#include "common/position.cl"
#include "physics/capillarity.cl"
#include "physics/pair_physics.cl"

/* Copies the first `words` of a point: DENSITY_WORDS or NEIGHBOUR_WORDS. */
INLINE void read_words(real *own, Point point, const int words) {
    UNROLL for (int k = 0; k < NEIGHBOUR_WORDS; k++) own[k] =
        k < words ? point.words[k * WIDTH] : 0;
}

/* In window units squared. It keeps the reciprocal root of a zero distance finite. */
#define NO_DISTANCE R(1e-6)

/* A CPU measures a cluster and its neighbours from one origin, once each, which is cheaper than
 * converting the difference of every pair. That is exact within four spacings of the origin. */
#define FROM_ORIGIN(axis) (!GPU_SHAPE && !IS_PERIODIC(axis))

typedef struct {
    real period_unit[DIMENSIONS]; /* turns a periodic axis's window into the usual window units */
    real inverse_h, support_squared;
    Viscosity viscosity;
    __constant Material *materials;
} Metric;

INLINE Metric metric_of(__constant Physics *physics) {
    Metric metric;
    FOR_AXES (axis)
        metric.period_unit[axis] =
            physics->period[axis] * WINDOW_SCALE * (DOUBLE ? R(0x1p-64) : R(0x1p-32));
    metric.inverse_h = 1 / (physics->h * WINDOW_SCALE);
    metric.support_squared = physics->support * physics->support * WINDOW_SCALE * WINDOW_SCALE;
    metric.viscosity = viscosity_of(physics, WINDOW_SCALE);
    metric.materials = physics->materials;
    return metric;
}

INLINE lanes separation(window_lanes own, window_lanes other, int axis, const Metric *metric) {
    lanes gap = to_lanes(PASTE(as_, WIDE(SIGNED_WINDOW))(own - other));
    return IS_PERIODIC(axis) ? gap * metric->period_unit[axis] : gap;
}

/* x_i - x_j. A coordinate is a real if its axis is FROM_ORIGIN, and else the bits of a window. */
INLINE lanes gap_along(int axis, const real *own, const lanes *others, const Metric *metric) {
    return FROM_ORIGIN(axis)
               ? own[WORD_X + axis] - others[WORD_X + axis]
               : separation(PASTE(as_, WINDOW)(own[WORD_X + axis]),
                            PASTE(as_, WIDE(WINDOW))(others[WORD_X + axis]), axis, metric);
}

INLINE lanes distance_squared(const real *own, const lanes *others, const Metric *metric) {
    lanes squared = NO_DISTANCE;
    FOR_AXES (axis) {
        lanes gap = gap_along(axis, own, others, metric);
        squared += gap * gap;
    }
    return squared;
}

/* `value` for neighbours of the particle's own fluid, and 0 for the rest. */
INLINE lanes if_alike(lanes value, const real *own, const lanes *others) {
    return !MULTIPHASE ? value : others[WORD_FLUID] == own[WORD_FLUID] ? value : (lanes)0;
}

/* ---- The density pass ---- */

/* Adds to DENSITY_SUMS sums, and on a CPU to the `reactions` of the neighbours that are `listed`.
 * Returns their squared distances. */
INLINE lanes add_shapes(lanes *sums, __global lanes *reactions, LaneMask listed, const real *own,
                        const lanes *others, const Metric *metric) {
    lanes squared = distance_squared(own, others, metric);
    Smoothing smoothing = smoothing_at(smoothing_variable(squared, metric->inverse_h));
    lanes own_shape = smoothing.shape, other_shape = smoothing.shape;
    if (MULTIPHASE) {
        real inverse = own[WORD_PER_DENSITY];
        own_shape *= 2 * inverse * reduced_density(inverse, others[WORD_PER_DENSITY]);
        other_shape += other_shape - own_shape;
    }
    sums[0] += others[WORD_MASS] * own_shape;
    if (!GPU_SHAPE)
        reactions[0] += own[WORD_MASS] * only_in(listed, other_shape);
#if CAPILLARY
    lanes gap[DIMENSIONS], terms[CAPILLARY_WORDS];
    FOR_AXES (axis)
        gap[axis] = gap_along(axis, own, others, metric);
    capillary_terms(smoothing, gap, squared,
                    tension_between(own[WORD_FLUID], others[WORD_FLUID], metric->materials), terms);
    UNROLL for (int k = 0; k < CAPILLARY_WORDS; k++) {
        sums[1 + k] += others[WORD_VOLUME] * terms[k];
        if (!GPU_SHAPE)
            reactions[1 + k] += (k < CAPILLARY_FRACTION ? -own[WORD_VOLUME] : own[WORD_VOLUME]) *
                                only_in(listed, terms[k]);
    }
#endif
    return squared;
}

/* ---- The force pass ---- */

/* What each pair adds to, apart from the own particle's sums. */
typedef struct {
    __global lanes *reactions; /* the neighbours' sums, on a CPU */
    real counted;              /* 2 if the neighbours do not take these pairs themselves, or 1 */
} Sharing;

/* Adds `weighted` times `term` to a sum, and `sign` times that to the neighbours'. */
INLINE void add_to_both(lanes *sums, Sharing sharing, int sum, lanes weighted, lanes term,
                        const int sign) {
    sums[sum] += weighted * term;
    if (!GPU_SHAPE)
        sharing.reactions[sum] += (sign < 0 ? -weighted : weighted) * term;
}

#if CAPILLARY
INLINE void add_surface(lanes *sums, Sharing sharing, const real *own, const lanes *others,
                        Smoothing smoothing, const lanes *gap, lanes distance_squared,
                        const Metric *metric) {
    lanes volumes = own[WORD_VOLUME] * others[WORD_VOLUME], slope = volumes * smoothing.slope;
    lanes force[DIMENSIONS];
    surface_force(force, smoothing, gap, distance_squared, metric->inverse_h,
                  own + WORD_SURFACE_SUMS, others + WORD_SURFACE_SUMS);
    FOR_AXES (axis)
        add_to_both(sums, sharing, SUM_FORCE + axis, volumes, force[axis], -1);
    add_to_both(sums, sharing, SUM_BOUNDARY, slope, own[WORD_BOUNDARY] + others[WORD_BOUNDARY], 1);
    add_to_both(sums, sharing, SUM_CAPILLARY_PRESSURE, slope,
                others[WORD_CAPILLARY_PRESSURE] - own[WORD_CAPILLARY_PRESSURE], -1);
}
#endif

INLINE void add_pairs(lanes *sums, Sharing sharing, const real *own, const lanes *others,
                      const Metric *metric, const bool near_wall) {
    lanes squared = distance_squared(own, others, metric), gap[DIMENSIONS];
    FOR_AXES (axis)
        gap[axis] = gap_along(axis, own, others, metric);
    Smoothing smoothing = smoothing_at(smoothing_variable(squared, metric->inverse_h));
    lanes masses = own[WORD_MASS] * others[WORD_MASS], slope = masses * smoothing.slope;
    lanes pressure_terms = own[WORD_PRESSURE] + others[WORD_PRESSURE];
    lanes viscous_force = 0, density = 1, viscosity = 0;
    if (MULTIPHASE) {
        density = 2 * reduced_density(own[WORD_PER_DENSITY], others[WORD_PER_DENSITY]);
        pressure_terms = density * (own[WORD_PER_DENSITY] * own[WORD_PRESSURE] +
                                    others[WORD_PER_DENSITY] * others[WORD_PRESSURE]);
    }
    if (VISCOUS || INTERFACES) {
        lanes radial_velocity = (own[WORD_VELOCITY] - others[WORD_VELOCITY]) * gap[0];
        UNROLL for (int axis = 1; axis < DIMENSIONS; axis++) radial_velocity +=
            (own[WORD_VELOCITY + axis] - others[WORD_VELOCITY + axis]) * gap[axis];
#if VARIABLE_VISCOSITY
        viscosity = viscosity_between(own[WORD_VISCOSITY], others[WORD_VISCOSITY],
                                      if_alike(1, own, others));
#endif
        viscous_force =
            slope * viscous_term(metric->viscosity, radial_velocity, squared, own[WORD_EXCESS],
                                 others[WORD_EXCESS], density, viscosity);
#if INTERFACES /* the stress's work counts as dissipation */
        viscous_force +=
            own[WORD_VOLUME] * others[WORD_VOLUME] * smoothing.slope *
            interface_pressure(gap, squared, own + WORD_SURFACE_SUMS, others + WORD_SURFACE_SUMS);
#endif
#if RHEOLOGY
        add_to_both(sums, sharing, SUM_SHEAR, if_alike(slope, own, others) * radial_velocity,
                    radial_velocity, 1);
#endif
#if EXACT_SHIFT_WORK
        radial_velocity = 0;
        FOR_AXES (axis)
            radial_velocity +=
                (own[WORD_TRANSPORT + axis] - others[WORD_TRANSPORT + axis]) * gap[axis];
#endif
        sums[SUM_DISSIPATION] -= viscous_force * (sharing.counted * radial_velocity);
    }
    if (near_wall) /* for the wall pressure force */
        add_to_both(sums, sharing, SUM_WALL_PRESSURE, masses * smoothing.shape, pressure_terms, 1);
    if (DIFFUSION) /* differences of dynamic density spare the hydrostatic gradient */
        add_to_both(sums, sharing, SUM_DIFFUSION, if_alike(slope, own, others),
                    others[WORD_DYNAMIC_DENSITY] - own[WORD_DYNAMIC_DENSITY], -1);
#if FREE_SURFACE /* shifting spares an interface as it does a surface */
    lanes indicators = own[WORD_SURFACE_INDICATOR] + others[WORD_SURFACE_INDICATOR];
    add_to_both(sums, sharing, SUM_SURFACE_INDICATOR, slope,
                MULTIPHASE ? 2 + if_alike(indicators - 2, own, others) : indicators, 1);
#endif
#if CAPILLARY
    add_surface(sums, sharing, own, others, smoothing, gap, squared, metric);
#endif
    lanes force = pair_force(slope, pressure_terms, viscous_force);
    FOR_AXES (axis) {
        add_to_both(sums, sharing, SUM_FORCE + axis, force, gap[axis], -1);
        if (SHIFTING)
            add_to_both(sums, sharing, SUM_SHIFTING + axis, slope, gap[axis], -1);
    }
}
