/* Sharing out particles, and reductions within a work-group. Their order is fixed, so results
 * repeat bit for bit. */
#pragma once

#include "common/simd.cl"

/* A range is cut into equal chunks. The items of a work-group walk one chunk side by side. */
INLINE uint chunk_start(uint count, size_t chunk, size_t chunks) {
    return (uint)((ulong)count * chunk / chunks);
}

#define FOR_PARTICLES_OF(i, count, chunk, chunks)                                                  \
    for (uint i = chunk_start(count, chunk, chunks) + (uint)get_local_id(0),                       \
              i##_end = chunk_start(count, (chunk) + 1, chunks);                                   \
         i < i##_end; i += GROUP)
#define FOR_MY_PARTICLES(i, count) FOR_PARTICLES_OF (i, count, get_group_id(0), get_num_groups(0))

/* A lone item needs no barrier, and a CPU's driver makes slower code for a kernel that has one. */
#if GROUP > 1
#define GROUP_BARRIER() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)
#else
#define GROUP_BARRIER()
#endif

/* NaN counts as the largest. */
INLINE real max_or_infinity(real a, real b) {
    return a >= b ? a : b > a ? b : INFINITY;
}

/* The sum or the maximum of `value` over the work-group. Every item must call this. */
INLINE real group_reduce(real value, bool take_largest, __local real *scratch) {
#if GROUP > 1
    uint item = (uint)get_local_id(0);
    barrier(CLK_LOCAL_MEM_FENCE);
    scratch[item] = value;
    for (uint span = GROUP / 2; span > 0; span /= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        if (item < span)
            scratch[item] = take_largest ? max_or_infinity(scratch[item], scratch[item + span])
                                         : scratch[item] + scratch[item + span];
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    value = scratch[0];
#endif
    return value;
}

INLINE void store_reduced(__global real *target, real value, bool take_largest,
                          __local real *scratch) {
    real total = group_reduce(value, take_largest, scratch);
    if (get_local_id(0) == 0)
        *target = total;
}

/* The first set bit from `bit` on. If there is none before `end`, the result is at least `end`. */
INLINE int next_bit(__local const uint *words, int bit, int end) {
    for (; bit < end; bit = (bit | 31) + 1) {
        uint rest = words[bit / 32] >> bit % 32;
        if (rest)
            return bit + LOWEST_BIT(rest);
    }
    return end;
}
