/* Neighbour lists. A cluster is up to CLUSTER consecutive particles of one column, which share a
 * list: a heading, then an entry for each block of up to 32 consecutive particles nearby. */

#define BLOCK 32 /* the bits of a mask */

/* An entry is a word in each of three arrays. */
#define LIST_ARGUMENTS                                                                             \
    __global uint *restrict firsts, __global uint *restrict listed, __global uint *restrict touching
#define LISTS_OF_ARGUMENTS                                                                         \
    { firsts, listed, touching }

typedef struct {
    __global uint *firsts;   /* a block's first particle */
    __global uint *listed;   /* a bit for each within the kernel's support and the skin */
    __global uint *touching; /* those that the density pass found within the support alone */
} Lists;

typedef struct {
    uint first, count; /* particles */
    size_t heading;    /* its place in the lists */
    uint length;       /* of its list: in blocks on a CPU, and in neighbours on a GPU */
    int kind;          /* CLUSTERS_INNER or CLUSTERS_BORDER */
} Cluster;

/* The particles of one work-item. No other writes to them, so it takes each pair among them once,
 * and gives the later particle the reaction. A pair that spans two chunks is taken by both. */
typedef struct {
    uint first, end;
} Chunk;

/* A GPU interleaves the lists of a warp, so that its lanes read them side by side. */
#define ENTRY_STRIDE (GPU_SHAPE ? WARP : 1)

INLINE void write_heading(const Lists *lists, Cluster cluster) {
    lists->firsts[cluster.heading] = cluster.count << 2 | (uint)cluster.kind;
    lists->listed[cluster.heading] = cluster.length;
}

INLINE Cluster read_heading(const Lists *lists, uint first, size_t heading) {
    uint word = lists->firsts[heading];
    return (Cluster){first, GPU_SHAPE ? 1 : word >> 2, heading, lists->listed[heading], word & 3};
}

/* A list on its way into memory. One that does not fit is still counted, so that the host can make
 * room and try again. */
typedef struct {
    Lists lists;
    size_t start;
    uint entries, capacity;
} ListWriter;

INLINE size_t next_entry(const ListWriter *writer) {
    return writer->start + (size_t)writer->entries * ENTRY_STRIDE;
}

INLINE void add_block(ListWriter *writer, uint first, uint mask) {
    if (writer->entries < writer->capacity) {
        writer->lists.firsts[next_entry(writer)] = first;
        writer->lists.listed[next_entry(writer)] = mask;
    }
    writer->entries += mask != 0;
}

INLINE void report_overflow(const ListWriter *writer, __global Status *status) {
    if (writer->entries > writer->capacity)
        atomic_max(&status->search.longest_list, (int)writer->entries);
}

/* In anchor units, of which 8 cover the anchors' rounding. */
INLINE real list_radius(__constant Physics *physics) {
    return physics->support * (1 << ANCHOR_BITS) + (SKIN + 8);
}

/* A CPU measures a cluster and its neighbours from one origin, once each, which is cheaper than
 * converting the difference of every pair. That is exact within four spacings of the origin. */
#define FROM_ORIGIN(axis) (!GPU_SHAPE && !IS_PERIODIC(axis))

/* A particle of a cluster, in anchor units from the cluster's corner. */
typedef struct {
    real x[DIMENSIONS];
    real squared; /* along the axes that are FROM_ORIGIN */
} Member;

/* The squared distance from each of WIDTH consecutive candidates to the nearest member. Expanding
 * the square of a difference halves the work for each member. */
INLINE lanes nearest_member(uint candidate, const Member *members, const int *corner,
                            __global const int *anchors, __constant Grid *grid) {
    lanes x[DIMENSIONS], own_squared = 0, nearest[CLUSTER];
    FOR_AXES (axis) {
        uint_lanes anchor =
            PASTE(as_, WIDE(uint))(LOAD_LANES(anchors + axis * grid->stride + candidate));
        x[axis] = to_lanes(PASTE(as_, WIDE(int))(anchor - (uint)corner[axis]));
        own_squared += FROM_ORIGIN(axis) ? x[axis] * x[axis] : 0;
    }
    UNROLL for (int k = 0; k < CLUSTER; k++) {
        nearest[k] = members[k].squared;
        FOR_AXES (axis) {
            lanes gap = x[axis] - members[k].x[axis];
            if (IS_PERIODIC(axis))
                gap = LESSER(fabs(gap), (real)anchor_period(axis, grid) - fabs(gap));
            if (FROM_ORIGIN(axis))
                nearest[k] += (-2 * x[axis]) * members[k].x[axis];
            else
                nearest[k] += gap * gap;
        }
    }
    UNROLL for (int k = CLUSTER - 1; k > 0; k--) nearest[k / 2] = LESSER(nearest[k], nearest[k / 2]);
    return nearest[0] + own_squared;
}
