/* What the pair kernels share: separations, the smoothing kernel, and the walk over a list.
 * A `lanes` value holds the cluster's own particles; neighbours come one at a time. */

/* Separations stay in ticks, the window's unit, and sums are scaled once at the end. */
#define TICKS ((real)(1L << (FRACTION_BITS - WINDOW_SHIFT)))

typedef struct {
    real stretch[DIMENSIONS]; /* ticks to one unit of a periodic window */
    real inverse_h;           /* 1 / ticks */
} Metric;

INLINE Metric metric_of(__constant Physics *physics) {
    Metric metric;
    FOR_AXES (axis)
        metric.stretch[axis] = physics->period[axis] * TICKS * (DOUBLE ? R(0x1p-64) : R(0x1p-32));
    metric.inverse_h = 1 / (physics->h * TICKS);
    return metric;
}

INLINE lanes separation(window_lanes own, window other, int axis, const Metric *metric) {
    lanes gap = to_lanes(PASTE(as_, WIDE(SIGNED_WINDOW))(own - other));
    return IS_PERIODIC(axis) ? gap * metric->stretch[axis] : gap;
}

/* A squared distance starts from this, far under a tick, so that its reciprocal root is finite. */
#define NO_DISTANCE R(1e-6)

/* At this width, division and square root are several times slower than these estimates. */
#if defined(__AVX512F__) && WIDTH == 16 && !DOUBLE
INLINE lanes one_less_root(lanes x, real scale) {
    lanes estimate = __builtin_ia32_rsqrt14ps512_mask(x, (lanes)0, (ushort)-1), root = x * estimate;
    return 1 - (R(0.5) * scale * root) * (3 - root * estimate);
}

/* Good to 6e-5: enough for viscosity, and the same for both of a pair. */
INLINE lanes rough_quotient(lanes x, lanes y) {
    return x * __builtin_ia32_rcp14ps512_mask(y, (lanes)0, (ushort)-1);
}
#else
INLINE lanes one_less_root(lanes x, real scale) {
    return 1 - scale * sqrt(x);
}

INLINE lanes rough_quotient(lanes x, lanes y) {
    return x / y;
}
#endif

/* W is kernel_scale times the shape, and W' / r is -SLOPE_FACTOR kernel_scale / h^2 times the
 * slope. */
typedef struct {
    lanes shape, slope;

} Smoothing;

#if DOUBLE || TILED
#define bounded_exp exp
#else
/* For x in [-9, 0], to 2e-7. A CPU's library function is several times slower. */
INLINE lanes bounded_exp(lanes x) {
    const real rounder = R(12582912.0); /* adding it leaves a whole number in the low bits */
    lanes shifted = x * R(1.44269504) + rounder, twos = shifted - rounder;
    lanes t = (x - twos * R(0.693359375)) + twos * R(2.12194440e-4);
    lanes series =
        1 +
        t * (1 + t * (R(0.5) + t * (R(1.0) / 6 +
                                    t * (R(1.0) / 24 + t * (R(1.0) / 120 + t * (R(1.0) / 720))))));
    return PASTE(as_, WIDE(float))(PASTE(as_, WIDE(uint))(series) +
                                   (PASTE(as_, WIDE(uint))(shifted) << 23));
}
#endif

/* The room left to the kernel's edge is negative out of reach. */
#if GAUSSIAN
#define SLOPE_FACTOR 2
INLINE lanes room_at(lanes squared, const Metric *metric) {
    return 9 - squared * (metric->inverse_h * metric->inverse_h);
}

INLINE Smoothing smoothing_at(lanes room) {
    const real at_edge = R(1.2340980408667956e-4); /* exp(-9) */
    lanes left = GREATER(room, (lanes)0), slope = left > 0 ? bounded_exp(left - 9) - at_edge : 0;
    return (Smoothing){slope - at_edge * left, slope};
}
#else
#define SLOPE_FACTOR 5
INLINE lanes room_at(lanes squared, const Metric *metric) {
    return one_less_root(squared, R(0.5) * metric->inverse_h);
}

INLINE Smoothing smoothing_at(lanes room) {
    lanes s = GREATER(room, (lanes)0), square = s * s;
    return (Smoothing){square * square * (5 - 4 * s), square * s};
}
#endif

/* Whether any lane is not negative. */
#if defined(__AVX512F__) && WIDTH == 16 && !DOUBLE
#define ANY_ROOM(room) (__builtin_ia32_cmpps512_mask(room, (lanes)0, 13, (ushort)-1, 4) != 0)
#elif defined(__AVX__) && WIDTH == 8 && !DOUBLE
#define ANY_ROOM(room) (__builtin_ia32_movmskps256(room) != 255)
#else
#define ANY_ROOM(room) any((room) >= 0)
#endif

/* GET and PUT move a member of the cluster's points to and from lanes. Spare lanes repeat the last
 * particle and are never stored. */
#if TILED
#define GET(type, value, own, count, member)                                                       \
    value = (own)[min((uint)get_local_id(0), (count)-1)].member
#define PUT(value, own, count, member)                                                             \
    do {                                                                                           \
        if (get_local_id(0) < (count))                                                             \
            (own)[get_local_id(0)].member = value;                                                 \
    } while (0)
#else
#define GET(type, value, own, count, member)                                                       \
    do {                                                                                           \
        type spread[WIDTH];                                                                        \
        UNROLL for (uint lane = 0; lane < WIDTH; lane++) spread[lane] =                            \
            (own)[LESSER(lane, (count)-1)].member;                                                 \
        value = LOAD_LANES(spread);                                                                \
    } while (0)
#define PUT(value, own, count, member)                                                             \
    do {                                                                                           \
        real spread[WIDTH];                                                                        \
        STORE_LANES(value, spread);                                                                \
        for (uint lane = 0; lane < (count); lane++)                                                \
            (own)[lane].member = spread[lane];                                                     \
    } while (0)
#endif

#define LOWEST_BIT(mask) popcount(~(mask) & ((mask)-1))

/* A CPU takes a few neighbours through each stage together, because one alone is a long chain of
 * dependent operations. The last few of a block are padded with ones of no mass. */
#define SITES_TOGETHER (WIDTH == 16 ? 4 : WIDTH > 1 ? 2 : 1)
#define PAIRS_TOGETHER (WIDTH == 16 ? 2 : 1)
#define FOR_EACH_OF(k, together) UNROLL for (int k = 0; k < (together); k++)

/* On a GPU the work-group copies a block to local memory, a lane a particle, before it is walked.
 */
#if TILED
#define NEIGHBOUR_SPACE __local
#define STAGE_BLOCK(tile, points, block, member)                                                   \
    do {                                                                                           \
        barrier(CLK_LOCAL_MEM_FENCE);                                                              \
        if ((block).mask >> get_local_id(0) & 1)                                                   \
            (tile)[get_local_id(0)] = (points)[(block).first + get_local_id(0)].member;            \
        barrier(CLK_LOCAL_MEM_FENCE);                                                              \
    } while (0)
#define NEIGHBOUR(tile, points, block, member) ((tile) + LOWEST_BIT((block).mask))
#else
#define NEIGHBOUR_SPACE __global
#define STAGE_BLOCK(tile, points, block, member)
#define NEIGHBOUR(tile, points, block, member)                                                     \
    (&((points) + (block).first)[LOWEST_BIT((block).mask) % BLOCK].member)
#endif
