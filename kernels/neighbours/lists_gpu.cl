/* Neighbour lists in the GPU shape. Each particle has its own: a heading, then an entry for each
 * block of up to 32 consecutive particles nearby. An entry is the block's first particle, and masks
 * of those listed and touching. The heading is the list's kind, and the counts of both. */
#pragma once

#include "neighbours/lists.cl"

#if GPU_SHAPE

#define BLOCK 32 /* the bits of a mask */

#define LIST_ARGUMENTS                                                                             \
    __global uint *restrict entries, __global uint *restrict listed,                               \
        __global uint *restrict touching

typedef struct {
    __global uint *entries, *listed, *touching;
} Lists;

/* The lists of a warp are interleaved, so that its lanes read them side by side. */
INLINE Lists list_of(uint particle, Lists lists, __constant Grid *grid) {
    size_t heading = (size_t)(particle / WARP * WARP) * grid->list_capacity + particle % WARP;
    return (Lists){lists.entries + heading, lists.listed + heading, lists.touching + heading};
}

/* Gives the list's new length. */
INLINE uint add_block(Lists list, uint length, uint first, uint mask, __constant Grid *grid) {
    if (length < grid->list_capacity) {
        list.entries[length * WARP] = first;
        list.listed[length * WARP] = mask;
    }
    return length + (mask != 0);
}

GROUP_KERNEL make_lists(__constant Grid *restrict grid, __constant Physics *restrict physics,
                        __global const ulong *restrict keys,
                        __global const int *restrict list_positions, LIST_ARGUMENTS,
                        __global Status *status) {
    uint own = (uint)get_global_id(0);
    if (own >= grid->count)
        return;
    Lists list = list_of(own, (Lists){entries, listed, touching}, grid);
    Search search = {.radius = list_radius(physics)};
    FOR_AXES (axis)
        search.low[axis] = search.high[axis] = list_positions[axis * grid->stride + own];
    uint length = 1, neighbours = 0, first = 0, mask = 0;
    *list.entries = CLUSTERS_INNER; /* a register for the kind would spill in double precision */
    for (int among_ghosts = 0; among_ghosts <= may_reach_ghosts(&search, grid); among_ghosts++) {
        search_begin(&search, grid, among_ghosts);
        for (uint j, end; search_next(&search, grid, keys, 0, &j, &end);)
            for (; j < end; j++) {
                real squared = 0;
                FOR_AXES (axis) {
                    real gap = list_positions_from(list_positions[axis * grid->stride + j],
                                                   search.low[axis]);
                    gap = list_position_gap(gap, axis, grid);
                    squared += gap * gap;
                }
                if (squared >= search.radius * search.radius)
                    continue;
                if (mask == 0 || j - first >= BLOCK) {
                    length = add_block(list, length, first, mask, grid);
                    first = j;
                    mask = 0;
                }
                mask |= 1U << (j - first);
                neighbours++;
                if (among_ghosts)
                    *list.entries = CLUSTERS_BORDER;
            }
    }
    *list.listed = neighbours;
    report_length(add_block(list, length, first, mask, grid), grid, status);
    check_loops_were_whole(status, grid);
}

/* A walk is one flat loop, in which a lane takes its next block when it needs it. So the lanes of a
 * warp wait for each other only at the end. */
typedef struct {
    Lists list;
    uint entry;            /* the place of the current block in the list */
    uint first, mask, bit; /* the block's start, its bits that are left, and the last one taken */
} Walk;

/* Call it no more often than the heading says. */
INLINE uint next_neighbour(Walk *walk, const bool touching_only) {
    if (walk->mask == 0) {
        walk->entry += WARP;
        walk->first = walk->list.entries[walk->entry];
        walk->mask = (touching_only ? walk->list.touching : walk->list.listed)[walk->entry];
    }
    uint place = HIGHEST_BIT(walk->mask);
    walk->bit = 1U << place;
    walk->mask ^= walk->bit;
    return walk->first + place;
}
#endif
