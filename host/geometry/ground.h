/* Terrain: cropping its surface, and making the solid under it. */
#pragma once

#include "base/memory.h"
#include "geometry/shape.h"

#define UNCROPPED ((Bounds){{{-INFINITY, -INFINITY, -INFINITY}}, {{INFINITY, INFINITY, INFINITY}}})

/* Leaves out the facets that miss the box, as seen along the axis `up`. If all do, it keeps a few
 * elsewhere, so that there is still a shape. The bounds stay, by `keep_bounds`. */
bool crop_surface(Triangles *surface, int up, Bounds crop, vsph_error *error);

/* Adds a facet of no size at each end of the bounds. A mesh drops them, but is welded, and has its
 * wall's table laid out, as the surface that had those bounds would be. */
bool keep_bounds(Triangles *surface, Bounds bounds, vsph_error *error);

/* The solid under a surface: triangles in 3D, or segments in 2D. `up` is along an axis. Its bounds
 * are those of the surface, though it goes on far below them. */
bool shape_under(const Triangles *surface, int dimensions, Vec up, Shape *shape, Arena *arena,
                 vsph_error *error);
