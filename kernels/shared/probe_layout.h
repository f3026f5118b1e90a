/* Probes, and the totals of a state. The rules of layout.h hold here. */
#pragma once

#include "shared/layout.h"

/* A point at which the fields are interpolated. */
typedef struct {
    Place at;
    real pose_index; /* of the wall that carries it, in whose frame `at` then is; or -1 */
    real fluids;     /* a bit for each fluid that it reads */
} Gauge;

/* Kernel sums at a gauge, over one rank's particles. Dividing by `fraction` gives the means. */
typedef struct {
    real fraction;          /* of the neighbourhood that is water */
    real pressure, density; /* the density is that at rest */
    real velocity[3];
} Sample;

/* The box of a volume probe or a flow probe. */
typedef struct {
    Place min, max;
    real pose_index, axis; /* as for a gauge; the axis of a flow, or -1 for a volume */
    real fluids;           /* as for a gauge */
    real front[3];         /* the direction in which the farthest particle is sought */
} Zone;

/* Spacings on either side of a flat zone over which its flow is taken. A whole number gives the
 * same sum wherever a lattice lies; more would blur a front. */
#define FLOW_REACH 2

typedef struct {
    real amount;          /* the volume of the particles in the zone, or their flow */
    real mass, moment[3]; /* the moment is the sum of mass times position */
    real farthest;
} ZoneSums;
#define ZONE_VALUES 6

/* The excess density that counts as too much: three times what the automatic sound speed is chosen
 * for. More would report a sound speed that is too low later. */
#define OVERCOMPRESSED R(0.03)

/* TOTAL_SUMS sums over the particles, and then maxima. */
typedef struct {
    real mass, kinetic, potential, internal, wall_potential, surface;
    real interface; /* the energy between liquids; its stress's work is counted as dissipation */
    real momentum[3], angular_momentum[3];
    real escaped;
    real overcompressed,
        squeeze;    /* the particles with an excess density over OVERCOMPRESSED, and its sum */
    real stretched; /* those with one under -OVERCOMPRESSED */
    real speed_squared;
    real farthest[3][2]; /* the largest -x and +x */
} Totals;
#define TOTAL_SUMS 17
#define TOTAL_VALUES 24
