/* A particle against a vector of its neighbours, with the formulas of pair_physics.cl. Each shape
 * has its own way to find those neighbours. Lengths are in ticks. */
#pragma once

#include "common/position.cl"
#include "physics/capillarity.cl"
#include "physics/pair_physics.cl"

/* A squared distance starts from this, far under a tick, so that its reciprocal root is finite. */
#define NO_DISTANCE R(1e-6)

/* A CPU measures a cluster and its neighbours from one origin, once each, which is cheaper than
 * converting the difference of every pair. That is exact within four spacings of the origin. */
#define FROM_ORIGIN(axis) (!GPU_SHAPE && !IS_PERIODIC(axis))

typedef struct {
    real stretch[DIMENSIONS]; /* ticks to one unit of a periodic window */
    real inverse_h, support_squared;
    Viscosity viscosity;
    __constant Material *materials;
} Metric;

INLINE Metric metric_of(__constant Physics *physics) {
    Metric metric;
    FOR_AXES (axis)
        metric.stretch[axis] = physics->period[axis] * TICKS * (DOUBLE ? R(0x1p-64) : R(0x1p-32));
    metric.inverse_h = 1 / (physics->h * TICKS);
    metric.support_squared = physics->support * physics->support * TICKS * TICKS;
    metric.viscosity = viscosity_of(physics, TICKS);
    metric.materials = physics->materials;
    return metric;
}

INLINE lanes separation(window_lanes own, window_lanes other, int axis, const Metric *metric) {
    lanes gap = to_lanes(PASTE(as_, WIDE(SIGNED_WINDOW))(own - other));
    return IS_PERIODIC(axis) ? gap * metric->stretch[axis] : gap;
}

/* A coordinate is a real along the axes that are FROM_ORIGIN, and else the bits of a window. */
typedef struct {
    real x[DIMENSIONS], mass, velocity[DIMENSIONS], pressure, excess, dynamic_density,
        surface_indicator;
    real transport[DIMENSIONS], lightness, fluid, viscosity;
    real volume, bareness, capillary_pressure, surface[CAPILLARY_WORDS];
} Own;

typedef struct {
    lanes x[DIMENSIONS], mass, velocity[DIMENSIONS], pressure, excess, dynamic_density,
        surface_indicator;
    lanes transport[DIMENSIONS], lightness, fluid, viscosity;
    lanes volume, bareness, capillary_pressure, surface[CAPILLARY_WORDS];
} Others;

/* From the first `words` of a point: SITE_WORDS or NEIGHBOUR_WORDS. */
INLINE Own own_at(Point point, const int words) {
    Own own = {.mass = WORD(point, MASS)};
    FOR_AXES (axis)
        own.x[axis] = WORD(point, X + axis);
    own.volume = CAPILLARY ? WORD(point, VOLUME) : 0;
    own.lightness = MULTIPHASE ? WORD(point, LIGHTNESS) : 1;
    own.fluid = MULTIPHASE ? WORD(point, FLUID) : 0;
    if (words == NEIGHBOUR_WORDS) {
        own.viscosity = VARIABLE_VISCOSITY ? WORD(point, VISCOSITY) : 0;
        own.bareness = CAPILLARY ? WORD(point, BARENESS) : 0;
        own.capillary_pressure = CAPILLARY ? WORD(point, CAPILLARY_PRESSURE) : 0;
        UNROLL for (int k = 0; k < DENSITY_SUMS - 1; k++) own.surface[k] =
            WORD(point, SURFACE_SUMS + k);
        read_velocity(point, own.velocity);
        own.pressure = WORD(point, PRESSURE);
        own.excess = WORD(point, EXCESS);
        own.dynamic_density = WORD(point, DYNAMIC_DENSITY);
        own.surface_indicator = FREE_SURFACE ? WORD(point, SURFACE_INDICATOR) : 0;
        FOR_AXES (axis)
            own.transport[axis] = EXACT_SHIFT_WORK ? WORD(point, TRANSPORT + axis) : 0;
    }
    return own;
}

INLINE Others others_from(const lanes *words) {
    Others others = {.mass = words[WORD_MASS],
                     .pressure = words[WORD_PRESSURE],
                     .excess = words[WORD_EXCESS],
                     .dynamic_density = words[WORD_DYNAMIC_DENSITY]};
#if FREE_SURFACE
    others.surface_indicator = words[WORD_SURFACE_INDICATOR];
#endif
#if MULTIPHASE
    others.lightness = words[WORD_LIGHTNESS];
    others.fluid = words[WORD_FLUID];
#endif
#if VARIABLE_VISCOSITY
    others.viscosity = words[WORD_VISCOSITY];
#endif
#if CAPILLARY
    others.volume = words[WORD_VOLUME];
    others.bareness = words[WORD_BARENESS];
    others.capillary_pressure = words[WORD_CAPILLARY_PRESSURE];
    UNROLL for (int k = 0; k < CAPILLARY_WORDS; k++) others.surface[k] =
        words[WORD_SURFACE_SUMS + k];
#endif
    FOR_AXES (axis) {
        others.x[axis] = words[WORD_X + axis];
        others.velocity[axis] = words[WORD_VELOCITY + axis];
#if EXACT_SHIFT_WORK
        others.transport[axis] = words[WORD_TRANSPORT + axis];
#endif
    }
    return others;
}

/* x_i - x_j */
INLINE lanes gap_along(int axis, const Own *own, const Others *others, const Metric *metric) {
    return FROM_ORIGIN(axis) ? own->x[axis] - others->x[axis]
                             : separation(PASTE(as_, WINDOW)(own->x[axis]),
                                          PASTE(as_, WIDE(WINDOW))(others->x[axis]), axis, metric);
}

INLINE lanes distance_squared(const Own *own, const Others *others, const Metric *metric) {
    lanes squared = NO_DISTANCE;
    FOR_AXES (axis) {
        lanes gap = gap_along(axis, own, others, metric);
        squared += gap * gap;
    }
    return squared;
}

/* `value` for neighbours of the particle's own fluid, and 0 for the rest. */
INLINE lanes if_alike(lanes value, const Own *own, const Others *others) {
    return !MULTIPHASE ? value : others->fluid == own->fluid ? value : (lanes)0;
}

/* ---- The density pass ---- */

/* Adds to DENSITY_SUMS sums, and on a CPU to the `reactions` of the neighbours that are `listed`.
 * Gives their squared distances. */
INLINE lanes add_shapes(lanes *sums, __global lanes *reactions, LaneMask listed, const Own *own,
                        const Others *others, const Metric *metric) {
    lanes squared = distance_squared(own, others, metric);
    Smoothing smoothing = smoothing_at(support_margin(squared, metric->inverse_h));
    lanes own_shape = smoothing.shape, other_shape = smoothing.shape;
    if (MULTIPHASE) {
        own_shape *= 2 * own->lightness * reduced_density(own->lightness, others->lightness);
        other_shape += other_shape - own_shape;
    }
    sums[0] += others->mass * own_shape;
    if (!GPU_SHAPE)
        reactions[0] += own->mass * only_in(listed, other_shape);
#if CAPILLARY
    lanes gap[DIMENSIONS], terms[CAPILLARY_WORDS];
    FOR_AXES (axis)
        gap[axis] = gap_along(axis, own, others, metric);
    capillary_terms(smoothing, gap, squared,
                    tension_between(own->fluid, others->fluid, metric->materials), terms);
    UNROLL for (int k = 0; k < CAPILLARY_WORDS; k++) {
        sums[1 + k] += others->volume * terms[k];
        if (!GPU_SHAPE)
            reactions[1 + k] +=
                (k < CAPILLARY_FILL ? -own->volume : own->volume) * only_in(listed, terms[k]);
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
INLINE void add_surface(lanes *sums, Sharing sharing, const Own *own, const Others *others,
                        Smoothing smoothing, const lanes *gap, lanes distance_squared,
                        const Metric *metric) {
    lanes volumes = own->volume * others->volume, slope = volumes * smoothing.slope;
    lanes force[DIMENSIONS];
    surface_force(force, smoothing, gap, distance_squared, metric->inverse_h, own->surface,
                  others->surface);
    FOR_AXES (axis)
        add_to_both(sums, sharing, SUM_FORCE + axis, volumes, force[axis], -1);
    add_to_both(sums, sharing, SUM_BARENESS, slope, own->bareness + others->bareness, 1);
    add_to_both(sums, sharing, SUM_CAPILLARY_PRESSURE, slope,
                others->capillary_pressure - own->capillary_pressure, -1);
}
#endif

INLINE void add_pairs(lanes *sums, Sharing sharing, const Own *own, const Others *others,
                      const Metric *metric, const bool near_wall) {
    lanes squared = distance_squared(own, others, metric), gap[DIMENSIONS];
    FOR_AXES (axis)
        gap[axis] = gap_along(axis, own, others, metric);
    Smoothing smoothing = smoothing_at(support_margin(squared, metric->inverse_h));
    lanes masses = own->mass * others->mass, slope = masses * smoothing.slope;
    lanes pressure_terms = own->pressure + others->pressure, viscous_force = 0, density = 1;
    if (MULTIPHASE) {
        density = 2 * reduced_density(own->lightness, others->lightness);
        pressure_terms =
            density * (own->lightness * own->pressure + others->lightness * others->pressure);
    }
    if (VISCOUS || INTERFACES) {
        lanes radial_velocity = (own->velocity[0] - others->velocity[0]) * gap[0];
        UNROLL for (int axis = 1; axis < DIMENSIONS; axis++) radial_velocity +=
            (own->velocity[axis] - others->velocity[axis]) * gap[axis];
        viscous_force = slope * viscous_term(metric->viscosity, radial_velocity, squared,
                                             own->excess, others->excess, density,
                                             viscosity_between(own->viscosity, others->viscosity,
                                                               if_alike(1, own, others)));
#if INTERFACES /* like viscosity, the stress has its work booked */
        viscous_force += own->volume * others->volume * smoothing.slope *
                         interface_pressure(gap, squared, own->surface, others->surface);
#endif
#if RHEOLOGY
        add_to_both(sums, sharing, SUM_SHEAR, if_alike(slope, own, others) * radial_velocity,
                    radial_velocity, 1);
#endif
#if EXACT_SHIFT_WORK
        radial_velocity = 0;
        FOR_AXES (axis)
            radial_velocity += (own->transport[axis] - others->transport[axis]) * gap[axis];
#endif
        sums[SUM_DISSIPATION] = add_dissipation(sums[SUM_DISSIPATION], viscous_force,
                                                sharing.counted * radial_velocity);
    }
    if (near_wall) /* eq. 9: this sum multiplies the gradient of a wall's weight */
        add_to_both(sums, sharing, SUM_WALL_PRESSURE, masses * smoothing.shape, pressure_terms, 1);
    if (DIFFUSION) /* eq. 7: dynamic densities spare the hydrostatic gradient */
        add_to_both(sums, sharing, SUM_DIFFUSION, if_alike(slope, own, others),
                    others->dynamic_density - own->dynamic_density, -1);
#if FREE_SURFACE /* shifting spares an interface as it does a surface */
    add_to_both(sums, sharing, SUM_SURFACE_INDICATOR, slope,
                MULTIPHASE ? 2 + if_alike(own->surface_indicator + others->surface_indicator - 2,
                                          own, others)
                           : own->surface_indicator + others->surface_indicator,
                1);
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
