#include "geometry/outlines.h"

#include "base/memory.h"

#include <stdlib.h>

bool outlines_add(Outlines *outlines, Vec corner, size_t owner, vsph_error *error) {
    size_t count = outlines->corner_count;
    if (!reserve(&outlines->corners, &outlines->capacity, count + 1, sizeof(Vec), error) ||
        !reserve(&outlines->owners, &outlines->owner_capacity, count + 1, sizeof(uint32_t), error))
        return false;
    outlines->corners[count] = corner;
    outlines->owners[outlines->corner_count++] = (uint32_t)owner;
    return true;
}

bool outlines_add_path(Outlines *outlines, const Vec *points, size_t count, size_t owner,
                       vsph_error *error) {
    bool ok = true;
    for (size_t k = 1; ok && k < count; k++)
        ok = outlines_add(outlines, points[k - 1], owner, error) &&
             outlines_add(outlines, points[k], owner, error);
    return ok;
}

void outlines_free(Outlines *outlines) {
    free(outlines->corners);
    free(outlines->owners);
    *outlines = (Outlines){0};
}
