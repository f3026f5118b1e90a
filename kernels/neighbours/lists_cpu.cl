/* Neighbour lists in the CPU shape. A pack is WIDTH consecutive particles, whose points fill SIMD
 * vectors as they lie in memory. A cluster is those particles of a pack that are close together.
 * They share one list of nearby packs, and each member has a mask of the packs that it needs.
 *
 * A chunk is a run of packs that one work-item alone writes to. So a pair of packs within it is
 * listed once, by the earlier pack, which also adds the reaction to the later. A pair that spans
 * two chunks is listed from both sides. */
#pragma once

#include "common/work_stealing.cl"
#include "neighbours/lists.cl"

#if !GPU_SHAPE

/* In cells of half a spacing. Longer clusters would give spray long lists. */
#define LONGEST_CLUSTER 12

/* The bits of a member's mask. A cluster with more packs nearby has several lists. */
#define LONGEST_LIST 64

/* A chunk's lists follow one another. Each is a heading, the members' masks of listed packs, their
 * masks of touching packs, and then an entry for each pack. */
typedef struct {
    uint first, count; /* the members */
    uint length;       /* entries */
    int kind;          /* CLUSTERS_INNER or CLUSTERS_BORDER */
    __global uint *heading;
} Cluster;

enum { LISTED, TOUCHING };

INLINE __global uint *mask_of(const Cluster *cluster, int which, uint member) {
    return cluster->heading + 1 + 2 * (which * cluster->count + member);
}

INLINE ulong read_mask(const Cluster *cluster, int which, uint member) {
    return as_ulong(vload2(0, mask_of(cluster, which, member)));
}

INLINE void write_mask(const Cluster *cluster, int which, uint member, ulong mask) {
    vstore2(as_uint2(mask), 0, mask_of(cluster, which, member));
}

INLINE __global uint *entries_of(const Cluster *cluster) {
    return cluster->heading + 1 + 4 * cluster->count;
}

/* An entry is some consecutive particles of one pack: the index of the first, and their number. */
#define ENTRY(first, count) ((first) << ENTRY_COUNT_BITS | ((count)-1))
#define ENTRY_FIRST(entry) ((entry) >> ENTRY_COUNT_BITS)
#define ENTRY_COUNT(entry) ((entry) % (1 << ENTRY_COUNT_BITS) + 1)

INLINE uint pack_start(uint particle) {
    return particle / WIDTH * WIDTH;
}

/* Particles that one work-item takes together. */
typedef struct {
    uint first, end;
} Chunk;

INLINE Chunk pair_chunk(const ChunkQueue *queue, uint count) {
    uint packs = (count + WIDTH - 1) / WIDTH;
    return (Chunk){WIDTH * chunk_start(packs, queue->chunk, queue->chunks),
                   min(WIDTH * chunk_start(packs, queue->chunk + 1, queue->chunks), count)};
}

/* Where a walk through a chunk's clusters has got to. */
typedef struct {
    uint first, end;
    __global uint *heading;
} ClusterWalk;

/* A heading is four bytes: the count, the length, the kind, and whether another list follows. */
INLINE bool next_cluster(ClusterWalk *walk, Cluster *cluster) {
    if (walk->first >= walk->end)
        return false;
    uchar4 heading = as_uchar4(*walk->heading);
    *cluster = (Cluster){walk->first, heading.x, heading.y, heading.z, walk->heading};
    walk->first += heading.w ? 0 : cluster->count;
    walk->heading = entries_of(cluster) + cluster->length;
    return true;
}

/* A cluster's list while it is being built. Each lane of `masks` belongs to a member. */
typedef struct {
    __global uint *start;
    uint used, capacity; /* words */
    Cluster cluster;
    WIDE(ulong) masks;
    uint entries[LONGEST_LIST];
} ListWriter;

INLINE void close_list(ListWriter *writer, bool continues) {
    Cluster *cluster = &writer->cluster;
    cluster->heading = writer->start + min(writer->used, writer->capacity);
    writer->used += 1 + 4 * cluster->count + cluster->length;
    if (writer->used <= writer->capacity) {
        *cluster->heading = as_uint(convert_uchar4(
            (uint4)(cluster->count, cluster->length, (uint)cluster->kind, (uint)continues)));
        ulong masks[WIDTH];
        STORE_LANES(writer->masks, masks);
        for (uint member = 0; member < cluster->count; member++)
            write_mask(cluster, LISTED, member, masks[member]);
        for (uint n = 0; n < cluster->length; n++)
            entries_of(cluster)[n] = writer->entries[n];
    }
    writer->masks = 0;
    cluster->length = 0;
    cluster->kind = CLUSTERS_INNER;
}

/* A cluster's members, in list position units from its lowest corner. Spare lanes repeat one. */
typedef struct {
    lanes x[DIMENSIONS];
    lanes room; /* the list's radius squared, less the squares of the axes that are not periodic */
} Members;

/* Also sets the search's box to their bounds. */
INLINE Members members_of(const Cluster *cluster, __global const int *list_positions,
                          __constant Grid *grid, Search *search) {
    Members members = {.room = search->radius * search->radius};
    FOR_AXES (axis) {
        int x[WIDTH], low = INT_MAX, high = INT_MIN;
        UNROLL for (uint k = 0; k < WIDTH; k++) {
            x[k] =
                list_positions[axis * grid->stride + cluster->first + min(k, cluster->count - 1)];
            low = min(low, x[k]);
            high = max(high, x[k]);
        }
        search->low[axis] = low;
        search->high[axis] = high;
        members.x[axis] = list_positions_from(LOAD_LANES(x), low);
        members.room -= IS_PERIODIC(axis) ? 0 : members.x[axis] * members.x[axis];
    }
    return members;
}

/* Negative for each member that is near any of `count` particles from `first`, which share a pack.
 * Expanding the square of a difference halves the work for each of those. */
INLINE lanes distance_past_radius(uint first, uint count, const Members *members, const int *corner,
                                  __global const int *list_positions, __constant Grid *grid) {
    real places[DIMENSIONS][WIDTH], squares[WIDTH];
    lanes squared = 0, nearest[WIDTH];
    FOR_AXES (axis) {
        lanes x = list_positions_from(LOAD_LANES(list_positions + axis * grid->stride + first),
                                      corner[axis]);
        STORE_LANES(IS_PERIODIC(axis) ? x : -2 * x, places[axis]);
        squared += IS_PERIODIC(axis) ? 0 : x * x;
    }
    STORE_LANES(squared + only_in(~lanes_between(0, count), INFINITY), squares);
    /* Through memory, since a CPU spreads a number over the lanes at no cost as it loads it. */
    const volatile real(*place)[WIDTH] = places, *square = squares;
    UNROLL for (int k = 0; k < WIDTH; k++) {
        nearest[k] = square[k];
        FOR_AXES (axis) {
            lanes x = place[axis][k], gap = list_position_gap(members->x[axis] - x, axis, grid);
            if (IS_PERIODIC(axis))
                nearest[k] += gap * gap;
            else
                nearest[k] += x * members->x[axis];
        }
    }
    UNROLL for (int k = WIDTH - 1; k > 0; k--) nearest[k / 2] = LESSER(nearest[k], nearest[k / 2]);
    return nearest[0] - members->room;
}

/* Adds to the list those particles from `first` to `end` that are near and not `skipped`. */
INLINE void list_run(ListWriter *writer, uint first, uint end, Chunk skipped, int kind,
                     const Members *members, const Search *search,
                     __global const int *list_positions, __constant Grid *grid) {
    Cluster *cluster = &writer->cluster;
    while ((first = first >= skipped.first ? max(first, skipped.end) : first) < end) {
        if (cluster->length == LONGEST_LIST)
            close_list(writer, true);
        uint count = min(end, pack_start(first) + WIDTH) - first;
        lanes past = distance_past_radius(first, count, members, search->low, list_positions, grid);
        writer->masks |=
            PASTE(as_, WIDE(ulong))(PASTE(convert_, WIDE(long))(past < 0)) & 1UL << cluster->length;
        writer->entries[cluster->length] = ENTRY(first, count);
        bool is_near = lanes_below(past, 0) != 0;
        cluster->length += is_near;
        cluster->kind = is_near ? kind : cluster->kind;
        first += count;
    }
}

INLINE uint cluster_size(uint first, uint end, __global const ulong *keys) {
    uint last = min(pack_start(first) + WIDTH, end) - 1;
    while (keys[last] / TILE_CELLS != keys[first] / TILE_CELLS ||
           keys[last] - keys[first] > LONGEST_CLUSTER)
        last--;
    return last + 1 - first;
}

/* Makes a chunk's lists, and returns the words that they need, even if they did not fit. */
INLINE uint list_chunk(Chunk chunk, __global uint *start, __global const ulong *keys,
                       __global const int *list_positions, __constant Grid *grid,
                       __constant Physics *physics) {
    ListWriter writer = {start, 0, (uint)grid->list_capacity};
    Search search = {.radius = list_radius(physics)};
    Hint hints[HINTS] = {{0}};
    for (uint first = chunk.first; first < chunk.end; first += writer.cluster.count) {
        writer.cluster = (Cluster){first, cluster_size(first, chunk.end, keys), 0, CLUSTERS_INNER};
        Members members = members_of(&writer.cluster, list_positions, grid, &search);
        Chunk earlier = {chunk.first, pack_start(first)};
        for (int among_ghosts = 0; among_ghosts <= may_reach_ghosts(&search, grid);
             among_ghosts++) {
            search_begin(&search, grid, among_ghosts);
            search.skipped_first = keys[earlier.first] + 1;
            search.skipped_end = among_ghosts ? 0 : keys[earlier.end];
            for (uint from, to; search_next(&search, grid, keys, hints, &from, &to);)
                list_run(&writer, from, to, earlier,
                         among_ghosts ? CLUSTERS_BORDER : CLUSTERS_INNER, &members, &search,
                         list_positions, grid);
        }
        close_list(&writer, false);
    }
    return writer.used;
}

GROUP_KERNEL make_lists(__constant Grid *restrict grid, __constant Physics *restrict physics,
                        __global const ulong *restrict keys,
                        __global const int *restrict list_positions,
                        __global uint *restrict entries, __global Status *status, QUEUE_ARGUMENTS) {
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; take_chunk(&queue);) {
        __global uint *start = entries + queue.chunk * grid->list_capacity;
        uint length =
            list_chunk(pair_chunk(&queue, grid->count), start, keys, list_positions, grid, physics);
        report_length(length, grid, status);
    }
    check_loops_were_whole(status, grid);
}
#endif
