/* The walls' renormalisation factor, velocity and friction. */
#pragma once

#include "reference/reference.h"

typedef struct {
    double factor, potential; /* the wall factor; the potential of unit mass */
    double adhesion;          /* the energy of unit volume */
    double excess;            /* of density, from the hydrostatic wall correction and adhesion */
    bool near;                /* any is in reach */
} WallSums;

WallSums sum_walls(const Reference *reference, const Material *material, Vec point);
Vec wall_velocity(const Reference *reference, fixed pose_index, Vec arm);
Vec wall_sliding(const Reference *reference, fixed pose_index);

/* For unit mass. Adds to the particle's dissipation and its shear rate. */
Vec wall_friction(const Reference *reference, const Patch *patch, const WallEffect *effect,
                  Particle *particle);
/* The squeeze-out force, for unit mass. Adds the power that it delivers to `power`. */
Vec squeeze_out(const Reference *reference, const Patch *patch, const WallEffect *effect,
                const Particle *particle, double *power);
void add_load(double *record, fixed pose_index, Vec arm, Vec force);
