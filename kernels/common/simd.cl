/* Moving numbers into and out of the lanes of a vector. In the GPU shape there is one lane. */
#pragma once

#include "common/prelude.cl"

typedef WIDE(uint) uint_lanes;

#if WIDTH == 1
#define LANE_NUMBERS 0U
#elif WIDTH == 8
#define LANE_NUMBERS (uint8)(0, 1, 2, 3, 4, 5, 6, 7)
#else
#define LANE_NUMBERS (uint16)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
#endif

#define LOWEST_BIT(mask) popcount(~(mask) & ((mask)-1))
#define HIGHEST_BIT(mask) (31 - clz(mask))

INLINE real first_lane(lanes value) {
#if WIDTH > 1
    return value.s0;
#else
    return value;
#endif
}

/* All ones in some lanes, and 0 in the rest. */
typedef window_lanes LaneMask;

INLINE LaneMask lanes_between(uint first, uint count) {
    window_lanes from_first = PASTE(convert_, WIDE(WINDOW))(LANE_NUMBERS - first);
    return from_first < (window)count ? (LaneMask) ~(window)0 : (LaneMask)0;
}

/* 0 in the other lanes, even for a NaN. */
INLINE lanes only_in(LaneMask mask, lanes value) {
    return PASTE(as_, WIDE(REAL))(mask & PASTE(as_, WIDE(WINDOW))(value));
}

#if WIDTH > 1
/* A bit for each lane that is under `limit`. */
INLINE uint lanes_below(lanes value, real limit) {
#if defined(__AVX512F__) && WIDTH == 16 && !DOUBLE
    return __builtin_ia32_cmpps512_mask(value, (lanes)limit, 1, (ushort)-1, 4);
#elif defined(__AVX__) && WIDTH == 8 && !DOUBLE
    return __builtin_ia32_movmskps256(as_float8(value < limit));
#else
    uint_lanes bits = PASTE(convert_, WIDE(uint))(value < limit) & (uint_lanes)1 << LANE_NUMBERS;
#if WIDTH == 16
    uint8 eight = bits.lo | bits.hi;
#else
    uint8 eight = bits;
#endif
    uint4 four = eight.lo | eight.hi;
    uint2 two = four.lo | four.hi;
    return two.x | two.y;
#endif
}

/* Clang, which CPU drivers are built on, keeps its own shuffles whole but takes others apart.
 * OpenCL C has no variadic macros, so the list of lanes is made here, from the name of a pattern
 * below. */
#ifdef __clang__
#define SHUFFLE(a, b, HOW, first, step) __builtin_shufflevector(a, b, EVERY(HOW, first, step))
#else
#define SHUFFLE(a, b, HOW, first, step) shuffle2(a, b, (window_lanes)(EVERY(HOW, first, step)))
#endif

/* Patterns of four lanes from vectors a and b. The lanes of b are numbered from WIDTH. */
#define ZIPPED(k) k, WIDTH + k, k + 1, WIDTH + k + 1
#define JOINED(k) k, k + 1, WIDTH + k, WIDTH + k + 1
#define RUN(k) k, k + 1, k + 2, k + 3
#if WIDTH == 8
#define EVERY(HOW, first, step) HOW(first), HOW(first + step)
#else
#define EVERY(HOW, first, step)                                                                    \
    HOW(first), HOW(first + step), HOW(first + 2 * step), HOW(first + 3 * step)
#endif
#define FOLDED(HOW, step, a, b) (SHUFFLE(a, b, HOW, 0, step) + SHUFFLE(a, b, HOW, step / 2, step))

/* The sums of the lanes of WIDTH vectors, one to a lane. Each fold halves the number of vectors. */
INLINE lanes totals_of(const lanes *values) {
    lanes fours[WIDTH / 4];
    UNROLL for (int k = 0; k < WIDTH / 4; k++) {
        lanes front = FOLDED(ZIPPED, 4, values[4 * k], values[4 * k + 1]);
        lanes back = FOLDED(ZIPPED, 4, values[4 * k + 2], values[4 * k + 3]);
        fours[k] = FOLDED(JOINED, 4, front, back);
    }
#if WIDTH == 16
    fours[0] = FOLDED(RUN, 8, fours[0], fours[1]);
    fours[1] = FOLDED(RUN, 8, fours[2], fours[3]);
#endif
    return FOLDED(RUN, 8, fours[0], fours[1]);
}
#endif
