/* A point is a particle's working data during one force evaluation: an array of words, each the
 * size of a real. The same word of WIDTH consecutive points lies as one SIMD vector. On a GPU,
 * where WIDTH is 1, a point's words are therefore consecutive.
 *
 * A word that is marked "with" a build option takes no room without it, and must not be used. */
#pragma once

#include "common/materials.cl"
#include "common/particle.cl"

/* Whether the energy budget counts the part of shifting's work that is against viscosity. */
#define EXACT_SHIFT_WORK (OPENINGS || FREE_SURFACE)

/* Whether inlets are vented and density offsets fade; see opening_layout.h. */
#define OPENINGS_IN_AIR (OPENINGS && FREE_SURFACE)

/* Sums over a particle's pairs, with both masses in each term and no constant factor. */
enum {
    SUM_FORCE,
    SUM_DIFFUSION = SUM_FORCE + DIMENSIONS,
    SUM_WALL_PRESSURE,
    SUM_DISSIPATION,
    SUM_SHIFTING,                                                 /* with SHIFTING */
    SUM_SURFACE_INDICATOR = SUM_SHIFTING + SHIFTING * DIMENSIONS, /* with FREE_SURFACE */
    SUM_SHEAR = SUM_SURFACE_INDICATOR + FREE_SURFACE,             /* with RHEOLOGY */
    SUM_BOUNDARY = SUM_SHEAR + RHEOLOGY,                          /* these two with CAPILLARY */
    SUM_CAPILLARY_PRESSURE = SUM_BOUNDARY + CAPILLARY,
    SUM_COUNT = SUM_CAPILLARY_PRESSURE + CAPILLARY
};

/* The sums for surface tension; see capillarity.cl. */
enum {
    CAPILLARY_GRADIENT,
    CAPILLARY_NORMAL = CAPILLARY_GRADIENT + DIMENSIONS,              /* with INTERFACES */
    CAPILLARY_FRACTION = CAPILLARY_NORMAL + INTERFACES * DIMENSIONS, /* the scalars start here */
    CAPILLARY_LAPLACIAN,
    CAPILLARY_COLOUR, /* with INTERFACES */
    CAPILLARY_WORDS = CAPILLARY_COLOUR + INTERFACES
};

/* The density pass sums the kernel's shape, and then the sums for surface tension. */
enum { DENSITY_SUMS = 1 + CAPILLARY * CAPILLARY_WORDS };

enum {
    /* What the density pass reads of a neighbour. */
    WORD_X,                                     /* a `window` for each axis */
    WORD_MASS = WORD_X + DIMENSIONS,            /* its volume at rest, times the wall factor */
    WORD_VOLUME,                                /* of liquid alone; with CAPILLARY */
    WORD_PER_DENSITY = WORD_VOLUME + CAPILLARY, /* 1 / rest density; with MULTIPHASE */
    WORD_FLUID = WORD_PER_DENSITY + MULTIPHASE, /* likewise */
    DENSITY_WORDS = WORD_FLUID + INTERFACES,
    /* What the force pass reads too. */
    WORD_VELOCITY = WORD_FLUID + MULTIPHASE,
    WORD_PRESSURE = WORD_VELOCITY + DIMENSIONS, /* over the density squared */
    WORD_EXCESS,                                /* density less 1 */
    WORD_SURFACE_SUMS,
    WORD_DYNAMIC_DENSITY = WORD_EXCESS + DENSITY_SUMS,   /* the excess less its hydrostatic part */
    WORD_VISCOSITY,                                      /* dynamic; with VARIABLE_VISCOSITY */
    WORD_BOUNDARY = WORD_VISCOSITY + VARIABLE_VISCOSITY, /* see BOUNDARY_LIMIT; with CAPILLARY */
    WORD_CAPILLARY_PRESSURE = WORD_BOUNDARY + CAPILLARY, /* likewise */
    WORD_SURFACE_INDICATOR = WORD_CAPILLARY_PRESSURE + CAPILLARY, /* with FREE_SURFACE */
    /* The velocity plus the shifting velocity; with EXACT_SHIFT_WORK. */
    WORD_TRANSPORT = WORD_SURFACE_INDICATOR + FREE_SURFACE,
    NEIGHBOUR_WORDS = WORD_TRANSPORT + EXACT_SHIFT_WORK * DIMENSIONS,
    /* What no neighbour reads. */
    WORD_NEAR_WALL = NEIGHBOUR_WORDS, /* 1 or 0 */
    WORD_WALL_FACTOR,                 /* makes up for the neighbours that walls cut off */
    WORD_WALL_EXCESS,                 /* the hydrostatic wall correction */
    WORD_OPENING,                     /* whose buffer it is in, as in a Particle; with OPENINGS */
    WORD_VENTED = WORD_OPENING + OPENINGS,                   /* 1 or 0; with OPENINGS_IN_AIR */
    WORD_SURFACE_ENERGY = WORD_VENTED + OPENINGS_IN_AIR,     /* of unit volume; with CAPILLARY */
    WORD_INTERFACE_ENERGY = WORD_SURFACE_ENERGY + CAPILLARY, /* likewise, with INTERFACES */
    WORD_WALL_FRACTION = WORD_INTERFACE_ENERGY + INTERFACES, /* likewise: the walls' phi and G */
    WORD_WALL_GRADIENT = WORD_WALL_FRACTION + INTERFACES,
    /* From `force` to `finish`. */
    WORD_SUMS = WORD_WALL_GRADIENT + INTERFACES * DIMENSIONS,
    POINT_WORDS = GPU_SHAPE ? WHOLE_FOURS(WORD_SUMS + SUM_COUNT) : WORD_SUMS + SUM_COUNT
};

typedef struct {
    __global real *words;
} Point;

#define WORD(point, name) (point).words[(WORD_##name) * WIDTH]
#define SURFACE_SUM(point, name) WORD(point, SURFACE_SUMS + CAPILLARY_##name)
#define WINDOW_OF(point, axis) (*(__global window *)&WORD(point, X + axis))

INLINE Point point_at(__global real *points, uint index) {
    return (Point){points + (size_t)(index / WIDTH) * (POINT_WORDS * WIDTH) + index % WIDTH};
}

/* Lanes past the last particle are given no mass, which would not cancel a NaN in them. */
INLINE void clear_rest_of_pack(__global real *points, uint end) {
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

/* The density less the relaxed density, which is what the sound damper resists. */
INLINE real present_lag(const Particle *particle, Point point) {
#if SOUND_DAMPER
    return WORD(point, EXCESS) - particle->relaxed_excess;
#else
    return 0;
#endif
}
