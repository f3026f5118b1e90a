#include "setup/packing/region.h"

#include "setup/walls/solids.h"

/* Spacings: the side of the band's cells, and how far from a marked one particles may move. Beyond
 * that, what is left of the disturbance moves them too little to matter. */
static const double BAND_CELL = 2, FREE_REACH = 6;

CellGrid cell_grid(Vec periods, double least_side, int dimensions) {
    CellGrid grid = {.dimensions = dimensions};
    for (int axis = 0; axis < dimensions; axis++) {
        double period = periods.e[axis];
        grid.counts[axis] = period > 0 ? (int64_t)fmax(period / least_side, 1) : 0;
        grid.side.e[axis] = period > 0 ? period / (double)grid.counts[axis] : least_side;
    }
    return grid;
}

static uint32_t wrapped_cell(int64_t cell, int64_t count) {
    return (uint32_t)(count ? (cell % count + count) % count : cell);
}

void cell_key(const CellGrid *grid, Vec point, uint32_t key[3]) {
    key[2] = 0;
    for (int axis = 0; axis < grid->dimensions; axis++)
        key[axis] =
            wrapped_cell((int64_t)floor(clamp(point.e[axis] / grid->side.e[axis], -1e18, 1e18)),
                         grid->counts[axis]);
}

Vec cell_center(const CellGrid *grid, const uint32_t key[3]) {
    Vec center;
    for (int axis = 0; axis < 3; axis++)
        center.e[axis] = ((int32_t)key[axis] + 0.5) * grid->side.e[axis];
    return center;
}

bool cell_nearby(const CellGrid *grid, const uint32_t key[3], int index, uint32_t nearby[3]) {
    nearby[2] = 0;
    for (int axis = 0; axis < grid->dimensions; axis++, index /= 3)
        nearby[axis] = wrapped_cell((int64_t)key[axis] + index % 3 - 1, grid->counts[axis]);
    return index == 0;
}

Vec cell_step(const CellGrid *grid, int index) {
    Vec step;
    for (int axis = 0; axis < 3; axis++, index /= 3)
        step.e[axis] = (index % 3 - 1) * grid->side.e[axis];
    return step;
}

static CellGrid band_grid(const Scene *scene) {
    return cell_grid(scene_periods(scene), BAND_CELL * scene->spacing, (int)scene->dimensions);
}

/* From the first region's corner, so that where a scene lies plays no part. */
static void band_key(const Scene *scene, Vec point, uint32_t key[3]) {
    CellGrid grid = band_grid(scene);
    cell_key(&grid, vec_sub(point, scene_region(scene, 0)->shape.bounds.min), key);
}

bool band_mark(Band *band, const Scene *scene, Vec point, vsph_error *error) {
    uint32_t key[3];
    band_key(scene, point, key);
    return numbering_add(&band->cells, key, error);
}

bool band_widen(Band *band, const Scene *scene, vsph_error *error) {
    CellGrid grid = band_grid(scene);
    int free_rings = (int)ceil(FREE_REACH / BAND_CELL);
    int rings = free_rings + (int)ceil((scene_support(scene) / scene->spacing + 0.9) / BAND_CELL);
    uint32_t cell = 0, nearby[3];
    band->free_cells = band->cells.count;
    for (int ring = 0; ring < rings; ring++) {
        for (uint32_t end = band->cells.count; cell < end; cell++)
            for (int index = 0; cell_nearby(&grid, band->cells.keys[cell], index, nearby); index++)
                if (!numbering_add(&band->cells, nearby, error))
                    return false;
        band->free_cells = ring < free_rings ? band->cells.count : band->free_cells;
    }
    return true;
}

uint32_t band_cell(const Band *band, const Scene *scene, Vec point) {
    uint32_t key[3];
    band_key(scene, point, key);
    return numbering_find(&band->cells, key);
}
