/* A patch's table is sparse. Its nodes are half a spacing apart and are stored in cubic bricks,
 * each with an apron of one node all round that repeats its neighbours' nodes. Lengths are in
 * spacings, in the wall's frame. */
#pragma once

#include "model/model.h"

#define BRICK_LENGTH (BRICK_NODES / 2.0)

/* Floats past the end of the tables that a vector load may read, and never uses. */
enum { TABLE_SLACK = 2 };

static inline size_t patch_brick_count(const Patch *patch) {
    return (size_t)(patch->bricks[0] * patch->bricks[1] * patch->bricks[2]);
}

static inline int nodes_per_brick(int dimensions) {
    return BRICK_SIDE * BRICK_SIDE * (dimensions == 3 ? BRICK_SIDE : 1);
}

/* NULL if the patch has no table there. */
static inline float *brick_values(const Model *model, const Patch *patch, size_t brick) {
    int32_t start = model->bricks[(size_t)patch->first_brick + brick];
    return start < 0 ? NULL : model->tables + start;
}

/* The position of the brick's first node that is not in its apron. */
Vec brick_corner(const Patch *patch, size_t brick);

static inline Vec node_place(Vec corner, int node, int dimensions) {
    int layer = node / (BRICK_SIDE * BRICK_SIDE) - 1, row = node / BRICK_SIDE % BRICK_SIDE - 1,
        along = node % BRICK_SIDE - 1;
    return vec_step(corner, 0.5, dimensions == 3 ? vec(layer, row, along) : vec(row, along, 0));
}

static inline Vec brick_middle(const Model *model, Vec corner) {
    return vec_step(corner, (BRICK_LENGTH - 0.5) / 2, vec(1, 1, model->dimensions == 3));
}

static inline double brick_radius(const Model *model) {
    return (BRICK_LENGTH + 0.5) / 2 * sqrt(model->dimensions);
}

/* Refuses a wall whose table would not fit. Always false. */
bool refuse_large_wall(vsph_error *error);

/* Adds `length` floats, not yet set, to the model's tables, which have room for `capacity`. */
bool extend_tables(Model *model, size_t *capacity, size_t length, vsph_error *error);

/* Keeps one copy of bricks that are equal, as along flat faces and straight edges. That saves most
 * of a tank's memory, and keeps the rest in the cache. Call it once every table is made. */
bool share_equal_bricks(Model *model, vsph_error *error);
