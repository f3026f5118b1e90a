/* Positions in fixed point, and periodic axes. */
#pragma once

#include "shared/control.h"

#define FIXED_ONE ((real)(1L << FRACTION_BITS))
/* The window's unit. Sums are scaled to spacings once, at the end. */
#define TICKS ((real)(1L << (FRACTION_BITS - WINDOW_SHIFT)))

#define IS_PERIODIC(axis) (PERIODIC >> (axis)&1)

/* Bounded, NaN included, so that a run that blows up stays defined until it is stopped. */
INLINE fixed to_fixed(real x) {
    const real limit = R(2.0) * POSITION_LIMIT;
    x = GREATER(x, -limit);
    x = LESSER(x, limit) * FIXED_ONE;
    return (fixed)(DOUBLE ? rint(x) : x);
}

INLINE fixed place_to_fixed(real whole, real fraction) {
    return to_fixed(whole) + to_fixed(fraction);
}

INLINE fixed wrapped(fixed x, int axis, __constant Grid *grid) {
    if (!IS_PERIODIC(axis) || (x >= 0 && x < grid->period[axis]))
        return x;
    x %= grid->period[axis];
    return x < 0 ? x + grid->period[axis] : x;
}

/* The shortest of a separation's periodic images. */
INLINE fixed shortest(fixed gap, int axis, __constant Grid *grid) {
    fixed half_period = IS_PERIODIC(axis) ? grid->period[axis] / 2 : 0;
    return wrapped(gap + half_period, axis, grid) - half_period;
}

INLINE fixed moved(fixed x, real by, int axis, __constant Grid *grid) {
    return wrapped((fixed)((ulong)x + (ulong)to_fixed(by)), axis, grid);
}

/* A period is stretched over the window's whole range, so that subtraction wraps by itself. */
INLINE window to_window(fixed x, int axis, __constant Grid *grid) {
    if (!IS_PERIODIC(axis))
        return (window)(x >> WINDOW_SHIFT);
    ulong scale = (ulong)grid->period_scale[axis];
    ulong turn = mul_hi((ulong)x, scale) << 24 | ((ulong)x * scale) >> 40;
    return (window)(turn >> (64 - 8 * sizeof(window)));
}

INLINE int to_list_position(fixed x) {
    return (int)(x >> (FRACTION_BITS - LIST_POSITION_BITS));
}

INLINE long list_position_period(int axis, __constant Grid *grid) {
    return to_list_position(grid->period[axis]);
}
