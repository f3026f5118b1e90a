#include "geometry/mesh/triangles.h"

#include "base/memory.h"

#include <stdlib.h>

bool triangles_add(Triangles *triangles, Vec a, Vec b, Vec c, vsph_error *error) {
    if (!reserve(&triangles->corners, &triangles->capacity, triangles->count + 1, 3 * sizeof(Vec),
                 error))
        return false;
    Vec *corners = triangles->corners + 3 * triangles->count++;
    corners[0] = a;
    corners[1] = b;
    corners[2] = c;
    return true;
}

Bounds triangles_bounds(const Triangles *triangles) {
    return bounds_of_points(triangles->corners, 3 * triangles->count);
}

void triangles_free(Triangles *triangles) {
    free(triangles->corners);
    *triangles = (Triangles){0};
}

bool add_quad(Triangles *facets, Vec a, Vec b, Vec c, Vec d, vsph_error *error) {
    return triangles_add(facets, a, b, c, error) && triangles_add(facets, a, c, d, error);
}
