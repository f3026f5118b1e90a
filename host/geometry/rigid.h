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

/* `q`, then anticlockwise about `turn` by its length in radians. */
Quaternion quaternion_turned(Quaternion q, Vec turn);

/* The spin about the free axes (1, or 0 where locked) that has this angular momentum along them.
 * `inertia` is in the body's frame. */
Vec rigid_spin(const double inertia[3][3], const double free[3], const Matrix *rotation,
               Vec momentum);
