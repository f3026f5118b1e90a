/* Moving numbers into and out of the lanes of a vector. In the GPU shape there is one lane. */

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

/* A bit for each lane that is under `limit`. */
INLINE uint lanes_below(lanes value, real limit) {
#if WIDTH == 1
    return value < limit;
#elif defined(__AVX512F__) && WIDTH == 16 && !DOUBLE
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

INLINE real total_of(lanes value) {
#if WIDTH == 1
    return value;
#else
#if WIDTH == 16
    PASTE(REAL, 8) eight = value.lo + value.hi;
#else
    lanes eight = value;
#endif
    real4 four = eight.lo + eight.hi;
    PASTE(REAL, 2) two = four.lo + four.hi;
    return two.x + two.y;
#endif
}
