#include "setup/fluid/components.h"

#include <stdlib.h>

/* The limit in columns from the origin. Water that is farther is refused later. */
static const double FARTHEST_COLUMN = 1e9;

void wet_grid_free(WetGrid *grid) {
    numbering_free(&grid->columns);
    free(grid->first_interval);
    free(grid->intervals);
    free(grid->contacts);
}

double in_columns(const WetGrid *grid, int axis, double along) {
    return clamp((along - vec_dot(grid->origin, grid->across[axis])) / grid->spacing,
                 -FARTHEST_COLUMN, FARTHEST_COLUMN);
}

WetInterval *intervals_in(const WetGrid *grid, const uint32_t key[3], WetInterval **end) {
    uint32_t column = numbering_find(&grid->columns, key);
    if (column == NOT_NUMBERED || grid->count == 0)
        return *end = NULL;
    *end = grid->intervals + grid->first_interval[column + 1];
    return grid->intervals + grid->first_interval[column];
}

const WetInterval *nearest_interval(const WetGrid *grid, Vec point) {
    const WetInterval *nearest = NULL;
    double height = vec_dot(point, grid->up), least = 2; /* spacings squared */
    for (int corner = 0; corner < 1 << grid->horizontal_axes; corner++) {
        uint32_t key[3] = {0};
        double aside = 0;
        for (int axis = 0; axis < grid->horizontal_axes; axis++) {
            double place = in_columns(grid, axis, vec_dot(point, grid->across[axis]));
            double column = floor(place) + (corner >> axis & 1);
            key[axis] = (uint32_t)(int64_t)column;
            aside += (place - column) * (place - column);
        }
        if (aside >= least)
            continue;
        WetInterval *end, *interval = intervals_in(grid, key, &end);
        for (; interval != end; interval++) {
            double gap = (height - clamp(height, interval->bottom, interval->top)) / grid->spacing;
            nearest = aside + gap * gap < least ? interval : nearest;
            least = clamp(aside + gap * gap, 0, least);
        }
    }
    return nearest;
}
