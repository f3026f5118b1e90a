/* Making and walking the lists in the CPU shape. A work-item cuts its run of particles into
 * clusters, and packs their lists one after another. Neighbours are gathered into the lanes of a
 * vector, which then meets each particle of the cluster in turn. */
#if !GPU_SHAPE

/* Cells, of half a spacing. Cutting a cluster at this length keeps spray from making long lists. */
#define LONGEST_CLUSTER 12

INLINE Chunk my_pair_chunk(uint count) {
    return (Chunk){chunk_start(count, my_chunk(), get_num_groups(0)),
                   chunk_start(count, my_chunk() + 1, get_num_groups(0))};
}

/* The one before the first, which `next_cluster` steps from. */
INLINE Cluster before_clusters(Chunk chunk, __constant Grid *grid) {
    return (Cluster){chunk.first, 0, my_chunk() * grid->list_capacity - 1};
}

INLINE bool next_cluster(Cluster *cluster, Chunk chunk, const Lists *lists) {
    if (cluster->first + cluster->count >= chunk.end)
        return false;
    *cluster = read_heading(lists, cluster->first + cluster->count,
                            cluster->heading + cluster->length + 1);
    return true;
}

INLINE uint cluster_size(uint first, uint end, __global const ulong *keys) {
    uint last = min(first + CLUSTER, end) - 1;
    while (keys[last] / STRIP_CELLS != keys[first] / STRIP_CELLS ||
           keys[last] - keys[first] > LONGEST_CLUSTER)
        last--;
    return last + 1 - first;
}

/* Gives the search the cluster's bounds, and `members` their places from its lowest corner. */
INLINE void frame_cluster(Cluster cluster, __global const int *anchors, __constant Grid *grid,
                          Search *search, Member *members) {
    UNROLL for (uint k = 0; k < CLUSTER; k++) members[k].squared = 0;
    FOR_AXES (axis) {
        int x[CLUSTER], low = INT_MAX, high = INT_MIN;
        UNROLL for (uint k = 0; k < CLUSTER; k++) {
            x[k] = anchors[axis * grid->stride + cluster.first + min(k, cluster.count - 1)];
            low = min(low, x[k]);
            high = max(high, x[k]);
        }
        search->low[axis] = low;
        search->high[axis] = high;
        UNROLL for (uint k = 0; k < CLUSTER; k++) {
            real place = members[k].x[axis] = (real)as_int((uint)x[k] - (uint)low);
            members[k].squared += FROM_ORIGIN(axis) ? place * place : 0;
        }
    }
}

/* The particles from `first` to `end`, less those `skipped`. */
INLINE void list_run(ListWriter *writer, uint first, uint end, Chunk skipped,
                     const Member *members, const Search *search,
                     __global const int *anchors, __constant Grid *grid) {
    while (true) {
        first = first >= skipped.first ? max(first, skipped.end) : first;
        if (first >= end)
            return;
        uint length = min((first < skipped.first ? min(end, skipped.first) : end) - first, (uint)BLOCK);
        uint mask = 0;
        NO_UNROLL for (uint k = 0; k < length; k += WIDTH)
            mask |= lanes_below(nearest_member(first + k, members, search->low, anchors, grid),
                                search->radius * search->radius)
                    << k;
        add_block(writer, first, mask & ~0U >> (BLOCK - length));
        first += length;
    }
}

GROUP_KERNEL make_lists(__constant Grid *restrict grid, __constant Physics *restrict physics,
                        __global const ulong *restrict keys, __global const int *restrict anchors,
                        LIST_ARGUMENTS, __global Status *status) {
    ListWriter writer = {LISTS_OF_ARGUMENTS, my_chunk() * grid->list_capacity, 0,
                         (uint)grid->list_capacity};
    Chunk chunk = my_pair_chunk(grid->count);
    Search search = {.radius = list_radius(physics)};
    Hint hints[HINTS] = {{0}};
    for (uint first = chunk.first; first < chunk.end;) {
        Cluster cluster = {first, cluster_size(first, chunk.end, keys), next_entry(&writer)};
        Member members[CLUSTER];
        frame_cluster(cluster, anchors, grid, &search, members);
        uint first_block = ++writer.entries;
        for (int among_ghosts = 0; among_ghosts <= (grid->ghosts > 0); among_ghosts++) {
            uint before = writer.entries;
            search_begin(&search, grid, among_ghosts);
            search.skipped_first = keys[chunk.first] + 1;
            search.skipped_end = among_ghosts ? 0 : keys[first];
            for (uint from, to; search_next(&search, grid, keys, hints, &from, &to);) {
                /* The chunk's earlier clusters have listed this one. */
                list_run(&writer, from, to, (Chunk){chunk.first, first}, members, &search, anchors, grid);
            }
            cluster.kind =
                among_ghosts && writer.entries > before ? CLUSTERS_BORDER : CLUSTERS_INNER;
        }
        cluster.length = writer.entries - first_block;
        if (first_block <= writer.capacity)
            write_heading(&writer.lists, cluster);
        first += cluster.count;
    }
    report_overflow(&writer, status);
    check_loops_were_whole(status, grid);
}

/* The places of a byte's set bits, lowest first. */
#define WITH_BIT(places, bit) ((places) << 8 | (bit))
#define PLACES_1(places) places, WITH_BIT(places, 0)
#define PLACES_2(places) PLACES_1(places), PLACES_1(WITH_BIT(places, 1))
#define PLACES_3(places) PLACES_2(places), PLACES_2(WITH_BIT(places, 2))
#define PLACES_4(places) PLACES_3(places), PLACES_3(WITH_BIT(places, 3))
#define PLACES_5(places) PLACES_4(places), PLACES_4(WITH_BIT(places, 4))
#define PLACES_6(places) PLACES_5(places), PLACES_5(WITH_BIT(places, 5))
#define PLACES_7(places) PLACES_6(places), PLACES_6(WITH_BIT(places, 6))
__constant ulong BIT_PLACES[256] = {PLACES_7(0UL), PLACES_7(WITH_BIT(0UL, 7))};

/* Appends `first` plus the place of each set bit, with no branch. It writes up to 8 more. */
INLINE uint append_places(uint *places, uint count, uint first, uint mask) {
    UNROLL for (uint bit = 0; bit < BLOCK; bit += 8) {
        uint byte = mask >> bit & 255;
        vstore8(convert_uint8(as_uchar8(BIT_PLACES[byte])) + (first + bit), 0, places + count);
        count += popcount(byte);
    }
    return count;
}

/* Blocks that are unpacked at once. Most lists take one batch. */
#define BATCH (DIMENSIONS == 2 ? 8 : 32)

/* Here the bits of `touching` count along a batch's listed neighbours, and not along its blocks. */
typedef struct {
    Lists lists;
    size_t batch, next_batch, end; /* entries */
    uint taken, count;             /* of the batch's neighbours */
} Walk;

/* Apart from the Walk, so that the compiler can keep that in registers. */
typedef struct {
    uint listed[BATCH * BLOCK + WIDTH], touching[BATCH * BLOCK + WIDTH], lanes[WIDTH];
} Unpacked;

INLINE Walk walk_of(const Lists *lists, Cluster cluster, const bool touching_only) {
    return (Walk){*lists, 0, cluster.heading + 1, cluster.heading + 1 + cluster.length};
}

INLINE void unpack_batch(Walk *walk, Unpacked *unpacked, const bool touching_only) {
    walk->batch = walk->next_batch;
    walk->next_batch = LESSER(walk->batch + BATCH, walk->end);
    uint count = 0;
    for (size_t entry = walk->batch; entry < walk->next_batch; entry++)
        count = append_places(unpacked->listed, count, walk->lists.firsts[entry],
                              walk->lists.listed[entry]);
    if (touching_only) {
        uint listed = count;
        count = 0;
        for (uint first = 0; first < listed; first += BLOCK)
            count = append_places(unpacked->touching, count, first,
                                  walk->lists.touching[walk->batch + first / BLOCK] &
                                      ~0U >> (BLOCK - min(listed - first, (uint)BLOCK)));
        STORE_LANES((uint_lanes)0, unpacked->touching + count);
    } else {
        STORE_LANES((uint_lanes)walk->lists.firsts[walk->batch], unpacked->listed + count);
    }
    walk->taken = 0;
    walk->count = count;
}

/* The indices of the next WIDTH neighbours, of which `count` or more are real; or NULL at the end.
 */
INLINE const uint *walk_next(Walk *walk, Unpacked *unpacked, const bool touching_only,
                             uint *count) {
    while (walk->taken >= walk->count) {
        if (walk->next_batch == walk->end)
            return 0;
        unpack_batch(walk, unpacked, touching_only);
    }
    uint first = walk->taken;
    *count = walk->count - first;
    walk->taken += WIDTH;
    if (!touching_only)
        return unpacked->listed + first;
    UNROLL for (int lane = 0; lane < WIDTH; lane++) unpacked->lanes[lane] =
        unpacked->listed[unpacked->touching[first + lane]];
    return unpacked->lanes;
}

/* Of the neighbours that walk_next has just given. */
INLINE void note_touching(Walk *walk, uint lane_bits) {
    __global uchar *bytes = (__global uchar *)(walk->lists.touching + walk->batch);
    UNROLL for (uint lane = 0; lane < WIDTH; lane += 8) bytes[(walk->taken - WIDTH + lane) / 8] =
        (uchar)(lane_bits >> lane);
}

INLINE void close_touching(const Lists *lists, Cluster cluster, const Walk *walk) {
}

/* Which of a vector of neighbours are owed a reaction. */
typedef struct {
    WIDE(int) is_owed;
    uint indices[WIDTH]; /* in the other lanes, some of the cluster's own, which are given 0 */
} Partners;

INLINE Partners partners_among(const uint *indices, uint count, Cluster cluster, Chunk chunk) {
    uint_lanes others = LOAD_LANES(indices);
    uint later = cluster.first + cluster.count;
    Partners partners = {(others - later < chunk.end - later) & (LANE_NUMBERS < count)};
    uint_lanes own = cluster.first + min(LANE_NUMBERS, cluster.count - 1);
    STORE_LANES(partners.is_owed ? others : own, partners.indices);
    return partners;
}
#endif
