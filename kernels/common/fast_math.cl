/* Arithmetic on `lanes`, in the fastest form that each device has. */
#pragma once

#include "common/simd.cl"

#if GPU_SHAPE && !DOUBLE
/* One instruction each, good to a few units in the last place; the exact forms would take a third
 * of a pair's time. The open library for NVIDIA's processors makes the native functions exact. */
#if defined(__NVPTX__) && defined(__has_builtin)
#if __has_builtin(__nvvm_sqrt_approx_ftz_f)
#define quick_sqrt __nvvm_sqrt_approx_ftz_f
#define quick_divide __nvvm_div_approx_ftz_f
#define bounded_exp2 __nvvm_ex2_approx_ftz_f
#endif
#endif
#ifndef quick_sqrt
#define quick_sqrt native_sqrt
#define quick_divide native_divide
#define bounded_exp2 native_exp2
#endif
#else
#define quick_sqrt sqrt
#define quick_divide(x, y) ((x) / (y))
#endif

/* With AVX-512, division and square root are several times slower than its estimates. */
#if defined(__AVX512F__) && WIDTH == 16 && !DOUBLE
INLINE lanes one_less_root(lanes x, real scale) {
    lanes estimate = __builtin_ia32_rsqrt14ps512_mask(x, (lanes)0, (ushort)-1), root = x * estimate;
    return 1 - (R(0.5) * scale * root) * (3 - root * estimate);
}

/* Good to 6e-5: enough for viscosity, and the same for both of a pair. */
INLINE lanes rough_divide(lanes x, lanes y) {
    return x * __builtin_ia32_rcp14ps512_mask(y, (lanes)0, (ushort)-1);
}
#else
INLINE lanes one_less_root(lanes x, real scale) {
    return 1 - scale * quick_sqrt(x);
}

INLINE lanes rough_divide(lanes x, lanes y) {
    return quick_divide(x, y);
}
#endif

#if DOUBLE
#define bounded_exp2 exp2
#elif !GPU_SHAPE
/* For |x| < 100, to 2e-7, and exact at 0. A CPU's library function is several times slower. */
INLINE lanes bounded_exp2(lanes x) {
    const real rounder = R(12582912.0); /* adding it leaves a whole number in the low bits */
    lanes shifted = x + rounder, t = x - (shifted - rounder);
    lanes minimax =
        1 + t * (R(0.693146978) +
                 t * (R(0.240222421) +
                      t * (R(0.0555073375) + t * (R(0.00967151288) + t * R(0.00132647274)))));
    return PASTE(as_, WIDE(float))(PASTE(as_, WIDE(uint))(minimax) +
                                   (PASTE(as_, WIDE(uint))(shifted) << 23));
}
#endif

/* A CPU cuts x off at 60 on either side, far past any that a stable run has. */
INLINE real quick_exp(real x) {
#if DOUBLE || GPU_SHAPE
    return exp(x);
#else
    return first_lane(bounded_exp2((lanes)(clamp(x, R(-60.0), R(60.0)) * M_LOG2E_F)));
#endif
}

INLINE real dot_product(const real *a, const real *b) {
    real sum = 0;
    FOR_AXES (axis)
        sum += a[axis] * b[axis];
    return sum;
}

INLINE void add_cross(real *sum, const real *a, const real *b) {
    sum[2] += a[0] * b[1] - a[1] * b[0];
#if DIMENSIONS == 3
    sum[0] += a[1] * b[2] - a[2] * b[1];
    sum[1] += a[2] * b[0] - a[0] * b[2];
#endif
}
