/* Which wall patches may be near a point. Each axis is cut into BINS bins, which repeat, and each
 * bin has a bit for every patch that reaches into it. A point's candidates are those of all its
 * bins. They come out in the patches' order, so no result depends on the index. */
#pragma once

#include "common/position.cl"
#include "common/simd.cl"
#include "shared/wall_layout.h"

/* A bin is `grid->bin_words` words. Word 0 is a summary: each of its bits says that one run of the
 * other words has ever had a bit set, so that a point need not look at them all. */
#define WORDS_A_RUN(grid) (((int)(grid)->bin_words - 1 + 31) / 32)

/* A bin is one spacing thick, or on a periodic axis an equal share of the period. */
INLINE uint bin_of(fixed x, int axis, __constant Grid *grid) {
    return IS_PERIODIC(axis) ? to_window(x, axis, grid) >> (8 * sizeof(window) - BIN_BITS)
                             : (uint)(x >> FRACTION_BITS) % BINS;
}

typedef struct {
    __global const uint *bins[DIMENSIONS];
    uint runs, bits; /* yet to be taken */
    int word, end_word;
} Candidates;

INLINE uint common_bits(const Candidates *candidates, int word) {
    uint bits = ~0U;
    FOR_AXES (axis)
        bits &= candidates->bins[axis][word];
    return bits;
}

INLINE Candidates candidates_at(const fixed *x, __global const uint *index, __constant Grid *grid) {
    Candidates candidates = {0};
    FOR_AXES (axis)
        candidates.bins[axis] =
            index + (axis * BINS + bin_of(x[axis], axis, grid)) * (uint)grid->bin_words;
    if (grid->bin_words == 2)
        candidates.bits = common_bits(&candidates, candidates.word = candidates.end_word = 1);
    else
        candidates.runs = common_bits(&candidates, 0);
    return candidates;
}

/* The next patch, or -1. */
INLINE int next_candidate(Candidates *candidates, __constant Grid *grid) {
    while (candidates->bits == 0) {
        if (candidates->word == candidates->end_word) {
            if (candidates->runs == 0)
                return -1;
            candidates->word = LOWEST_BIT(candidates->runs) * WORDS_A_RUN(grid);
            candidates->end_word =
                min(candidates->word + WORDS_A_RUN(grid), (int)grid->bin_words - 1);
            candidates->runs &= candidates->runs - 1;
        }
        candidates->bits = common_bits(candidates, ++candidates->word);
    }
    int patch = 32 * (candidates->word - 1) + LOWEST_BIT(candidates->bits);
    candidates->bits &= candidates->bits - 1;
    return patch;
}

/* A quick test for any candidate. If a run has several words, it reads only the summaries. */
INLINE bool may_be_near_walls(const fixed *x, __global const uint *index, __constant Grid *grid) {
    Candidates candidates = candidates_at(x, index, grid);
    uint bits = WORDS_A_RUN(grid) == 1 ? candidates.bits : candidates.runs;
    for (uint runs = candidates.runs; runs && !bits; runs &= runs - 1)
        bits = common_bits(&candidates, 1 + LOWEST_BIT(runs));
    return bits != 0;
}

#define FOR_NEAR_PATCHES(patch, walls, x)                                                          \
    for (Candidates patch##_candidates = candidates_at(x, (walls)->index, (walls)->grid),          \
                    *patch##_once = &patch##_candidates;                                           \
         patch##_once; patch##_once = 0)                                                           \
        for (int patch; (patch = next_candidate(&patch##_candidates, (walls)->grid)) >= 0;)

/* The bins that a patch reaches into along an axis. `pose` is NULL for a patch that has none. */
INLINE Span span_of(__global const Patch *patch, __global const Pose *pose, int axis,
                    __constant Grid *grid) {
    real middle = 0, reach = 0, rounding = R(0.01);
    FOR_AXES (other) {
        real low = to_real(patch->near_min[other]), high = to_real(patch->near_max[other]);
        real turn = (real)(axis == other) + (pose ? pose->turn[axis][other] : 0);
        middle += turn * (low + high) / 2;
        reach += fabs(turn) * (high - low) / 2;
        rounding += R(1e-6) * (fabs(low) + fabs(high));
    }
    middle += pose ? pose->origin.whole[axis] + pose->origin.fraction[axis] : 0;
    reach += rounding + R(1e-6) * fabs(middle);
    real scale = IS_PERIODIC(axis) ? BINS / to_real(grid->period[axis]) : 1;
    real first = floor((middle - reach) * scale), end = floor((middle + reach) * scale) + 1;
    bool is_part = end - first < BINS && fabs(first) < R(1e9); /* and neither is NaN */
    return is_part ? (Span){(int)first, (int)end} : (Span){0, BINS};
}

INLINE bool spans_meet(Span a, Span b) {
    return (uint)(b.first - a.first) % BINS < (uint)(a.end - a.first) ||
           (uint)(a.first - b.first) % BINS < (uint)(b.end - b.first);
}

/* Flips the patch's bit in the bins between `from` and `to`, which may be in either order. */
INLINE void flip_bits(__global uint *bins, int from, int to, int patch, __constant Grid *grid) {
    for (int k = min(from, to); k < max(from, to); k++) {
        __global uint *bin = bins + (uint)k % BINS * grid->bin_words;
        atomic_xor(bin + 1 + patch / 32, 1U << patch % 32);
        atomic_or(bin, 1U << patch / 32 / WORDS_A_RUN(grid));
    }
}

/* A patch that has moved a little changes only the bins at its ends. */
INLINE void bin_patch(int p, __global const Patch *patches, __global const Pose *pose,
                      __global Span *spans, __global uint *index, __constant Grid *grid) {
    for (int axis = 0; axis < DIMENSIONS; axis++) {
        __global uint *bins = index + axis * BINS * grid->bin_words;
        Span old = spans[DIMENSIONS * p + axis], now = span_of(patches + p, pose, axis, grid);
        bool overlap = old.first < now.end && now.first < old.end;
        flip_bits(bins, old.first, overlap ? now.first : old.end, p, grid);
        flip_bits(bins, overlap ? old.end : now.first, now.end, p, grid);
        spans[DIMENSIONS * p + axis] = now;
    }
}

/* One item for each patch. Those that have a pose are left to place_walls. */
__kernel void bin_patches(__constant Grid *grid, __global const Patch *patches,
                          __global Span *spans, __global uint *patch_bins) {
    int p = (int)get_global_id(0);
    if (p < grid->patches && patches[p].pose_index < 0)
        bin_patch(p, patches, 0, spans, patch_bins, grid);
}
