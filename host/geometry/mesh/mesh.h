/* Triangle meshes as solids. A point is inside if most of several rays from it cross the surface an
 * odd number of times. So normals and winding do not matter, and small holes are tolerated. */
#pragma once

#include "base/memory.h"
#include "geometry/mesh/triangles.h"

/* The most closed components that a mesh tells apart. A ray keeps one bit for each. */
enum { MOST_PARTS = 4096 };

typedef struct Facet {
    Vec corners[3];
    uint32_t part; /* crossings are counted part by part, and the solid is their union */
} Facet;

typedef struct {
    Bounds bounds;
    uint32_t first, count; /* a leaf's facets; with no count, `first` indexes two children */
} MeshNode;

typedef struct Mesh {
    Facet *facets;
    size_t count;
    MeshNode *nodes;
    size_t part_count;
    size_t open_edges;
    Facet *rim; /* the facet of each open edge, with that edge first and its loop in `part` */
    bool may_hide_faces; /* it has parts that may touch or overlap */
    bool sheet;          /* too open to have an inside */
} Mesh;

/* Not normalised: its length is twice the facet's area. */
static inline Vec facet_normal(const Facet *facet) {
    return vec_cross(vec_sub(facet->corners[1], facet->corners[0]),
                     vec_sub(facet->corners[2], facet->corners[0]));
}

/* Welds the triangles and finds their closed parts. The solid is the union of those, except that a
 * part wholly inside another is a cavity. */
const Mesh *mesh_create(const Triangles *triangles, Arena *arena, vsph_error *error);

/* The same, but by the even-odd rule over all parts, so that where two overlap is outside. */
const Mesh *mesh_create_as_one_part(const Triangles *triangles, Arena *arena, vsph_error *error);

/* Takes facets as they are, as one closed surface. */
const Mesh *mesh_of_facets(const Triangles *triangles, Arena *arena, vsph_error *error);
