/* The share of each cell of a block that a patch's neighbours leave open, and the log of the wall
 * renormalisation factor that they give there. */
#pragma once

#include "boundary/maker.h"
#include "boundary/smoothing.h"

typedef struct {
    double share; /* of the cell that is open */
    Vec normal;   /* of the surface that cuts it */
} OpenPart;

/* For a cell whose middle is this many spacings outside a surface. */
static inline double open_share(double distance) {
    return clamp(0.5 + 2 * distance, 0, 1);
}

OpenPart open_to_both(OpenPart a, OpenPart b);

typedef struct {
    OpenPart parts[BLOCK_CELLS];
    double log_factors[BLOCK_CELLS];
} OpenCells;

/* `corner` is that of the block's brick. */
void find_open_cells(const PatchMaker *maker, Vec corner, OpenCells *cells);

/* The middle of a cell, from that of the block's first. The last axis runs fastest. */
static inline Vec cell_middle(Vec first, int cell, int dimensions) {
    int layer = cell / (BRICK_NODES * BRICK_NODES), row = cell / BRICK_NODES % BRICK_NODES,
        along = cell % BRICK_NODES;
    return vec_step(first, 0.5, dimensions == 3 ? vec(layer, row, along) : vec(row, along, 0));
}
