/* Surfaces made from other surfaces. A 2D outline is kept as a tall prism, and read at z = 0. */
#pragma once

#include "geometry/mesh.h"

/* ---- combine.c. `tolerance` is in metres: faces that are nearer than that touch. ---- */

/* The union of closed shapes, or with `subtract` the first less the rest. */
bool shape_combine(const Shape *parts, size_t count, bool subtract, double tolerance, Shape *shape,
                   Arena *arena, vsph_error *error);

/* The mesh without the faces that are inside it, where its parts touch or overlap. */
const Mesh *mesh_without_hidden_faces(const Mesh *mesh, double tolerance, Arena *arena,
                                      vsph_error *error);

/* ---- section.c ---- */

/* Adds the segments in which the plane `axis` = `at` cuts the mesh, in the other two axes. */
bool mesh_section(const Mesh *mesh, int axis, double at, Triangles *segments, vsph_error *error);

/* Two triangles a segment, from z = -height to +height. */
bool add_ribbons(const Triangles *segments, double height, Triangles *facets, vsph_error *error);

/* What the segments enclose, in 2D. Loops inside others are holes, and loose ends make a sheet. */
bool shape_of_outline(const Triangles *segments, Shape *shape, Arena *arena, vsph_error *error);

/* ---- delaunay.c ---- */

/* Triangulates the points as seen along the axis `up`. Of points that coincide in that view one is
 * kept, and `conflicts` counts those left out that had another height. It makes only the triangles
 * that `crop_surface` would keep, at a cost that follows their number. */
bool triangulate(const Vec *points, size_t count, int up, Bounds crop, Triangles *facets,
                 size_t *conflicts, vsph_error *error);

/* ---- ground.c ---- */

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
