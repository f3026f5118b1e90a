/* A point is a particle during one force evaluation: some words, each the size of a real. Each word
 * of WIDTH consecutive points lies as one vector, so a GPU keeps a point's words together. */
#pragma once

#include "common/materials.cl"
#include "common/particle.cl"

/* Whether the energy budget counts the part of shifting's work that is against viscosity. */
#define EXACT_SHIFT_WORK (OPENINGS || FREE_SURFACE)

/* Whether there may be air beside an inlet. */
#define OPENINGS_IN_AIR (OPENINGS && FREE_SURFACE)

/* Sums over a particle's pairs, with both masses in each term and no constant factor. */
enum {
    SUM_FORCE,
    SUM_DIFFUSION = SUM_FORCE + DIMENSIONS,
    SUM_WALL_PRESSURE,
    SUM_DISSIPATION,
    SUM_SHIFTING,                                                 /* only with SHIFTING */
    SUM_SURFACE_INDICATOR = SUM_SHIFTING + SHIFTING * DIMENSIONS, /* only with FREE_SURFACE */
    SUM_SHEAR = SUM_SURFACE_INDICATOR + FREE_SURFACE,             /* only with RHEOLOGY */
    SUM_BARENESS = SUM_SHEAR + RHEOLOGY, /* these two only with CAPILLARY */
    SUM_CAPILLARY_PRESSURE = SUM_BARENESS + CAPILLARY,
    SUM_COUNT = SUM_CAPILLARY_PRESSURE + CAPILLARY
};

/* The sums for surface tension; see capillarity.cl. */
enum {
    CAPILLARY_GRADIENT,
    CAPILLARY_NORMAL = CAPILLARY_GRADIENT + DIMENSIONS,          /* only with INTERFACES */
    CAPILLARY_FILL = CAPILLARY_NORMAL + INTERFACES * DIMENSIONS, /* the first that is no vector */
    CAPILLARY_CREST,
    CAPILLARY_COLOUR, /* only with INTERFACES */
    CAPILLARY_WORDS = CAPILLARY_COLOUR + INTERFACES
};

/* What the density pass sums: the kernel's shape, and then those. */
enum { DENSITY_SUMS = 1 + CAPILLARY * CAPILLARY_WORDS };

enum {
    /* What the density pass reads of a neighbour, */
    WORD_X,                          /* a `window` */
    WORD_MASS = WORD_X + DIMENSIONS, /* its volume at rest, times the weight */
    WORD_VOLUME,                     /* of liquid, without the weight; only with CAPILLARY */
    WORD_LIGHTNESS = WORD_VOLUME + CAPILLARY, /* 1 over the rest density; only with MULTIPHASE */
    WORD_FLUID = WORD_LIGHTNESS + MULTIPHASE, /* likewise */
    SITE_WORDS = WORD_FLUID + INTERFACES,
    /* what the force pass reads too, */
    WORD_VELOCITY = WORD_FLUID + MULTIPHASE,
    WORD_PRESSURE = WORD_VELOCITY + DIMENSIONS, /* over the density squared */
    WORD_EXCESS,                                /* density less 1 */
    WORD_SURFACE_SUMS,
    WORD_DYNAMIC_DENSITY = WORD_EXCESS + DENSITY_SUMS, /* the excess less its hydrostatic part */
    WORD_VISCOSITY,                                    /* dynamic; only with VARIABLE_VISCOSITY */
    WORD_BARENESS =
        WORD_VISCOSITY + VARIABLE_VISCOSITY, /* see BOUNDARY_LIMIT; only with CAPILLARY */
    WORD_CAPILLARY_PRESSURE = WORD_BARENESS + CAPILLARY,          /* likewise */
    WORD_SURFACE_INDICATOR = WORD_CAPILLARY_PRESSURE + CAPILLARY, /* only with FREE_SURFACE */
    WORD_TRANSPORT = WORD_SURFACE_INDICATOR +
                     FREE_SURFACE, /* the velocity with shifting; only with EXACT_SHIFT_WORK */
    NEIGHBOUR_WORDS = WORD_TRANSPORT + EXACT_SHIFT_WORK * DIMENSIONS,
    /* and the rest. */
    WORD_NEAR_WALL = NEIGHBOUR_WORDS, /* 1 or 0 */
    WORD_WEIGHT,                      /* makes up for the neighbours that walls cut off */
    WORD_WALL_EXCESS,                 /* the part of the excess density that is due to eq. 11 */
    WORD_OPENING, /* whose buffer it is in, as in a Particle; only with OPENINGS */
    WORD_VENTED = WORD_OPENING + OPENINGS,               /* 1 or 0; only with OPENINGS_IN_AIR */
    WORD_SURFACE_ENERGY = WORD_VENTED + OPENINGS_IN_AIR, /* of unit volume; only with CAPILLARY */
    WORD_INTERFACE_ENERGY = WORD_SURFACE_ENERGY + CAPILLARY, /* likewise, with INTERFACES */
    WORD_WALL_FILL = WORD_INTERFACE_ENERGY + INTERFACES, /* likewise: the walls' parts of eq. 20 */
    WORD_WALL_GRADIENT = WORD_WALL_FILL + INTERFACES,
    /* From `force` to `finish`. */
    WORD_SUMS = WORD_WALL_GRADIENT + INTERFACES * DIMENSIONS,
    POINT_WORDS = GPU_SHAPE ? WHOLE_FOURS(WORD_SUMS + SUM_COUNT) : WORD_SUMS + SUM_COUNT
};

/* Where a point is kept. */
typedef struct {
    __global real *words;
} Point;

#define WORD(point, name) (point).words[(WORD_##name) * WIDTH]
#define WINDOW_OF(point, axis) (*(__global window *)&WORD(point, X + axis))

INLINE Point points_in(__global real *buffer) {
    return (Point){buffer};
}

INLINE Point point_at(Point points, uint index) {
    return (Point){points.words + (size_t)(index / WIDTH) * (POINT_WORDS * WIDTH) + index % WIDTH};
}

/* Lanes past the last particle are given no mass, which would not cancel a NaN in them. */
INLINE void clear_rest_of_pack(Point points, uint end) {
    for (uint index = end; index % WIDTH != 0; index++)
        for (int word = 0; word < POINT_WORDS; word++)
            point_at(points, index).words[word * WIDTH] = 0;
}

INLINE void read_velocity(Point point, real *velocity) {
    FOR_AXES (axis)
        velocity[axis] = WORD(point, VELOCITY + axis);
}

INLINE uint opening_at(Point point) {
    return OPENINGS ? (uint)WORD(point, OPENING) : 0;
}

/* The part of the density that the sound damper resists; see eq. 13. */
INLINE real present_lag(const Particle *particle, Point point) {
#if SOUND_DAMPER
    return WORD(point, EXCESS) - particle->relaxed_excess;
#else
    return 0;
#endif
}
