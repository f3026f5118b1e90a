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

/* `value` in the lanes where a comparison held, and 0 in the rest. */
INLINE lanes where(WIDE(int) held, lanes value) {
    return PASTE(convert_, WIDE(SIGNED_WINDOW))(held) ? value : 0;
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

INLINE void gather_row(__global const Point *points, const uint *indices, int row, lanes *words) {
    real4 four = ((__global const real4 *)(points + indices[0]))[row];
    words[0] = four.x;
    words[1] = four.y;
    words[2] = four.z;
    words[3] = four.w;
}
#else
/* Clang, which every CPU driver is built on, keeps its own shuffles whole, and takes others apart. */
#ifdef __clang__
#define SHUFFLE(width, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#elif DOUBLE
#define SHUFFLE(width, a, b, ...) shuffle2(a, b, (PASTE(ulong, width))(__VA_ARGS__))
#else
#define SHUFFLE(width, a, b, ...) shuffle2(a, b, (PASTE(uint, width))(__VA_ARGS__))
#endif

/* Shuffles within each run of four lanes, which take one instruction on any CPU. */
#define ZIP_LOW(k) k, WIDTH + k, k + 1, WIDTH + k + 1
#define ZIP_HIGH(k) ZIP_LOW(k + 2)
#define JOIN_LOW(k) k, k + 1, WIDTH + k, WIDTH + k + 1
#define JOIN_HIGH(k) JOIN_LOW(k + 2)
#define BOTH(k) k, k + 1, k + 2, k + 3, k + 4, k + 5, k + 6, k + 7
#if WIDTH == 8
#define IN_FOURS(HOW, a, b) SHUFFLE(8, a, b, HOW(0), HOW(4))
#else
#define IN_FOURS(HOW, a, b) SHUFFLE(16, a, b, HOW(0), HOW(4), HOW(8), HOW(12))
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

/* Four vectors, as a 4 x 4 matrix in each run of four lanes. */
INLINE void transpose_fours(const lanes *from, lanes *to) {
    lanes front_low = IN_FOURS(ZIP_LOW, from[0], from[1]);
    lanes front_high = IN_FOURS(ZIP_HIGH, from[0], from[1]);
    lanes back_low = IN_FOURS(ZIP_LOW, from[2], from[3]);
    lanes back_high = IN_FOURS(ZIP_HIGH, from[2], from[3]);
    to[0] = IN_FOURS(JOIN_LOW, front_low, back_low);
    to[1] = IN_FOURS(JOIN_HIGH, front_low, back_low);
    to[2] = IN_FOURS(JOIN_LOW, front_high, back_high);
    to[3] = IN_FOURS(JOIN_HIGH, front_high, back_high);
}

/* The four words of one row of WIDTH points, a point to a lane. Loading rows and transposing them
 * is several times faster than a CPU's gather instruction. */
INLINE void gather_row(__global const Point *points, const uint *indices, int row, lanes *words) {
#define ROW(lane) ((__global const real4 *)(points + indices[lane]))[row]
#define TWO_ROWS(lane) SHUFFLE(8, ROW(lane), ROW(lane + 4), BOTH(0))
    lanes rows[4];
    UNROLL for (int k = 0; k < 4; k++) {
#if WIDTH == 16
        rows[k] = SHUFFLE(16, TWO_ROWS(k), TWO_ROWS(k + 8), BOTH(0), BOTH(8));
#else
        rows[k] = TWO_ROWS(k);
#endif
    }
    transpose_fours(rows, words);
}

/* The reverse, but adding to what is there. */
INLINE void add_to_row(__global Point *points, const uint *indices, int row, const lanes *words) {
#define ADD_TO_ROW(lane, four) ((__global real4 *)(points + indices[lane]))[row] += four
    lanes rows[4];
    transpose_fours(words, rows);
    UNROLL for (int k = 0; k < 4; k++) {
        ADD_TO_ROW(k, rows[k].s0123);
        ADD_TO_ROW(k + 4, rows[k].s4567);
#if WIDTH == 16
        ADD_TO_ROW(k + 8, rows[k].s89ab);
        ADD_TO_ROW(k + 12, rows[k].scdef);
#endif
    }
}
#endif
