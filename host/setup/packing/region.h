/* A grid of coarse cells, and the packing region: the cells whose water needs packing. */
#pragma once

#include "base/numbering.h"
#include "scene/scene.h"

typedef struct {
    int dimensions;
    Vec side;
    int64_t counts[3]; /* in a period; 0 along an axis that has none */
} CellGrid;

/* Along a periodic axis the side is lengthened to fit a whole number of cells. */
CellGrid cell_grid(Vec periods, double least_side, int dimensions);
void cell_key(const CellGrid *grid, Vec point, uint32_t key[3]);
Vec cell_center(const CellGrid *grid, const uint32_t key[3]);

/* The key of the `index`th cell round this one, itself included, or false past the last; and the
 * offset to that cell. */
bool cell_nearby(const CellGrid *grid, const uint32_t key[3], int index, uint32_t nearby[3]);
Vec cell_step(const CellGrid *grid, int index);

/* Starts as {0}. Cells are numbered outwards from those that were marked. */
typedef struct {
    Numbering cells;
    bool is_needed;      /* a level floor is marked too, but calls for no packing by itself */
    uint32_t free_cells; /* whose particles may move; the rest only hold them in place */
} PackingRegion;

bool mark_cell(PackingRegion *region, const Scene *scene, Vec point, vsph_error *error);

/* Adds the cells round those that are marked. */
bool widen_region(PackingRegion *region, const Scene *scene, vsph_error *error);

/* The number of the cell that holds the point; NOT_NUMBERED outside the region. */
uint32_t region_cell(const PackingRegion *region, const Scene *scene, Vec point);
