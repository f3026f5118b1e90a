/* Rotations of rigid bodies. */
#pragma once

#include "base/vec.h"

typedef struct {
    Vec vector;
    double scalar;
} Quaternion;

static inline Quaternion quaternion_of(const double e[4]) {
    return (Quaternion){vec_of(e), e[3]};
}

Matrix quaternion_matrix(Quaternion q);

/* The orientation `q` after a further rotation by the rotation vector `turn`. */
Quaternion quaternion_turned(Quaternion q, Vec turn);

/* The angular velocity that has this angular momentum about the free axes, and is 0 about the
 * locked ones. `free` is 1 or 0 for each axis. `inertia` is in the body's frame. */
Vec rigid_spin(const double inertia[3][3], const double free[3], const Matrix *rotation,
               Vec momentum);

/* The angular momentum of the angular velocity `spin`, with every axis free. */
Vec rigid_momentum(const double inertia[3][3], const Matrix *rotation, Vec spin);

/* A commanded velocity and angular velocity, and the displacement and orientation that they have
 * produced by `time`. In SI. */
typedef struct {
    double time;
    Vec shift;
    Quaternion orientation;
    Vec velocity, spin;
} CommandedMotion;

CommandedMotion commanded_at(const CommandedMotion *command, double time);

/* The rigid transform from where the scene draws a wall to where it is now, in metres. */
typedef struct {
    Matrix rotation;
    Vec shift;
} Placement;

static inline Vec placed(const Placement *placement, Vec point) {
    return vec_add(placement->shift, matrix_apply(&placement->rotation, point));
}

static inline Vec unplaced(const Placement *placement, Vec point) {
    return matrix_apply_transposed(&placement->rotation, vec_sub(point, placement->shift));
}
