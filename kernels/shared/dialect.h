/* What lets the headers in this folder compile both as C and as OpenCL C.
 *
 * On the host `real` is a double, and a Vec is that of base/vec.h. On a device `real` has the run's
 * precision, and a Vec is a built-in vector. A pointer to a buffer is marked GLOBAL, and one to
 * constant memory READ_ONLY. */
#pragma once

#ifdef __OPENCL_C_VERSION__
#include "common/prelude.cl"

#define GLOBAL __global
#define READ_ONLY __constant

typedef real3 Vec;
#define vec(x, y, z) ((Vec)((real)(x), (real)(y), (real)(z)))
#define vec_of(numbers) vload3(0, numbers)
#define vec_store(a, numbers) vstore3(a, 0, numbers)
#define vec_axis(axis) vec((axis) == 0, (axis) == 1, (axis) == 2)
#define vec_add(a, b) ((a) + (b))
#define vec_sub(a, b) ((a) - (b))
#define vec_scale(s, a) ((real)(s) * (a))
#define vec_step(a, s, b) ((a) + (real)(s) * (b))
#define vec_times(a, b) ((a) * (b))
#define vec_dot dot
#define vec_cross cross
#define vec_length length

/* Zero stays zero. */
INLINE Vec vec_unit(Vec a) {
    real size = length(a);
    return size > 0 ? a / size : a;
}
#else
#include "base/vec.h"

#include <stdint.h>

#define GLOBAL
#define READ_ONLY const
#define INLINE static inline
#define UNROLL
#define NO_UNROLL

/* A constant with a fraction, in the precision of `real`. */
#define R(literal) literal

typedef double real;
typedef int64_t fixed;

/* Entry by entry. */
INLINE Vec vec_times(Vec a, Vec b) {
    return vec(a.e[0] * b.e[0], a.e[1] * b.e[1], a.e[2] * b.e[2]);
}
#endif

/* Unlike fmin and fmax, one instruction everywhere. A NaN in `a` gives `b`. */
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

INLINE real unit_share(real x) {
    return LESSER(GREATER(x, R(0.0)), R(1.0));
}
