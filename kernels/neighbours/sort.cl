/* A stable radix sort of 64-bit keys, RADIX_BITS a pass. Each work-item owns a run of the keys. */
#include "common/group.cl"

#define RADIX (1 << RADIX_BITS)

INLINE uint digit_of(ulong key, int shift) {
    return (uint)(key >> shift) & (RADIX - 1);
}

/* Each item has a count for every digit. A GPU cannot index its registers, and would put a private
 * array in off-chip memory, so they are a column of a local table. No two items of a warp then meet
 * in one bank. OpenCL promises 32 KB, which holds RADIX * GROUP up to 8192. */
typedef uint DigitCounts[RADIX][GROUP];

/* The counts are stored digit by digit, so that their scan gives each item its place for each. */
GROUP_KERNEL count_digits(__global const ulong *keys_in, __global uint *digit_counts, int count,
                          int shift) {
    size_t item = get_global_id(0), items = get_global_size(0), column = get_local_id(0);
    __local DigitCounts found;
    for (uint digit = 0; digit < RADIX; digit++)
        found[digit][column] = 0;
    for (uint i = chunk_start(count, item, items), end = chunk_start(count, item + 1, items);
         i < end; i++)
        found[digit_of(keys_in[i], shift)][column]++;
    for (uint digit = 0; digit < RADIX; digit++)
        digit_counts[digit * items + item] = found[digit][column];
}

/* The sum over the items before this one; `total` is that over all. */
INLINE uint group_scan(uint value, uint *total, __local uint *scratch) {
    uint sum = *total = value;
#if GROUP > 1
    uint item = (uint)get_local_id(0);
    for (uint span = 1; span < GROUP; span *= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        scratch[item] = sum;
        barrier(CLK_LOCAL_MEM_FENCE);
        sum += item >= span ? scratch[item - span] : 0;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    scratch[item] = sum;
    barrier(CLK_LOCAL_MEM_FENCE);
    *total = scratch[GROUP - 1];
#endif
    return sum - value;
}

GROUP_KERNEL sum_counts(__global const uint *digit_counts, __global uint *count_sums, int count) {
    __local uint scratch[GROUP];
    uint sum = 0, total;
    FOR_MY_PARTICLES (i, count)
        sum += digit_counts[i];
    group_scan(sum, &total, scratch);
    if (get_local_id(0) == 0)
        count_sums[get_group_id(0)] = total;
}

GROUP_KERNEL scan_counts(__global uint *digit_counts, __global const uint *count_sums, int count) {
    __local uint scratch[GROUP];
    uint item = (uint)get_local_id(0), group = (uint)get_group_id(0), earlier = 0, base;
    for (uint other = item; other < group; other += GROUP)
        earlier += count_sums[other];
    group_scan(earlier, &base, scratch);
    uint end = chunk_start(count, group + 1, get_num_groups(0));
    for (uint first = chunk_start(count, group, get_num_groups(0)); first < end; first += GROUP) {
        uint i = first + item, total;
        uint before = group_scan(i < end ? digit_counts[i] : 0, &total, scratch);
        if (i < end)
            digit_counts[i] = base + before;
        base += total;
    }
}

/* `orders` is two arrays of `count`. An outward pass reads the lower one and writes the upper. */
GROUP_KERNEL scatter_digits(__global const ulong *keys_in, __global const uint *digit_counts,
                            __global ulong *keys_out, __global uint *orders, int count, int shift,
                            int is_outward) {
    __global const uint *order = orders + (is_outward ? 0 : count);
    __global uint *sorted_order = orders + (is_outward ? count : 0);
    size_t item = get_global_id(0), items = get_global_size(0), column = get_local_id(0);
    __local DigitCounts next;
    for (uint digit = 0; digit < RADIX; digit++)
        next[digit][column] = digit_counts[digit * items + item];
    for (uint i = chunk_start(count, item, items), end = chunk_start(count, item + 1, items);
         i < end; i++) {
        uint to = next[digit_of(keys_in[i], shift)][column]++;
        keys_out[to] = keys_in[i];
        sorted_order[to] = shift ? order[i] : i;
    }
}
