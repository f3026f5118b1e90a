/* The stages between the work-groups' rows of partial results and `decide`. */
#pragma once

#include "common/group.cl"
#include "common/status.cl"

/* Reduces `count` rows from `first`, FOLD at a time, and stores the results after them. One item
 * for each number of the results. */
GROUP_KERNEL fold_rows(__constant Grid *grid, __global real *parts, int first, int count) {
    size_t column = get_global_id(0) % PART_SIZE, fold = get_global_id(0) / PART_SIZE;
    if (fold * FOLD >= count)
        return;
    real value = 0;
    for (size_t r = fold * FOLD; r < min((fold + 1) * FOLD, (size_t)count); r++) {
        real part = parts[(first + r) * PART_SIZE + column];
        value = column < PART_DISSIPATION ? max_or_infinity(value, part) : value + part;
    }
    parts[(first + count + fold) * PART_SIZE + column] = value;
}

/* Sums one component of the loads, over `count` rows from `first`. */
INLINE real summed_load(__constant Grid *grid, __global const real *parts, int first, int count,
                        int number) {
    real sum = 0;
    for (size_t r = first; r < first + count; r++)
        sum += parts[r * PART_SIZE + PART_LOADS + number];
    return sum;
}
