/* A terrain surface from scattered points. */
#pragma once

#include "geometry/mesh/triangles.h"

/* Triangulates the points as projected along the axis `up`. Where several project to one place the
 * first is kept, and `conflicts` counts the dropped ones that had another height. Only the
 * triangles that `crop_surface` would keep are made, at a cost in proportion to their number. */
bool triangulate(const Vec *points, size_t count, int up, Bounds crop, Triangles *facets,
                 size_t *conflicts, vsph_error *error);
