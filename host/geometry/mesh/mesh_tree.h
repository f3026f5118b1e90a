/* A bounding-volume hierarchy over a mesh's facets, and the queries that use it: nearest facets,
 * and ray casting to tell the inside from the outside. */
#pragma once

#include "geometry/mesh/mesh.h"

/* The unsigned distance to the surface, capped at `reach`. In mesh_nearest, `*facet` is a first
 * guess or NULL, and is set to the nearest facet, or to NULL if none is within reach. */
double mesh_nearest(const Mesh *mesh, Vec point, double reach, const Facet **facet);
double mesh_distance(const Mesh *mesh, Vec point, double reach);
bool mesh_contains(const Mesh *mesh, Vec point);

/* Lists the facets that may meet the box, and gives how many there are. */
size_t mesh_facets_in(const Mesh *mesh, Bounds box, uint32_t *found);

/* The squared distance to the facet, or `best` if that is less. */
double facet_distance_squared(const Facet *facet, Vec point, double best);
Vec facet_nearest_point(const Facet *facet, Vec point);

/* The squared distance from the origin to the segment. */
double segment_distance_squared(Vec a, Vec b);

/* Rays in an inside test; odd, so that there is a majority. More would tolerate larger holes, and
 * slow every test. */
enum { MESH_RAYS = 9 };

bool mesh_build_tree(Mesh *mesh, Arena *arena, vsph_error *error);

/* Sets the bit in `odd` (MOST_PARTS bits) of each part that ray number `ray` crosses an odd number
 * of times, and returns whether there is any. */
bool mesh_cast(const Mesh *mesh, Vec point, int ray, uint64_t *odd);
