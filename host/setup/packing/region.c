#include "setup/packing/region.h"

#include "setup/walls/solids.h"

/* Spacings: the side of the region's cells, and how far from a marked one particles may move.
 * Beyond that, what is left of the disturbance moves them too little to matter. */
static const double CELL_SIDE = 2, FREE_REACH = 6;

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

static CellGrid region_grid(const Scene *scene) {
    return cell_grid(scene_periods(scene), CELL_SIDE * scene->spacing, (int)scene->dimensions);
}

/* Cells count from the first region's corner, so that the scene's position plays no part. */
static void region_key(const Scene *scene, Vec point, uint32_t key[3]) {
    CellGrid grid = region_grid(scene);
    cell_key(&grid, vec_sub(point, scene_region(scene, 0)->shape.bounds.min), key);
}

bool mark_cell(PackingRegion *region, const Scene *scene, Vec point, vsph_error *error) {
    uint32_t key[3];
    region_key(scene, point, key);
    return numbering_add(&region->cells, key, error);
}

bool widen_region(PackingRegion *region, const Scene *scene, vsph_error *error) {
    CellGrid grid = region_grid(scene);
    int free_rings = (int)ceil(FREE_REACH / CELL_SIDE);
    int rings = free_rings + (int)ceil((scene_support(scene) / scene->spacing + 0.9) / CELL_SIDE);
    uint32_t cell = 0, nearby[3];
    region->free_cells = region->cells.count;
    for (int ring = 0; ring < rings; ring++) {
        for (uint32_t end = region->cells.count; cell < end; cell++)
            for (int index = 0; cell_nearby(&grid, region->cells.keys[cell], index, nearby);
                 index++)
                if (!numbering_add(&region->cells, nearby, error))
                    return false;
        region->free_cells = ring < free_rings ? region->cells.count : region->free_cells;
    }
    return true;
}

uint32_t region_cell(const PackingRegion *region, const Scene *scene, Vec point) {
    uint32_t key[3];
    region_key(scene, point, key);
    return numbering_find(&region->cells, key);
}
