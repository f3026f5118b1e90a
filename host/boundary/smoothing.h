/* Convolves a field with the smoothing kernel. The field is kept in blocks of cells, half a spacing
 * wide. A block has the cells of one brick, each with a node at its lower corner. */
#pragma once

#include "base/numbering.h"
#include "boundary/rows.h"

enum { BLOCK_CELLS = BRICK_NODES * BRICK_NODES * BRICK_NODES }; /* in 3D */

static inline int cells_per_block(int dimensions) {
    return dimensions == 3 ? BLOCK_CELLS : BLOCK_CELLS / BRICK_NODES;
}

/* One term of the convolution. */
typedef struct {
    int32_t offset; /* in a window */
    float weight;
    double height; /* spacings along the last axis, from the point to the cell */
} Tap;

/* The lines of taps, along the last axis but one, that lie equally far from the point. They have
 * the same weights, so their cells are added up before they are weighted. */
typedef struct {
    double radius_squared;
    int32_t *starts; /* of each line in a window */
    float *weights;
    int line_count, length;
} Ring;

typedef enum { AT_CELLS, AT_NODES } Targets;

typedef struct {
    int dimensions, cells; /* of a block */
    int radius, halo;      /* the kernel's reach in cells, and in blocks */
    int side;              /* of a window: a block and the blocks in reach of it */
    size_t window_size;    /* the cells of a window, and scratch space after them */
    Tap *taps[2];          /* the convolution's terms, for each kind of target */
    size_t tap_counts[2];
    Ring *rings[2];
    size_t ring_counts[2];
    bool by_rings; /* sum by rings, which is three times as quick as tap by tap */
} Smoother;

bool smoother_create(const Model *model, Smoother *smoother, Arena *arena, vsph_error *error);

/* All blocks within `halo` of `block` must be numbered, and `field` has `cells` values for each. */
void smooth_block(const Smoother *smoother, const Numbering *blocks, uint32_t block,
                  const float *field, Targets targets, float *window, float *averages);

/* The key of the `index`th block round this one, itself included; false past the last. */
bool block_nearby(const Smoother *smoother, const uint32_t key[3], int index, uint32_t nearby[3]);
