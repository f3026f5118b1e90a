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

/* Its inverse, with every axis free. */
Vec rigid_momentum(const double inertia[3][3], const Matrix *rotation, Vec spin);

/* A steady motion, in SI, and where it had got to at `time`. */
typedef struct {
    double time;
    Vec shift;
    Quaternion orientation;
    Vec velocity, spin;
} Course;

Course course_at(const Course *course, double time);

/* Takes a point of a wall, as the scene gives it, to where it is now. In metres. */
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
