/* Making and walking the lists in the GPU shape. A cluster is one particle, and each lane of a warp
 * walks its own neighbours straight from global memory. A walk is one flat loop, in which a lane
 * takes its next block when it needs it, so lanes wait for each other only at the end. */
#if GPU_SHAPE

INLINE size_t heading_of(uint particle, __constant Grid *grid) {
    return (size_t)(particle / WARP * WARP) * grid->list_capacity + particle % WARP;
}

INLINE Chunk my_pair_chunk(uint count) {
    uint own = (uint)get_global_id(0);
    return (Chunk){own, min(own + 1, count)};
}

/* The one before the first, which `next_cluster` steps from. */
INLINE Cluster before_clusters(Chunk chunk, __constant Grid *grid) {
    return (Cluster){chunk.first, 0, heading_of(chunk.first, grid)};
}

INLINE bool next_cluster(Cluster *cluster, Chunk chunk, const Lists *lists) {
    if (cluster->count > 0 || chunk.first >= chunk.end)
        return false;
    *cluster = read_heading(lists, cluster->first, cluster->heading);
    return true;
}

GROUP_KERNEL make_lists(__constant Grid *restrict grid, __constant Physics *restrict physics,
                        __global const ulong *restrict keys, __global const int *restrict anchors,
                        LIST_ARGUMENTS, __global Status *status) {
    uint own = (uint)get_global_id(0);
    if (own >= grid->count)
        return;
    Cluster cluster = {own, 1, heading_of(own, grid)};
    ListWriter writer = {LISTS_OF_ARGUMENTS, cluster.heading, 1, (uint)grid->list_capacity};
    Search search = {.radius = list_radius(physics)};
    const Member itself = {{0}};
    FOR_AXES (axis)
        search.low[axis] = search.high[axis] = anchors[axis * grid->stride + own];
    uint first = 0, mask = 0;
    for (int among_ghosts = 0; among_ghosts <= (grid->ghosts > 0); among_ghosts++) {
        search_begin(&search, grid, among_ghosts);
        for (uint j, end; search_next(&search, grid, keys, 0, &j, &end);)
            for (; j < end; j++) {
                if (nearest_member(j, &itself, search.low, anchors, grid) >=
                    search.radius * search.radius)
                    continue;
                if (mask == 0 || j - first >= BLOCK) {
                    add_block(&writer, first, mask);
                    first = j;
                    mask = 0;
                }
                mask |= 1U << (j - first);
                cluster.length++;
                cluster.kind = among_ghosts ? CLUSTERS_BORDER : CLUSTERS_INNER;
            }
    }
    add_block(&writer, first, mask);
    write_heading(&writer.lists, cluster);
    report_overflow(&writer, status);
    check_loops_were_whole(status, grid);
}

typedef struct {
    Lists lists;           /* from the block in hand */
    uint left;             /* neighbours */
    uint first, mask, bit; /* the block, what is left of it, and the last taken from it */
    uint touching, touched;
} Walk;

typedef uint Unpacked;

INLINE Walk walk_of(const Lists *lists, Cluster cluster, const bool touching_only) {
    size_t at = cluster.heading;
    return (Walk){{lists->firsts + at, lists->listed + at, lists->touching + at},
                  touching_only ? lists->touching[at] : cluster.length};
}

/* The index of the next neighbour, or NULL at the end. */
INLINE const uint *walk_next(Walk *walk, Unpacked *index, const bool touching_only, uint *count) {
    if (walk->left == 0)
        return 0;
    walk->left--;
    if (walk->mask == 0) {
        walk->first = *(walk->lists.firsts += ENTRY_STRIDE);
        walk->lists.touching += ENTRY_STRIDE;
        walk->mask = touching_only ? *walk->lists.touching : *(walk->lists.listed += ENTRY_STRIDE);
    }
    uint place = HIGHEST_BIT(walk->mask);
    walk->bit = 1U << place;
    walk->mask ^= walk->bit;
    *index = walk->first + place;
    *count = 1;
    return index;
}

/* Of the neighbour that walk_next has just given. Every block keeps at least one, so that the force
 * pass never has to look past an empty one. */
INLINE void note_touching(Walk *walk, uint touches) {
    walk->touching |= touches ? walk->bit : 0;
    if (walk->mask == 0) {
        uint kept = max(walk->touching, 1U);
        *walk->lists.touching = kept;
        walk->touched += popcount(kept);
        walk->touching = 0;
    }
}

INLINE void close_touching(const Lists *lists, Cluster cluster, const Walk *walk) {
    lists->touching[cluster.heading] = walk->touched;
}
#endif
