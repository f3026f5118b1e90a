/* The stages between the work-groups' rows of partial results and `decide`. */
#pragma once

#include "common/group.cl"
#include "common/status.cl"

/* Makes one row of each FOLD of `count` rows from `first`, and puts them after those. One item a
 * number. */
GROUP_KERNEL fold_rows(__constant Grid *grid, __global real *parts, int first, int count) {
    size_t column = get_global_id(0) % PART_SIZE, band = get_global_id(0) / PART_SIZE;
    if (band * FOLD >= count)
        return;
    real value = 0;
    for (size_t r = band * FOLD; r < min((band + 1) * FOLD, (size_t)count); r++) {
        real part = parts[(first + r) * PART_SIZE + column];
        value = column < PART_DISSIPATION ? max_or_infinity(value, part) : value + part;
    }
    parts[(first + count + band) * PART_SIZE + column] = value;
}

/* One number of the loads, over `count` rows from `first`. */
INLINE real summed_load(__constant Grid *grid, __global const real *parts, int first, int count,
                        int number) {
    real sum = 0;
    for (size_t r = first; r < first + count; r++)
        sum += parts[r * PART_SIZE + PART_LOADS + number];
    return sum;
}
