/* Triangle meshes as solids. Inside is decided by counting crossings along several rays, so normals
 * and winding play no part, and a small hole is outvoted. */
#pragma once

#include "base/memory.h"
#include "base/text.h"
#include "geometry/shape.h"

/* Bytes and triangles that still load within a few GB; and parts, of which a ray keeps a bit each.
 */
enum { MESH_SIZE_LIMIT = 1 << 30, TRIANGLE_LIMIT = 20000000, MOST_PARTS = 4096 };

typedef struct {
    Vec corners[3];
    uint32_t part; /* crossings are counted part by part, and the solid is their union */
} Facet;

typedef struct {
    Bounds bounds;
    uint32_t first,
        count; /* a leaf's facets; with no count, `first` is the first of two children */
} MeshNode;

struct Mesh {
    Facet *facets;
    size_t count;
    MeshNode *nodes;
    size_t part_count;
    size_t open_edges;
    bool sheet; /* too open to have an inside */
};

/* STL (ASCII or binary) or OBJ, told apart by their contents. */
bool triangles_read(const char *path, Triangles *triangles, vsph_error *error);
bool triangles_parse(Text *content, Triangles *triangles, vsph_error *error);

const Mesh *mesh_create(const Triangles *triangles, Arena *arena, vsph_error *error);

/* Unsigned, and at most `reach`. */
double mesh_distance(const Mesh *mesh, Vec point, double reach);
bool mesh_contains(const Mesh *mesh, Vec point);

/* From the origin. */
double segment_distance_squared(Vec a, Vec b);

/* ---- For mesh_create ---- */

/* An odd number, for a majority. More outvote larger holes, and slow every inside test. */
enum { MESH_RAYS = 9 };

bool mesh_build_tree(Mesh *mesh, Arena *arena, vsph_error *error);

/* Sets the bit in `odd` (MOST_PARTS bits) of each part that ray number `ray` crosses an odd number
 * of times, and returns whether there is any. */
bool mesh_cast(const Mesh *mesh, Vec point, int ray, uint64_t *odd);
