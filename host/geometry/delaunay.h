/* A terrain surface from scattered points. */
#pragma once

#include "geometry/triangles.h"

/* Triangulates the points as seen along the axis `up`. Of points that coincide in that view one is
 * kept, and `conflicts` counts those left out that had another height. It makes only the triangles
 * that `crop_surface` would keep, at a cost that follows their number. */
bool triangulate(const Vec *points, size_t count, int up, Bounds crop, Triangles *facets,
                 size_t *conflicts, vsph_error *error);
