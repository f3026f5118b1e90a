/* Vectors of as many numbers as a brick has nodes along an axis. Functions take them by address,
 * since the way to pass one by value depends on the processor. */
#pragma once

#include "model/model.h"

#include <string.h>

/* It needs no alignment, and may lie anywhere in an array of floats. */
typedef float Row
    __attribute__((vector_size(BRICK_NODES * sizeof(float)), aligned(sizeof(float)), may_alias));

typedef int32_t RowBits __attribute__((vector_size(sizeof(Row))));

/* Floats from one row of a brick's nodes to the next, and from one layer to the next. */
enum { ROW_STRIDE = 2 * BRICK_SIDE, LAYER_STRIDE = ROW_STRIDE * BRICK_SIDE };

static inline void choose(const RowBits *where, const Row *values, Row *row) {
    *row = (Row)(((RowBits)*values & *where) | ((RowBits)*row & ~*where));
}

static inline bool any_set(const RowBits *bits) {
    uint64_t words[4];
    memcpy(words, bits, sizeof words);
    return words[0] | words[1] | words[2] | words[3];
}
