/* Conversions between meshes and 2D outlines. An outline is stored as the mesh of a tall prism,
 * which is queried at z = 0. */
#pragma once

#include "geometry/mesh/mesh.h"
#include "geometry/shape.h"

/* Adds the segments in which the plane `axis` = `at` cuts the mesh, in the other two axes. */
bool mesh_section(const Mesh *mesh, int axis, double at, Triangles *segments, vsph_error *error);

/* Extrudes each segment to two triangles, from z = -height to +height. */
bool add_ribbons(const Triangles *segments, double height, Triangles *facets, vsph_error *error);

/* What the segments enclose, in 2D. Loops inside others are holes, and loose ends make a sheet. */
bool shape_of_outline(const Triangles *segments, Shape *shape, Arena *arena, vsph_error *error);
