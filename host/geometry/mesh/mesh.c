/* From loose triangles to a solid: welding, parts, cavities, and whether it is closed enough. */
#include "geometry/mesh/mesh.h"

#include "base/numbering.h"
#include "base/progress.h"
#include "geometry/mesh/mesh_tree.h"

#include <stdlib.h>
#include <string.h>

/* Vertices are welded on a grid of this fraction of the mesh's diagonal, which is ten times the
 * rounding of an STL file's floats. A coarser grid would merge fine detail. */
static const double WELD_DISTANCE = 1e-6;

/* A mesh is an open sheet if more than this fraction of the test rays disagree with the
 * majority. */
static const double LEAK_LIMIT = 0.06;

typedef struct {
    Numbering vertices, faces, edges;
    uint32_t (*facet_edges)[3];
    uint32_t *edge_uses, *edge_facet;
    bool *is_duplicate; /* each facet that the file has an even number of times */
    uint32_t *parent;   /* of each facet, in a union-find forest */
    uint32_t *part;     /* of each root */
} Topology;

static void sort_three(uint32_t v[3]) {
    for (int step = 0; step < 3; step++) {
        uint32_t *pair = v + step % 2, low = pair[0] < pair[1] ? pair[0] : pair[1];
        pair[1] += pair[0] - low;
        pair[0] = low;
    }
}

/* Welds vertices, drops degenerate triangles, and counts the uses of each edge. A triangle that the
 * file repeats, in either winding, is kept once, since a second copy would cancel the first one's
 * ray crossings. */
static void weld(const Triangles *triangles, Topology *topology, Mesh *mesh) {
    Bounds bounds = triangles_bounds(triangles);
    double cell = WELD_DISTANCE * vec_length(bounds_size(bounds));
    for (size_t k = 0; k < triangles->count && cell > 0; k++) {
        const Vec *corners = triangles->corners + 3 * k;
        uint32_t v[3];
        for (int corner = 0; corner < 3; corner++) {
            uint32_t key[3];
            for (int axis = 0; axis < 3; axis++)
                key[axis] = (uint32_t)((corners[corner].e[axis] - bounds.min.e[axis]) / cell + 0.5);
            v[corner] = number_of(&topology->vertices, key);
        }
        uint32_t in_order[3] = {v[0], v[1], v[2]};
        sort_three(v);
        if (v[0] == v[1] || v[1] == v[2])
            continue;
        uint32_t face = number_of(&topology->faces, v);
        if (face < mesh->count) {
            topology->is_duplicate[face] = !topology->is_duplicate[face];
            continue;
        }
        for (int side = 0; side < 3; side++) {
            uint32_t key[3] = {0, in_order[side], in_order[(side + 1) % 3]};
            sort_three(key);
            uint32_t edge = number_of(&topology->edges, key);
            topology->facet_edges[mesh->count][side] = edge;
            topology->edge_uses[edge]++;
        }
        memcpy(mesh->facets[mesh->count++].corners, corners, 3 * sizeof *corners);
    }
}

static size_t count_open_edges(const Topology *topology) {
    size_t count = 0;
    for (uint32_t edge = 0; edge < topology->edges.count; edge++)
        count += topology->edge_uses[edge] % 2;
    return count;
}

static void count_doubled_facets(Topology *topology, const Mesh *mesh, bool counted) {
    for (size_t k = 0; k < mesh->count; k++)
        for (int side = 0; topology->is_duplicate[k] && side < 3; side++)
            topology->edge_uses[topology->facet_edges[k][side]] += counted ? 1 : UINT32_MAX;
}

/* A face that two parts share is in the file twice, and leaves the mesh open unless both go. */
static void drop_shared_faces(Topology *topology, Mesh *mesh) {
    size_t open_with_them = count_open_edges(topology), kept = 0;
    count_doubled_facets(topology, mesh, false);
    bool any_single = memchr(topology->is_duplicate, false, mesh->count) != NULL;
    if (!any_single || count_open_edges(topology) >= open_with_them) {
        count_doubled_facets(topology, mesh, true);
        return;
    }
    for (size_t k = 0; k < mesh->count; k++) {
        memmove(topology->facet_edges[kept], topology->facet_edges[k],
                sizeof *topology->facet_edges);
        mesh->facets[kept] = mesh->facets[k];
        kept += !topology->is_duplicate[k];
    }
    mesh->count = kept;
}

/* Lists the open edges, and groups those that share a vertex into boundary loops. */
static bool find_rim(Topology *topology, Mesh *mesh, Arena *arena, Arena *scratch,
                     vsph_error *error) {
    mesh->rim = arena_allocate(arena, mesh->open_edges, sizeof *mesh->rim, error);
    uint32_t *loops = arena_allocate(scratch, mesh->open_edges, sizeof *loops, error), count = 0;
    /* For each vertex, the last open edge that touched it, counted from 1. */
    uint32_t *met = arena_allocate(scratch, topology->vertices.count, sizeof *met, error);
    bool ok = mesh->rim && loops && met;
    for (uint32_t edge = 0; ok && edge < topology->edges.count; edge++) {
        if (topology->edge_uses[edge] % 2 == 0)
            continue;
        uint32_t facet = topology->edge_facet[edge], *sides = topology->facet_edges[facet];
        int side = sides[0] == edge ? 0 : sides[1] == edge ? 1 : 2;
        for (int corner = 0; corner < 3; corner++)
            mesh->rim[count].corners[corner] = mesh->facets[facet].corners[(side + corner) % 3];
        loops[count] = count;
        for (int end = 1; end <= 2; end++) {
            uint32_t *earlier = &met[topology->edges.keys[edge][end]];
            if (*earlier)
                loops[root_of(loops, *earlier - 1)] = count;
            *earlier = count + 1;
        }
        count++;
    }
    for (uint32_t k = 0; k < count; k++)
        mesh->rim[k].part = root_of(loops, k);
    return ok;
}

/* Each connected component without open edges is a part. The rest may be sections of one surface
 * with cracks between them, so they share part 0. */
static void find_parts(Topology *topology, Mesh *mesh) {
    const uint32_t unassigned = UINT32_MAX;
    for (uint32_t k = 0; k < mesh->count; k++) {
        topology->parent[k] = k;
        topology->part[k] = unassigned;
        for (int side = 0; side < 3; side++) {
            topology->edge_facet[topology->facet_edges[k][side]] = k;
            mesh->may_hide_faces |= topology->edge_uses[topology->facet_edges[k][side]] > 2;
        }
    }
    for (uint32_t k = 0; k < mesh->count; k++)
        for (int side = 0; side < 3; side++) {
            uint32_t other =
                root_of(topology->parent, topology->edge_facet[topology->facet_edges[k][side]]);
            topology->parent[root_of(topology->parent, k)] = other;
        }
    for (uint32_t edge = 0; edge < topology->edges.count; edge++)
        if (topology->edge_uses[edge] % 2) {
            mesh->open_edges++;
            topology->part[root_of(topology->parent, topology->edge_facet[edge])] = 0;
        }
    mesh->part_count = 1;
    for (uint32_t k = 0; k < mesh->count; k++) {
        uint32_t *part = &topology->part[root_of(topology->parent, k)];
        if (*part == unassigned)
            *part = mesh->part_count < MOST_PARTS ? (uint32_t)mesh->part_count++ : 0;
        mesh->facets[k].part = *part;
    }
    mesh->may_hide_faces |= mesh->part_count > 2;
}

static bool connect(const Triangles *triangles, Mesh *mesh, Arena *arena, vsph_error *error) {
    size_t count = triangles->count;
    Arena scratch = {0};
    Topology topology = {.facet_edges = arena_allocate(&scratch, count, sizeof(uint32_t[3]), error),
                         .edge_uses = arena_allocate(&scratch, 3 * count, sizeof(uint32_t), error),
                         .edge_facet = arena_allocate(&scratch, 3 * count, sizeof(uint32_t), error),
                         .is_duplicate = arena_allocate(&scratch, count, sizeof(bool), error),
                         .parent = arena_allocate(&scratch, count, sizeof(uint32_t), error),
                         .part = arena_allocate(&scratch, count, sizeof(uint32_t), error)};
    bool ok = topology.facet_edges && topology.edge_uses && topology.edge_facet &&
              topology.is_duplicate && topology.parent && topology.part &&
              numbering_reserve(&topology.vertices, 3 * count, error) &&
              numbering_reserve(&topology.faces, count, error) &&
              numbering_reserve(&topology.edges, 3 * count, error);
    if (ok) {
        weld(triangles, &topology, mesh);
        drop_shared_faces(&topology, mesh);
        find_parts(&topology, mesh);
        ok = find_rim(&topology, mesh, arena, &scratch, error);
    }
    numbering_free(&topology.vertices);
    numbering_free(&topology.faces);
    numbering_free(&topology.edges);
    arena_free(&scratch);
    return ok &&
           (mesh->count > 0 || BAD_INPUT(error, "no triangle has any area; export the mesh again"));
}

static Vec facet_center(const Facet *facet) {
    return vec_scale(1.0 / 3,
                     vec_add(vec_add(facet->corners[0], facet->corners[1]), facet->corners[2]));
}

/* A part wholly inside another is a cavity in it, so their crossings are counted together. */
static bool merge_cavities(Mesh *mesh, vsph_error *error) {
    enum { WORDS = MOST_PARTS / 64 };
    struct {
        uint64_t around[WORDS]; /* the parts that hold every corner tested so far */
        uint32_t host;
        bool seen, free;
    } *parts = allocate(mesh->part_count, sizeof *parts, error);
    if (!parts)
        return false;
    for (size_t k = 0; k < mesh->count; k++) {
        uint32_t part = mesh->facets[k].part;
        for (int corner = 0; corner < 3 && !parts[part].free; corner++) {
            uint64_t odd[WORDS] = {0}, left = 0;
            mesh_cast(mesh, mesh->facets[k].corners[corner], 0, odd);
            odd[part / 64] &= ~((uint64_t)1 << part % 64);
            for (int word = 0; word < WORDS; word++)
                left |= parts[part].around[word] =
                    parts[part].seen ? parts[part].around[word] & odd[word] : odd[word];
            parts[part].seen = true;
            parts[part].free = !left;
        }
    }
    for (uint32_t part = 0; part < mesh->part_count; part++) {
        parts[part].host = part;
        for (uint32_t other = 0; other < mesh->part_count; other++)
            if (parts[other].free && parts[part].around[other / 64] >> other % 64 & 1)
                parts[part].host = other;
    }
    for (size_t k = 0; k < mesh->count; k++)
        mesh->facets[k].part = parts[mesh->facets[k].part].host;
    free(parts);
    return true;
}

/* The fraction of rays that disagree with the majority about whether a point is inside. The points
 * lie just off the surface on either side, and are spread evenly by area. */
static double leakiness(const Mesh *mesh) {
    enum { SAMPLES = 400 };
    double area = 0, passed = 0, offset = 1e-4 * vec_length(bounds_size(mesh->nodes[0].bounds));
    for (size_t k = 0; k < mesh->count; k++)
        area += vec_length(facet_normal(&mesh->facets[k]));
    int minority_votes = 0, taken = 0;
    for (size_t k = 0; k < mesh->count; k++) {
        const Facet *facet = &mesh->facets[k];
        for (passed += vec_length(facet_normal(facet)); taken + 0.5 < SAMPLES * passed / area;
             taken++) {
            Vec point = vec_step(facet_center(facet), taken % 2 ? offset : -offset,
                                 vec_unit(facet_normal(facet)));
            uint64_t odd[MOST_PARTS / 64];
            int inside = 0;
            for (int ray = 0; ray < MESH_RAYS; ray++)
                inside += mesh_cast(mesh, point, ray, odd);
            minority_votes += 2 * inside < MESH_RAYS ? inside : MESH_RAYS - inside;
        }
    }
    return (double)minority_votes / (SAMPLES * MESH_RAYS);
}

static Mesh *new_mesh(size_t facets, Arena *arena, vsph_error *error) {
    Mesh *mesh = arena_allocate(arena, 1, sizeof *mesh, error);
    if (mesh)
        mesh->facets = arena_allocate(arena, facets, sizeof *mesh->facets, error);
    return mesh && mesh->facets ? mesh : NULL;
}

static const Mesh *create(const Triangles *triangles, bool one_part, Arena *arena,
                          vsph_error *error) {
    report_progress("reading a mesh", -1);
    Mesh *mesh = new_mesh(triangles->count, arena, error);
    if (!mesh || !connect(triangles, mesh, arena, error) || !mesh_build_tree(mesh, arena, error) ||
        (!one_part && !merge_cavities(mesh, error)))
        return NULL;
    for (size_t k = 0; one_part && k < mesh->count; k++)
        mesh->facets[k].part = 0;
    mesh->sheet = mesh->open_edges > 0 && leakiness(mesh) > LEAK_LIMIT;
    return mesh;
}

const Mesh *mesh_create(const Triangles *triangles, Arena *arena, vsph_error *error) {
    return create(triangles, false, arena, error);
}

const Mesh *mesh_create_as_one_part(const Triangles *triangles, Arena *arena, vsph_error *error) {
    return create(triangles, true, arena, error);
}

const Mesh *mesh_of_facets(const Triangles *triangles, Arena *arena, vsph_error *error) {
    Mesh *mesh = new_mesh(triangles->count, arena, error);
    if (!mesh)
        return NULL;
    for (size_t k = 0; k < triangles->count; k++) {
        Facet *facet = &mesh->facets[mesh->count];
        memcpy(facet->corners, triangles->corners + 3 * k, sizeof facet->corners);
        mesh->count += vec_length(facet_normal(facet)) > 0;
    }
    mesh->part_count = 1;
    bool ok = mesh->count > 0 || BAD_INPUT(error, "it has no area; check its size and its units");
    return ok && mesh_build_tree(mesh, arena, error) ? mesh : NULL;
}
