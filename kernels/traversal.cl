/* How the pair kernels walk a neighbour list, and stage particles in vectors or in local memory.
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

/* x_i - x_j in ticks, and its square. */
INLINE lanes separation_squared(const window_lanes *own, NEIGHBOUR_SPACE const Site *other,
                                const Metric *metric, lanes *gaps) {
    lanes squared = NO_DISTANCE;
    FOR_AXES (axis) {
        gaps[axis] = separation(own[axis], other->x[axis], axis, metric);
        squared += gaps[axis] * gaps[axis];
    }
    return squared;
}
