/* Coarse cells, and the set of them that holds the water which needs packing. */
#pragma once

#include "base/numbering.h"
#include "scene/scene.h"

typedef struct {
    int dimensions;
    Vec side;
    int64_t counts[3]; /* in a period; 0 along an axis that has none */
} CellGrid;

/* Along a periodic axis the side is stretched to fit. */
CellGrid cell_grid(Vec periods, double least_side, int dimensions);
void cell_key(const CellGrid *grid, Vec point, uint32_t key[3]);
Vec cell_center(const CellGrid *grid, const uint32_t key[3]);

/* The key of the `index`th cell round this one, itself included; false past the last. And the way
 * to that cell. */
bool cell_nearby(const CellGrid *grid, const uint32_t key[3], int index, uint32_t nearby[3]);
Vec cell_step(const CellGrid *grid, int index);

/* Starts as {0}. Cells are numbered outwards from those that were marked. */
typedef struct Band {
    Numbering cells;
    bool is_needed;      /* a level floor is marked too, but calls for no packing by itself */
    uint32_t free_cells; /* whose particles may move; the rest only hold them in place */
} Band;

bool band_mark(Band *band, const Scene *scene, Vec point, vsph_error *error);

/* Adds the cells round those that are marked. */
bool band_widen(Band *band, const Scene *scene, vsph_error *error);

/* NOT_NUMBERED outside the band. */
uint32_t band_cell(const Band *band, const Scene *scene, Vec point);
