#include "setup/fluid/components.h"

#include <stdlib.h>

/* Columns from the origin. Water past this is refused later, as too far from the rest. */
static const double FARTHEST_COLUMN = 1e9;

void pools_free(Pools *pools) {
    numbering_free(&pools->columns);
    free(pools->first_stretch);
    free(pools->stretches);
    free(pools->contacts);
}

double in_columns(const Pools *pools, int axis, double along) {
    return clamp((along - vec_dot(pools->origin, pools->across[axis])) / pools->spacing,
                 -FARTHEST_COLUMN, FARTHEST_COLUMN);
}

Stretch *stretches_in(const Pools *pools, const uint32_t key[3], Stretch **end) {
    uint32_t column = numbering_find(&pools->columns, key);
    if (column == NOT_NUMBERED || pools->count == 0)
        return *end = NULL;
    *end = pools->stretches + pools->first_stretch[column + 1];
    return pools->stretches + pools->first_stretch[column];
}

const Stretch *pools_find(const Pools *pools, Vec point) {
    const Stretch *nearest = NULL;
    double height = vec_dot(point, pools->up), least = 2; /* spacings squared */
    for (int corner = 0; corner < 1 << pools->level_axes; corner++) {
        uint32_t key[3] = {0};
        double aside = 0;
        for (int axis = 0; axis < pools->level_axes; axis++) {
            double place = in_columns(pools, axis, vec_dot(point, pools->across[axis]));
            double column = floor(place) + (corner >> axis & 1);
            key[axis] = (uint32_t)(int64_t)column;
            aside += (place - column) * (place - column);
        }
        if (aside >= least)
            continue;
        Stretch *end, *stretch = stretches_in(pools, key, &end);
        for (; stretch != end; stretch++) {
            double gap = (height - clamp(height, stretch->bottom, stretch->top)) / pools->spacing;
            nearest = aside + gap * gap < least ? stretch : nearest;
            least = clamp(aside + gap * gap, 0, least);
        }
    }
    return nearest;
}
