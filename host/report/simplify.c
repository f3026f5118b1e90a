/* Vertex clustering: corners in the same cell of a grid are merged, so a closed surface stays
 * closed. The grid is coarsened until few enough facets are left. */
#include "report/simplify.h"

#include "base/numbering.h"

#include <stdlib.h>

/* Cells across the wall at the first try, and how much coarser each later one is. */
static const double FINEST_GRID = 1024, COARSENING = 1.3;

typedef struct {
    Numbering cells;
    uint32_t *first_in_cell;
} Clusters;

static uint32_t welded(Clusters *clusters, Vec from_corner, double cell, uint32_t place) {
    uint32_t key[3], known = clusters->cells.count;
    for (int axis = 0; axis < 3; axis++)
        key[axis] = (uint32_t)fmin(fmax(from_corner.e[axis] / cell, 0), FINEST_GRID);
    uint32_t number = number_of(&clusters->cells, key);
    if (number == known)
        clusters->first_in_cell[number] = place;
    return clusters->first_in_cell[number];
}

static size_t weld(Clusters *clusters, const Vec *corners, size_t count, size_t sides, Vec low,
                   double cell, uint32_t *kept) {
    size_t length = 0;
    numbering_clear(&clusters->cells);
    for (size_t facet = 0; facet < count; facet++) {
        uint32_t *own = kept + length;
        for (size_t side = 0, k = facet * sides; side < sides; side++, k++)
            own[side] = welded(clusters, vec_sub(corners[k], low), cell, (uint32_t)k);
        bool is_whole = own[0] != own[1] && (sides == 2 || (own[2] != own[0] && own[2] != own[1]));
        length += is_whole ? sides : 0;
    }
    return length;
}

uint32_t *simplify_facets(const Vec *corners, size_t count, size_t sides, size_t most,
                          size_t *kept_corners, vsph_error *error) {
    size_t length = *kept_corners = count * sides;
    uint32_t *kept = allocate(length, sizeof *kept, error);
    for (size_t k = 0; kept && k < length; k++)
        kept[k] = (uint32_t)k;
    if (!kept || count <= most)
        return kept;
    Clusters clusters = {.first_in_cell = allocate(length, sizeof(uint32_t), error)};
    bool ok = clusters.first_in_cell && numbering_reserve(&clusters.cells, length, error);
    Bounds bounds = bounds_of_points(corners, length);
    double cell = vec_length(bounds_size(bounds)) / FINEST_GRID;
    for (int pass = 0; ok && *kept_corners > most * sides && pow(COARSENING, pass) < FINEST_GRID;
         pass++)
        *kept_corners =
            weld(&clusters, corners, count, sides, bounds.min, cell * pow(COARSENING, pass), kept);
    numbering_free(&clusters.cells);
    free(clusters.first_in_cell);
    if (!ok)
        free(kept);
    return ok ? kept : NULL;
}
