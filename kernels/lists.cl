/* Neighbour lists. A cluster is up to CLUSTER consecutive particles of one column. Its list holds
 * blocks of 32 consecutive particles, each with a mask of those near any of the cluster's own. */

#define BLOCK 32 /* the bits of a mask */

/* Anchor units. Cutting a cluster at this length keeps spray from making long lists; a shorter
 * one would leave vector lanes empty. */
#define LONGEST_CLUSTER (8 << ANCHOR_BITS)

typedef struct {
    uint first, count, blocks, kind;
} Cluster;

typedef struct {
    uint first, mask;
#if !TILED
    uint touching; /* those that the density pass found in reach, skin aside */
#endif
} Block;

#if TILED
#define CLUSTER_KERNEL __kernel __attribute__((reqd_work_group_size(CLUSTER, 1, 1))) void
#define CLUSTER_SPACE __local
#define FOR_MY_CLUSTERS(c, count)                                                                  \
    for (uint c = (uint)get_group_id(0), c##_end = (count); c < c##_end;                           \
         c += (uint)get_num_groups(0))
#else
#define CLUSTER_KERNEL GROUP_KERNEL
#define CLUSTER_SPACE __private
#define FOR_MY_CLUSTERS(c, count) FOR_MY_PARTICLES (c, count)
#endif

INLINE uint cluster_end(uint first, uint end, __global const int *x) {
    uint last = min(first + CLUSTER, end) - 1;
    while (last > first && (long)x[last] - x[first] > LONGEST_CLUSTER)
        last--;
    return last + 1;
}

/* The item at the start of each segment of a column cuts it up. Clusters come out in any order, on
 * which no result depends. */
GROUP_KERNEL make_clusters(__constant Grid *grid, __global const ulong *keys,
                           __global const int *anchors, __global Cluster *clusters,
                           __global Status *status) {
    FOR_MY_PARTICLES (i, grid->count) {
        ulong segment = keys[i] / SEGMENT_CELLS;
        if (i > 0 && keys[i - 1] / SEGMENT_CELLS == segment)
            continue;
        uint end = gallop(keys, i, (uint)grid->count, (segment + 1) * SEGMENT_CELLS);
        int count = 0;
        for (uint first = i; first < end; first = cluster_end(first, end, anchors))
            count++;
        int c = atomic_add(&status->search.clusters, count);
        for (uint first = i, next; first < end && c < grid->cluster_capacity; first = next, c++) {
            next = cluster_end(first, end, anchors);
            clusters[c].first = first;
            clusters[c].count = next - first;
        }
    }
}

/* The squared distance from each of WIDTH candidates to the nearest member of a cluster. */
INLINE lanes nearest_member(uint candidate, CLUSTER_SPACE const real (*members)[CLUSTER],
                            const Search *search, __global const int *anchors,
                            __constant Grid *grid) {
    lanes x[DIMENSIONS], nearest = INFINITY;
    FOR_AXES (axis) {
        WIDE(uint)
        anchor = PASTE(as_, WIDE(uint))(LOAD_LANES(anchors + axis * grid->stride + candidate));
        x[axis] = to_lanes(PASTE(as_, WIDE(int))(anchor - (uint)search->low[axis]));
    }
    UNROLL for (int member = 0; member < CLUSTER; member++) {
        lanes squared = 0;
        FOR_AXES (axis) {
            lanes gap = x[axis] - members[axis][member];
            if (IS_PERIODIC(axis))
                gap = LESSER(fabs(gap), (real)anchor_period(axis, grid) - fabs(gap));
            squared += gap * gap;
        }
        nearest = LESSER(squared, nearest);
    }
    return nearest;
}

#if !TILED
__constant uint LANE_BITS[] = {1,   2,   4,    8,    16,   32,   64,    128,
                               256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

INLINE uint lanes_below(lanes value, real limit) {
    WIDE(uint) bits = PASTE(convert_, WIDE(uint))(value < limit) & LOAD_LANES(LANE_BITS);
#if WIDTH == 16
    uint8 eight = bits.lo | bits.hi;
#else
    uint8 eight = bits;
#endif
    uint4 four = eight.lo | eight.hi;
    uint2 two = four.lo | four.hi;
    return two.x | two.y;
}
#endif

/* Which of `length` (1 to 32) particles from `first` are near the cluster. */
INLINE uint near_mask(uint first, uint length, CLUSTER_SPACE const real (*members)[CLUSTER],
                      const Search *search, __global const int *anchors, __constant Grid *grid,
                      __local uint *shared_mask) {
    real limit = search->radius * search->radius;
#if TILED
    uint lane = (uint)get_local_id(0);
    barrier(CLK_LOCAL_MEM_FENCE);
    if (lane == 0)
        *shared_mask = 0;
    barrier(CLK_LOCAL_MEM_FENCE);
    if (lane < length && nearest_member(first + lane, members, search, anchors, grid) < limit)
        atomic_or(shared_mask, 1U << lane);
    barrier(CLK_LOCAL_MEM_FENCE);
    return *shared_mask;
#else
    uint mask = 0;
    for (uint k = 0; k < length; k += WIDTH)
        mask |= lanes_below(nearest_member(first + k, members, search, anchors, grid), limit) << k;
    return mask & ~0U >> (BLOCK - length);
#endif
}

/* A list that does not fit is still counted, so that the host can make room and try again. */
CLUSTER_KERNEL make_lists(__constant Grid *grid, __constant Physics *physics,
                          __global const ulong *keys, __global const int *anchors,
                          __global Cluster *clusters, __global Block *lists,
                          __global Status *status) {
    CLUSTER_SPACE real members[DIMENSIONS][CLUSTER];
    __local uint shared_mask;
    bool leader = get_local_id(0) == 0;
    FOR_MY_CLUSTERS (c, status->search.clusters <= grid->cluster_capacity ? status->search.clusters
                                                                          : 0) {
        uint own = clusters[c].first, count = clusters[c].count, blocks = 0;
        Search search;
        search.radius =
            physics->support * (1 << ANCHOR_BITS) + (SKIN + 8); /* 8 covers the anchors' rounding */
#if TILED
        barrier(CLK_LOCAL_MEM_FENCE);
#endif
        FOR_AXES (axis) {
            __global const int *x = anchors + axis * grid->stride + own;
            int low = x[0], high = x[0];
            for (uint k = 1; k < count; k++) {
                low = min(low, x[k]);
                high = max(high, x[k]);
            }
            search.low[axis] = low;
            search.high[axis] = high;
            for (uint k = (uint)get_local_id(0); k < CLUSTER; k += TILED ? CLUSTER : 1)
                members[axis][k] = (real)((long)x[min(k, count - 1)] - low);
        }
        uint own_blocks = 0;
        for (int among_ghosts = 0; among_ghosts <= (grid->ghosts > 0); among_ghosts++) {
            search_begin(&search, grid, among_ghosts);
            for (uint first, end; search_next(&search, grid, keys, &first, &end);)
                for (; first < end; first += BLOCK) {
                    uint mask = near_mask(first, min(end - first, (uint)BLOCK), members, &search,
                                          anchors, grid, &shared_mask);
                    if (leader && blocks < grid->list_capacity)
                        lists[c * grid->list_capacity + blocks] = (Block){first, mask};
                    blocks += mask != 0;
                }
            own_blocks = among_ghosts ? own_blocks : blocks;
        }
        if (leader) {
            clusters[c].blocks = blocks;
            clusters[c].kind = blocks > own_blocks ? CLUSTERS_BORDER : CLUSTERS_INNER;
            if (blocks > grid->list_capacity)
                atomic_max(&status->search.longest_list, (int)blocks);
        }
    }
    check_loops_were_whole(status, grid);
}
