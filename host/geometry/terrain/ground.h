/* Terrain: cropping its surface, and making the solid under it. */
#pragma once

#include "base/memory.h"
#include "geometry/shape.h"

#define UNCROPPED ((Bounds){{{-INFINITY, -INFINITY, -INFINITY}}, {{INFINITY, INFINITY, INFINITY}}})

/* Removes the facets that miss the box, as projected along the axis `up`. If all miss it, a few
 * elsewhere are kept, so that there is still a shape. The surface keeps its bounds, through
 * `keep_bounds`. */
bool crop_surface(Triangles *surface, int up, Bounds crop, vsph_error *error);

/* Adds a degenerate facet at two opposite corners of the bounds. mesh_create drops them, but takes
 * its welding grid from the bounds. So a cropped surface is welded, and its wall's distance table
 * is aligned, exactly as the whole surface would be. */
bool keep_bounds(Triangles *surface, Bounds bounds, vsph_error *error);

/* The solid under a surface: triangles in 3D, or segments in 2D. `up` is along an axis. Its bounds
 * are those of the surface, though it goes on far below them. */
bool shape_under(const Triangles *surface, int dimensions, Vec up, Shape *shape, Arena *arena,
                 vsph_error *error);
