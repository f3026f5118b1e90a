/* Three-vectors, boxes and rotations. 2D leaves the third entry zero. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

typedef struct {
    double e[3];
} Vec;

typedef struct {
    Vec min, max;
} Bounds;

typedef struct {
    Vec row[3];
} Matrix;

static inline Vec vec(double x, double y, double z) {
    return (Vec){{x, y, z}};
}

static inline Vec vec_of(const double e[3]) {
    return vec(e[0], e[1], e[2]);
}

static inline void vec_store(Vec a, double e[3]) {
    for (int k = 0; k < 3; k++)
        e[k] = a.e[k];
}

static inline Vec vec_axis(int axis) {
    return vec(axis == 0, axis == 1, axis == 2);
}

static inline Vec vec_add(Vec a, Vec b) {
    return vec(a.e[0] + b.e[0], a.e[1] + b.e[1], a.e[2] + b.e[2]);
}

static inline Vec vec_sub(Vec a, Vec b) {
    return vec(a.e[0] - b.e[0], a.e[1] - b.e[1], a.e[2] - b.e[2]);
}

static inline Vec vec_scale(double s, Vec a) {
    return vec(s * a.e[0], s * a.e[1], s * a.e[2]);
}

/* a + s b */
static inline Vec vec_step(Vec a, double s, Vec b) {
    return vec_add(a, vec_scale(s, b));
}

static inline double vec_dot(Vec a, Vec b) {
    return a.e[0] * b.e[0] + a.e[1] * b.e[1] + a.e[2] * b.e[2];
}

static inline Vec vec_cross(Vec a, Vec b) {
    return vec(a.e[1] * b.e[2] - a.e[2] * b.e[1], a.e[2] * b.e[0] - a.e[0] * b.e[2],
               a.e[0] * b.e[1] - a.e[1] * b.e[0]);
}

static inline double vec_length(Vec a) {
    return sqrt(vec_dot(a, a));
}

/* Zero stays zero. */
static inline Vec vec_unit(Vec a) {
    double length = vec_length(a);
    return length > 0 ? vec_scale(1 / length, a) : a;
}

/* The axis of the largest component in magnitude; the last one if there is a tie. */
static inline int vec_main_axis(Vec a) {
    int axis = fabs(a.e[1]) >= fabs(a.e[0]);
    return fabs(a.e[2]) >= fabs(a.e[axis]) ? 2 : axis;
}

static inline int compare_coordinates(const void *first, const void *second, void *axis) {
    double a = ((const Vec *)first)->e[*(int *)axis], b = ((const Vec *)second)->e[*(int *)axis];
    return (a > b) - (a < b);
}

static inline void sort_along(Vec *points, size_t count, int axis) {
    qsort_r(points, count, sizeof *points, compare_coordinates, &axis);
}

static inline double clamp(double x, double low, double high) {
    return x < low ? low : x > high ? high : x;
}

static inline Bounds bounds_empty(void) {
    return (Bounds){vec(INFINITY, INFINITY, INFINITY), vec(-INFINITY, -INFINITY, -INFINITY)};
}

static inline void bounds_include(Bounds *bounds, Vec point) {
    for (int k = 0; k < 3; k++) {
        if (point.e[k] < bounds->min.e[k])
            bounds->min.e[k] = point.e[k];
        if (point.e[k] > bounds->max.e[k])
            bounds->max.e[k] = point.e[k];
    }
}

static inline Bounds bounds_of_points(const Vec *points, size_t count) {
    Bounds bounds = bounds_empty();
    for (size_t k = 0; k < count; k++)
        bounds_include(&bounds, points[k]);
    return bounds;
}

static inline Vec bounds_size(Bounds bounds) {
    return vec_sub(bounds.max, bounds.min);
}

static inline Vec bounds_center(Bounds bounds) {
    return vec_scale(0.5, vec_add(bounds.min, bounds.max));
}

/* Bit k of `corner` picks the upper end of axis k. */
static inline Vec bounds_corner(Bounds bounds, int corner) {
    Vec point;
    for (int k = 0; k < 3; k++)
        point.e[k] = corner >> k & 1 ? bounds.max.e[k] : bounds.min.e[k];
    return point;
}

static inline Bounds bounds_grown(Bounds bounds, double margin, int dimensions) {
    Vec step = vec(margin, margin, dimensions == 3 ? margin : 0);
    return (Bounds){vec_sub(bounds.min, step), vec_add(bounds.max, step)};
}

static inline bool bounds_overlap(Bounds a, Bounds b) {
    for (int k = 0; k < 3; k++)
        if (a.min.e[k] > b.max.e[k] || b.min.e[k] > a.max.e[k])
            return false;
    return true;
}

static inline Bounds bounds_union(Bounds a, Bounds b) {
    for (int k = 0; k < 3; k++) {
        a.min.e[k] = fmin(a.min.e[k], b.min.e[k]);
        a.max.e[k] = fmax(a.max.e[k], b.max.e[k]);
    }
    return a;
}

static inline Bounds bounds_common(Bounds a, Bounds b) {
    for (int k = 0; k < 3; k++) {
        a.min.e[k] = fmax(a.min.e[k], b.min.e[k]);
        a.max.e[k] = fmin(a.max.e[k], b.max.e[k]);
    }
    return a;
}

/* The range of the box's projection onto `direction`. */
static inline void bounds_project(Bounds bounds, Vec direction, double *least, double *most) {
    *least = INFINITY;
    *most = -INFINITY;
    for (int corner = 0; corner < 8; corner++) {
        *least = fmin(*least, vec_dot(bounds_corner(bounds, corner), direction));
        *most = fmax(*most, vec_dot(bounds_corner(bounds, corner), direction));
    }
}

static inline Vec matrix_apply(const Matrix *m, Vec a) {
    return vec(vec_dot(m->row[0], a), vec_dot(m->row[1], a), vec_dot(m->row[2], a));
}

static inline Vec matrix_apply_transposed(const Matrix *m, Vec a) {
    return vec_step(vec_step(vec_scale(a.e[0], m->row[0]), a.e[1], m->row[1]), a.e[2], m->row[2]);
}

/* The matrix of the rotation vector `turn`: anticlockwise about it, by its length in radians. */
static inline Matrix matrix_rotation(Vec turn) {
    double angle = vec_length(turn), cosine = cos(angle), sine = sin(angle);
    Vec axis = vec_unit(turn);
    Matrix m;
    for (int k = 0; k < 3; k++) {
        m.row[k] = vec_step(vec_scale(cosine, vec_axis(k)), (1 - cosine) * axis.e[k], axis);
        m.row[k] = vec_step(m.row[k], sine, vec_cross(vec_axis(k), axis));
    }
    return m;
}

/* The rotation `first`, and then `second`. */
static inline Matrix matrix_product(const Matrix *second, const Matrix *first) {
    Matrix m;
    for (int k = 0; k < 3; k++)
        m.row[k] = matrix_apply_transposed(first, second->row[k]);
    return m;
}

/* Marks a function whose loops gain from AVX2. It is compiled with and without, and the version for
 * the processor is chosen at run time. Neither uses fused multiply-add, so both give the same
 * bits. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define WIDE_VECTORS __attribute__((target_clones("avx2", "default"), flatten))
#else
#define WIDE_VECTORS
#endif
