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

#if WIDTH == 1
INLINE real4 totals_of_four(const lanes *values) {
    return (real4)(values[0], values[1], values[2], values[3]);
}

INLINE void gather_four(__global const Point *points, const uint *indices, int word, lanes *words) {
    real4 row = ((__global const real4 *)(points + indices[0]))[word / 4];
    words[word] = row.x;
    words[word + 1] = row.y;
    words[word + 2] = row.z;
    words[word + 3] = row.w;
}
#else
/* Shuffles within each run of four lanes, which take one instruction on any CPU. */
#define ZIP_LOW(a, b, w, x, y, z) a.w, b.w, a.x, b.x
#define ZIP_HIGH(a, b, w, x, y, z) a.y, b.y, a.z, b.z
#define JOIN_LOW(a, b, w, x, y, z) a.w, a.x, b.w, b.x
#define JOIN_HIGH(a, b, w, x, y, z) a.y, a.z, b.y, b.z
#if WIDTH == 8
#define IN_FOURS(HOW, a, b) (lanes)(HOW(a, b, s0, s1, s2, s3), HOW(a, b, s4, s5, s6, s7))
#else
#define IN_FOURS(HOW, a, b)                                                                        \
    (lanes)(HOW(a, b, s0, s1, s2, s3), HOW(a, b, s4, s5, s6, s7), HOW(a, b, s8, s9, sa, sb),       \
            HOW(a, b, sc, sd, se, sf))
#endif

/* The sum of the lanes of each. */
INLINE real4 totals_of_four(const lanes *values) {
    lanes front =
        IN_FOURS(ZIP_LOW, values[0], values[1]) + IN_FOURS(ZIP_HIGH, values[0], values[1]);
    lanes back = IN_FOURS(ZIP_LOW, values[2], values[3]) + IN_FOURS(ZIP_HIGH, values[2], values[3]);
    lanes all = IN_FOURS(JOIN_LOW, front, back) + IN_FOURS(JOIN_HIGH, front, back);
#if WIDTH == 16
    return (all.lo + all.hi).lo + (all.lo + all.hi).hi;
#else
    return all.lo + all.hi;
#endif
}

/* Four consecutive words of WIDTH points, a point to a lane. Loading rows and transposing them is
 * several times faster than a CPU's gather instruction. */
INLINE void gather_four(__global const Point *points, const uint *indices, int word, lanes *words) {
#define ROW(lane) ((__global const real4 *)(points + indices[lane]))[word / 4]
    lanes rows[4];
    UNROLL for (int k = 0; k < 4; k++) {
#if WIDTH == 16
        rows[k] = (lanes)(ROW(k), ROW(k + 4), ROW(k + 8), ROW(k + 12));
#else
        rows[k] = (lanes)(ROW(k), ROW(k + 4));
#endif
    }
#undef ROW
    lanes front_low = IN_FOURS(ZIP_LOW, rows[0], rows[1]);
    lanes front_high = IN_FOURS(ZIP_HIGH, rows[0], rows[1]);
    lanes back_low = IN_FOURS(ZIP_LOW, rows[2], rows[3]);
    lanes back_high = IN_FOURS(ZIP_HIGH, rows[2], rows[3]);
    words[word] = IN_FOURS(JOIN_LOW, front_low, back_low);
    words[word + 1] = IN_FOURS(JOIN_HIGH, front_low, back_low);
    words[word + 2] = IN_FOURS(JOIN_LOW, front_high, back_high);
    words[word + 3] = IN_FOURS(JOIN_HIGH, front_high, back_high);
}
#endif
