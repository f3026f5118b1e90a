/* Positions in fixed point, and periodic axes. */
#pragma once

#include "shared/control.h"

#define FIXED_ONE ((real)(1L << FRACTION_BITS))
/* A window's units in one spacing. Pair sums are scaled back to spacings once, at the end. */
#define WINDOW_SCALE ((real)(1L << (FRACTION_BITS - WINDOW_SHIFT)))

#define IS_PERIODIC(axis) (PERIODIC >> (axis)&1)

/* From spacings. It clamps x, even a NaN, so that a run that blows up stays defined. */
INLINE fixed to_fixed(real x) {
    const real limit = R(2.0) * POSITION_LIMIT;
    x = GREATER(x, -limit);
    x = LESSER(x, limit) * FIXED_ONE;
    return (fixed)(DOUBLE ? rint(x) : x);
}

INLINE fixed place_to_fixed(__global const Place *place, int axis) {
    return to_fixed(place->whole[axis]) + to_fixed(place->fraction[axis]);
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
