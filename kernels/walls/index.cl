/* Which wall pieces may be near a point. Each axis is cut into SLABS slabs, which repeat, and each
 * slab has a bit for every piece that reaches into it. A point's candidates are those of all its
 * slabs. They come out in the pieces' order, so no result depends on the index. */
#pragma once

#include "common/position.cl"
#include "common/simd.cl"

/* A slab is `grid->slab_words` words. In the first, each bit says that one run of the others has
 * ever had a bit set, so that a point need not look at every word. */
#define WORDS_A_RUN(grid) (((int)(grid)->slab_words - 1 + 31) / 32)

/* A slab is one spacing thick, or on a periodic axis an equal share of the period. */
INLINE uint slab_of(fixed x, int axis, __constant Grid *grid) {
    return IS_PERIODIC(axis) ? to_window(x, axis, grid) >> (8 * sizeof(window) - SLAB_BITS)
                             : (uint)(x >> FRACTION_BITS) % SLABS;
}

typedef struct {
    __global const uint *slabs[DIMENSIONS];
    uint runs, bits; /* yet to be taken */
    int word, end_word;
} Candidates;

INLINE uint common_bits(const Candidates *candidates, int word) {
    uint bits = ~0U;
    FOR_AXES (axis)
        bits &= candidates->slabs[axis][word];
    return bits;
}

INLINE Candidates candidates_at(const fixed *x, __global const uint *index, __constant Grid *grid) {
    Candidates candidates = {0};
    FOR_AXES (axis)
        candidates.slabs[axis] =
            index + (axis * SLABS + slab_of(x[axis], axis, grid)) * (uint)grid->slab_words;
    if (grid->slab_words == 2)
        candidates.bits = common_bits(&candidates, candidates.word = candidates.end_word = 1);
    else
        candidates.runs = common_bits(&candidates, 0);
    return candidates;
}

/* The next piece, or -1. */
INLINE int next_candidate(Candidates *candidates, __constant Grid *grid) {
    while (candidates->bits == 0) {
        if (candidates->word == candidates->end_word) {
            if (candidates->runs == 0)
                return -1;
            candidates->word = LOWEST_BIT(candidates->runs) * WORDS_A_RUN(grid);
            candidates->end_word =
                min(candidates->word + WORDS_A_RUN(grid), (int)grid->slab_words - 1);
            candidates->runs &= candidates->runs - 1;
        }
        candidates->bits = common_bits(candidates, ++candidates->word);
    }
    int piece = 32 * (candidates->word - 1) + LOWEST_BIT(candidates->bits);
    candidates->bits &= candidates->bits - 1;
    return piece;
}

/* Quick where there is no candidate, unless a run has several words. */
INLINE bool may_be_near_walls(const fixed *x, __global const uint *index, __constant Grid *grid) {
    Candidates candidates = candidates_at(x, index, grid);
    uint bits = WORDS_A_RUN(grid) == 1 ? candidates.bits : candidates.runs;
    for (uint runs = candidates.runs; runs && !bits; runs &= runs - 1)
        bits = common_bits(&candidates, 1 + LOWEST_BIT(runs));
    return bits != 0;
}

#define FOR_NEAR_PIECES(piece, walls, x)                                                           \
    for (Candidates piece##_candidates = candidates_at(x, (walls)->index, (walls)->grid),          \
                    *piece##_once = &piece##_candidates;                                           \
         piece##_once; piece##_once = 0)                                                           \
        for (int piece; (piece = next_candidate(&piece##_candidates, (walls)->grid)) >= 0;)

/* `pose` is NULL for a piece that has none. */
INLINE Span span_of(__global const Piece *piece, __global const Pose *pose, int axis,
                    __constant Grid *grid) {
    real middle = 0, reach = 0, rounding = R(0.01);
    FOR_AXES (other) {
        real low = to_real(piece->near_min[other]), high = to_real(piece->near_max[other]);
        real turn = (real)(axis == other) + (pose ? pose->turn[axis][other] : 0);
        middle += turn * (low + high) / 2;
        reach += fabs(turn) * (high - low) / 2;
        rounding += R(1e-6) * (fabs(low) + fabs(high));
    }
    middle += pose ? pose->origin.whole[axis] + pose->origin.fraction[axis] : 0;
    reach += rounding + R(1e-6) * fabs(middle);
    real scale = IS_PERIODIC(axis) ? SLABS / to_real(grid->period[axis]) : 1;
    real first = floor((middle - reach) * scale), end = floor((middle + reach) * scale) + 1;
    bool is_part = end - first < SLABS && fabs(first) < R(1e9); /* and neither is NaN */
    return is_part ? (Span){(int)first, (int)end} : (Span){0, SLABS};
}

INLINE bool spans_meet(Span a, Span b) {
    return (uint)(b.first - a.first) % SLABS < (uint)(a.end - a.first) ||
           (uint)(a.first - b.first) % SLABS < (uint)(b.end - b.first);
}

/* In the slabs between `from` and `to`, in either order. */
INLINE void flip_bits(__global uint *slabs, int from, int to, int piece, __constant Grid *grid) {
    for (int k = min(from, to); k < max(from, to); k++) {
        __global uint *slab = slabs + (uint)k % SLABS * grid->slab_words;
        atomic_xor(slab + 1 + piece / 32, 1U << piece % 32);
        atomic_or(slab, 1U << piece / 32 / WORDS_A_RUN(grid));
    }
}

/* A piece that has moved a little changes only the slabs at its ends. */
INLINE void index_piece(int p, __global const Piece *pieces, __global const Pose *pose,
                        __global Span *spans, __global uint *index, __constant Grid *grid) {
    for (int axis = 0; axis < DIMENSIONS; axis++) {
        __global uint *slabs = index + axis * SLABS * grid->slab_words;
        Span old = spans[DIMENSIONS * p + axis], now = span_of(pieces + p, pose, axis, grid);
        bool overlap = old.first < now.end && now.first < old.end;
        flip_bits(slabs, old.first, overlap ? now.first : old.end, p, grid);
        flip_bits(slabs, overlap ? old.end : now.first, now.end, p, grid);
        spans[DIMENSIONS * p + axis] = now;
    }
}

/* One item a piece. Those with a slot are left to place_walls. */
__kernel void index_walls(__constant Grid *grid, __global const Piece *pieces, __global Span *spans,
                          __global uint *wall_index) {
    int p = (int)get_global_id(0);
    if (p < grid->pieces && pieces[p].slot < 0)
        index_piece(p, pieces, 0, spans, wall_index, grid);
}
