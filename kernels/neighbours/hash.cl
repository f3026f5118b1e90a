/* Spatial hashing. Space is cut into columns along x, COLUMN_WIDTH across, and those into cells.
 * Particles are sorted by tile, then by column, and then by cell. No table of cells is kept, so
 * empty space costs nothing: a search bisects the sorted keys. */
#pragma once

#include "common/group.cl"
#include "common/storage.cl"
#include "openings/opening.cl"

#define CELL_SIZE(axis) ((axis) ? COLUMN_WIDTH : CELL_LENGTH)

/* A GPU needs no compact chunks, and leaves its columns whole so that lists have fewer blocks. */
#define TILE_LENGTH(grid) (GPU_SHAPE ? (uint)(grid)->cells[0] : TILE_CELLS)
#define IN_TILE(cell) (GPU_SHAPE ? (uint)(cell) : (uint)(cell) % TILE_CELLS)

INLINE int cell_of(long list_position, int axis, __constant Grid *grid) {
    list_position = LESSER(GREATER(list_position, grid->low[axis]), grid->high[axis]);
    return (int)((uint)(list_position - grid->first_cell[axis] * CELL_SIZE(axis)) /
                 CELL_SIZE(axis));
}

INLINE ulong key_of(const int *cell, __constant Grid *grid) {
    ulong key = GPU_SHAPE ? 0 : (uint)cell[0] / TILE_CELLS;
#if DIMENSIONS == 3
    key = key * ((ulong)grid->cells[2] / TILE_COLUMNS) + (uint)cell[2] / TILE_COLUMNS;
    key =
        (key * (ulong)grid->cells[1] + (uint)cell[1]) * TILE_COLUMNS + (uint)cell[2] % TILE_COLUMNS;
#else
    key = key * (ulong)grid->cells[1] + (uint)cell[1];
#endif
    return key * TILE_LENGTH(grid) + IN_TILE(cell[0]);
}

/* Particles to be dropped sort to the end. */
GROUP_KERNEL make_keys(__constant Grid *grid, __constant Physics *physics,
                       __global const Opening *openings, __global const ParticleStorage *particles,
                       __global ulong *keys_out, int dropping) {
    FOR_MY_PARTICLES (i, grid->count) {
        Particle particle = load_particle(particles, i);
        int cell[DIMENSIONS];
        FOR_AXES (axis)
            cell[axis] = cell_of(particle.list_position[axis], axis, grid);
        bool dropped = dropping == DROP_ESCAPED ? has_escaped(&particle, physics)
                       : dropping == DROP_SPENT
                           ? is_spent(openings, &particle, grid)
                           : dropping == DROP_EMIGRANTS && !is_in_subdomain(&particle, grid);
        keys_out[i] = dropped
                          ? (ulong)grid->cells[0] * (ulong)grid->cells[1] * (ulong)grid->cells[2]
                          : key_of(cell, grid);
    }
}

GROUP_KERNEL gather_particles(__constant Grid *grid, __global const uint *order,
                              __global const ParticleStorage *particles,
                              __global ParticleStorage *gathered) {
    FOR_MY_PARTICLES (i, grid->count)
        copy_particle(gathered, i, particles, order[i]);
}

/* Copies them to an array for each axis, from which make_lists can load whole vectors. */
GROUP_KERNEL copy_list_positions(__constant Grid *grid, __global const ParticleStorage *particles,
                                 __global int *list_positions) {
    FOR_MY_PARTICLES (i, grid->count)
        FOR_AXES (axis)
            list_positions[axis * grid->stride + i] = FIELD_AT(particles, i, list_position)[axis];
}

GROUP_KERNEL gather_history(__constant Grid *grid, __global const uint *order,
                            __global const HistoryStorage *history_in,
                            __global HistoryStorage *history_out, int reorder) {
    FOR_MY_PARTICLES (i, grid->count)
        copy_history(history_out, i, history_in, reorder ? order[i] : i);
}

/* The first index from `first` on, among `length`, whose key is at least `key`. */
INLINE uint lower_bound(__global const ulong *keys, uint first, uint length, ulong key) {
    if (length == 0)
        return first;
    while (length > 1) {
        uint half_length = length / 2;
        first += keys[first + half_length - 1] < key ? half_length : 0;
        length -= half_length;
    }
    return first + (keys[first] < key);
}

/* The same up to `end`, for an answer that is soon after `first`. */
INLINE uint gallop(__global const ulong *keys, uint first, uint end, ulong key) {
    uint span = 32;
    for (; span < end - first && keys[first + span - 1] < key; span *= 2)
        first += span;
    return lower_bound(keys, first, LESSER(span, end - first), key);
}

/* The same among `begin` to `end`, for an answer that is likely to be a little past `hint`. */
INLINE uint bound_near(__global const ulong *keys, uint begin, uint end, ulong key, uint hint) {
    enum { STEP = 4, STEPS = 8 };
    uint first = hint - STEP;
    if (hint <= begin + STEP || first + STEP * STEPS > end || keys[first - 1] >= key ||
        keys[first + STEP * STEPS - 1] < key)
        return hint > begin && hint <= end && keys[hint - 1] < key
                   ? gallop(keys, hint, end, key)
                   : lower_bound(keys, begin, end - begin, key);
    uint below = 0;
    UNROLL for (int k = 1; k < STEPS; k++) below += keys[first + STEP * k - 1] < key;
    first += STEP * below;
    below = 0;
    UNROLL for (int k = 0; k < STEP - 1; k++) below += keys[first + k] < key;
    return first + below;
}

/* Where the last search found a column's run. The next search's run begins a little further on. */
typedef struct {
    uint first, end;
} Hint;
#define HINTS (DIMENSIONS == 2 ? 16 : 128)

/* Walks the runs of particles that may lie within `radius` of a box of list positions. */
typedef struct {
    int low[DIMENSIONS], high[DIMENSIONS];
    real radius;
    uint begin, end;        /* of the keys to search */
    int first[3], count[3]; /* cells */
    int at[3];
    ulong skipped_first, skipped_end; /* keys that are not wanted, if a whole run is among them */
} Search;

/* Counts the cells that cover [low, high]. On a periodic axis they may run past the last cell. */
INLINE int cover(long low, long high, int axis, __constant Grid *grid, int *first) {
    int cells = (int)grid->cells[axis], extra = 0;
    if (IS_PERIODIC(axis)) {
        long period = list_position_period(axis, grid);
        if (high - low >= period) {
            *first = 0;
            return cells;
        }
        extra = low < 0 || high > period ? cells : 0;
        low += low < 0 ? period : 0;
        high -= high > period ? period : 0;
    }
    *first = cell_of(low, axis, grid);
    return min(cell_of(high, axis, grid) + extra - *first + 1, cells);
}

INLINE void search_begin(Search *search, __constant Grid *grid, bool among_ghosts) {
    search->begin = among_ghosts ? (uint)grid->count : 0;
    search->end = (uint)(grid->count + (among_ghosts ? grid->ghosts : 0));
    long radius = (long)search->radius + 1;
    search->at[0] = search->at[1] = search->at[2] = search->first[2] = 0;
    search->count[2] = 1;
    FOR_AXES (axis)
        search->count[axis] = cover(search->low[axis] - radius, search->high[axis] + radius, axis,
                                    grid, &search->first[axis]);
}

/* Gives the next run of particles, which may be empty; false after the last. `hints` may be
 * NULL. */
INLINE bool search_next(Search *search, __constant Grid *grid, __global const ulong *keys,
                        Hint *hints, uint *first, uint *end) {
    if (search->at[2] >= search->count[2])
        return false;
    int cell[DIMENSIONS];
    real room = search->radius * search->radius;
    UNROLL for (int axis = 1; axis < DIMENSIONS; axis++) {
        cell[axis] = search->first[axis] + search->at[axis];
        cell[axis] -= cell[axis] >= grid->cells[axis] ? (int)grid->cells[axis] : 0;
        long start = (grid->first_cell[axis] + cell[axis]) * COLUMN_WIDTH;
        long gap = GREATER(start - search->high[axis], search->low[axis] - start - COLUMN_WIDTH);
        room -= gap > 0 && !IS_PERIODIC(axis) ? (real)gap * (real)gap : 0;
    }
    long reach = (long)sqrt(GREATER(room, R(0.0))) + 1;
    int length = cover(search->low[0] - reach, search->high[0] + reach, 0, grid, &cell[0]);
    cell[0] += search->at[0];
    cell[0] -= cell[0] >= grid->cells[0] ? (int)grid->cells[0] : 0;
    int in_tile = min(length - search->at[0], (int)(TILE_LENGTH(grid) - IN_TILE(cell[0])));
    *first = *end = 0;
    ulong key = key_of(cell, grid), end_key = key + (ulong)in_tile;
    bool wanted = room > 0 && (key < search->skipped_first || end_key > search->skipped_end);
    if (wanted && hints) {
        uint column = cell[1] % 8U + (DIMENSIONS == 3 ? cell[DIMENSIONS - 1] % 8U * 8 : 0);
        Hint *hint = hints + 2 * column + (uint)cell[0] / TILE_CELLS % 2;
        *first = hint->first = bound_near(keys, search->begin, search->end, key, hint->first);
        *end = hint->end = bound_near(keys, search->begin, search->end, end_key, hint->end);
    } else if (wanted) {
        *first = lower_bound(keys, search->begin, search->end - search->begin, key);
        *end = gallop(keys, *first, search->end, end_key);
    }
    search->at[0] += in_tile;
    if (search->at[0] >= length) {
        search->at[0] = 0;
        if (++search->at[1] >= search->count[1]) {
            search->at[1] = 0;
            search->at[2]++;
        }
    }
    return true;
}
