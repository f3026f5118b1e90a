/* Triangle meshes as solids. Inside is decided by counting crossings along several rays, so normals
 * and winding play no part, and a small hole is outvoted. */
#pragma once

#include "base/memory.h"
#include "base/text.h"
#include "geometry/shape.h"

/* Bytes and triangles that still load within a few GB; and parts, of which a ray keeps a bit each.
 */
enum { MESH_SIZE_LIMIT = 1 << 30, TRIANGLE_LIMIT = 20000000, MOST_PARTS = 4096 };

typedef struct Facet {
    Vec corners[3];
    uint32_t part; /* crossings are counted part by part, and the solid is their union */
} Facet;

typedef struct {
    Bounds bounds;
    uint32_t first,
        count; /* a leaf's facets; with no count, `first` is the first of two children */
} MeshNode;

/* Nodes that a query may have pending. */
enum { MESH_STACK = 128 };

struct Mesh {
    Facet *facets;
    size_t count;
    MeshNode *nodes;
    size_t part_count;
    size_t open_edges;
    Facet *rim; /* for each open edge its facet, with that edge first; `part` numbers its loop */
    bool may_hide_faces; /* it has parts that may touch or overlap */
    bool sheet;          /* too open to have an inside */
};

/* STL (ASCII or binary) or OBJ, told apart by their contents. */
bool triangles_read(const char *path, Triangles *triangles, vsph_error *error);
bool triangles_parse(Text *content, Triangles *triangles, vsph_error *error);

const Mesh *mesh_create(const Triangles *triangles, Arena *arena, vsph_error *error);

/* The same, but a closed part inside or across another is taken out of it. */
const Mesh *mesh_create_as_one_part(const Triangles *triangles, Arena *arena, vsph_error *error);

/* Takes facets as they are, as one closed surface. */
const Mesh *mesh_of_facets(const Triangles *triangles, Arena *arena, vsph_error *error);

/* Unsigned, and at most `reach`. The first tries `facet` first unless it is NULL, and leaves there
 * the nearest, or NULL if there is none so near. */
double mesh_nearest(const Mesh *mesh, Vec point, double reach, const Facet **facet);
double mesh_distance(const Mesh *mesh, Vec point, double reach);
bool mesh_contains(const Mesh *mesh, Vec point);

/* The same, but quicker for a point near the last. It is `clearance` from the surface, or more. */
bool mesh_contains_next(const Mesh *mesh, Vec point, double clearance, const Nearby *last);

/* Lists the facets that may meet the box, and gives how many there are. */
size_t mesh_facets_in(const Mesh *mesh, Bounds box, uint32_t *found);

/* Twice the facet's area long. */
static inline Vec facet_normal(const Facet *facet) {
    return vec_cross(vec_sub(facet->corners[1], facet->corners[0]),
                     vec_sub(facet->corners[2], facet->corners[0]));
}

/* `best` if the facet is no nearer than that. */
double facet_distance_squared(const Facet *facet, Vec point, double best);
Vec facet_nearest_point(const Facet *facet, Vec point);

/* From the origin. */
double segment_distance_squared(Vec a, Vec b);

/* ---- For mesh_create ---- */

/* An odd number, for a majority. More outvote larger holes, and slow every inside test. */
enum { MESH_RAYS = 9 };

bool mesh_build_tree(Mesh *mesh, Arena *arena, vsph_error *error);

/* Sets the bit in `odd` (MOST_PARTS bits) of each part that ray number `ray` crosses an odd number
 * of times, and returns whether there is any. */
bool mesh_cast(const Mesh *mesh, Vec point, int ray, uint64_t *odd);
