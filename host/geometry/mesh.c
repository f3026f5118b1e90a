/* From loose triangles to a solid: welding, parts, cavities, and whether it is closed enough. */
#include "geometry/mesh.h"

#include <stdlib.h>
#include <string.h>

/* Of the mesh's size: ten times the rounding of an STL file's floats. More would merge fine detail.
 */
static const double WELD_DISTANCE = 1e-6;

/* Over this share of rays disagreeing with the rest, a mesh is a sheet. */
static const double LEAK_LIMIT = 0.06;

/* Gives each distinct key of three integers a number, in order of arrival. */
typedef struct {
    uint32_t (*keys)[3];
    uint32_t *slots; /* number + 1 */
    size_t mask;
    uint32_t count;
} Numbering;

static bool numbering_create(Numbering *numbering, size_t most, vsph_error *error) {
    size_t size = 16;
    while (size < most + most / 2)
        size *= 2;
    *numbering = (Numbering){allocate(most, sizeof *numbering->keys, error),
                             allocate(size, sizeof(uint32_t), error), size - 1, 0};
    return numbering->keys && numbering->slots;
}

static void numbering_free(Numbering *numbering) {
    free(numbering->keys);
    free(numbering->slots);
}

static uint32_t number_of(Numbering *numbering, const uint32_t key[3]) {
    uint64_t hash = 0;
    for (int k = 0; k < 3; k++)
        hash = (hash + key[k]) * 0x9E3779B97F4A7C15U;
    for (size_t at = hash >> 32;; at++) {
        uint32_t *slot = &numbering->slots[at & numbering->mask];
        if (!*slot) {
            memcpy(numbering->keys[numbering->count], key, sizeof *numbering->keys);
            *slot = ++numbering->count;
        }
        if (memcmp(numbering->keys[*slot - 1], key, sizeof *numbering->keys) == 0)
            return *slot - 1;
    }
}

typedef struct {
    Numbering vertices, faces, edges;
    uint32_t (*facet_edges)[3];
    uint32_t *edge_uses, *edge_facet;
    uint32_t *parent; /* of each facet, in a union-find forest */
    uint32_t *part;   /* of each root */
} Topology;

static uint32_t root_of(uint32_t *parent, uint32_t k) {
    while (parent[k] != k)
        k = parent[k] = parent[parent[k]];
    return k;
}

static void sort_three(uint32_t v[3]) {
    for (int step = 0; step < 3; step++) {
        uint32_t *pair = v + step % 2, low = pair[0] < pair[1] ? pair[0] : pair[1];
        pair[1] += pair[0] - low;
        pair[0] = low;
    }
}

/* Keeps the triangles that have area. A repeat facing the same way, or a whole mesh saved with
 * both sides, would cancel its twin's crossings and is dropped. */
static void weld(const Triangles *triangles, Topology *topology, Mesh *mesh) {
    Bounds bounds = bounds_empty();
    for (size_t k = 0; k < 3 * triangles->count; k++)
        bounds_include(&bounds, triangles->corners[k]);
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
        sort_three(v);
        if (v[0] == v[1] || v[1] == v[2] || number_of(&topology->faces, v) < mesh->count)
            continue;
        for (int side = 0; side < 3; side++) {
            uint32_t edge =
                number_of(&topology->edges, (uint32_t[]){v[side / 2], v[side ? 2 : 1], 0});
            topology->facet_edges[mesh->count][side] = edge;
            topology->edge_uses[edge]++;
            topology->edge_facet[edge] = (uint32_t)mesh->count;
        }
        memcpy(mesh->facets[mesh->count++].corners, corners, 3 * sizeof *corners);
    }
}

/* Each connected piece without open edges is a part. The rest may be the patches of one surface
 * with cracks between them, so they share part 0. */
static void find_parts(Topology *topology, Mesh *mesh) {
    const uint32_t unassigned = UINT32_MAX;
    for (uint32_t k = 0; k < mesh->count; k++) {
        topology->parent[k] = k;
        topology->part[k] = unassigned;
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
}

static bool connect(const Triangles *triangles, Mesh *mesh, vsph_error *error) {
    size_t count = triangles->count;
    Topology topology = {.facet_edges = allocate(count, sizeof *topology.facet_edges, error),
                         .edge_uses = allocate(3 * count, sizeof(uint32_t), error),
                         .edge_facet = allocate(3 * count, sizeof(uint32_t), error),
                         .parent = allocate(count, sizeof(uint32_t), error),
                         .part = allocate(count, sizeof(uint32_t), error)};
    bool ok = topology.facet_edges && topology.edge_uses && topology.edge_facet &&
              topology.parent && topology.part &&
              numbering_create(&topology.vertices, 3 * count, error) &&
              numbering_create(&topology.faces, count, error) &&
              numbering_create(&topology.edges, 3 * count, error);
    if (ok) {
        weld(triangles, &topology, mesh);
        find_parts(&topology, mesh);
    }
    numbering_free(&topology.vertices);
    numbering_free(&topology.faces);
    numbering_free(&topology.edges);
    free(topology.facet_edges);
    free(topology.edge_uses);
    free(topology.edge_facet);
    free(topology.parent);
    free(topology.part);
    return ok &&
           (mesh->count > 0 || BAD_INPUT(error, "no triangle has any area; export the mesh again"));
}

static Vec facet_center(const Facet *facet) {
    return vec_scale(1.0 / 3,
                     vec_add(vec_add(facet->corners[0], facet->corners[1]), facet->corners[2]));
}

static Vec facet_normal(const Facet *facet) {
    return vec_cross(vec_sub(facet->corners[1], facet->corners[0]),
                     vec_sub(facet->corners[2], facet->corners[0]));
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

/* How far the rays disagree from just off the surface, on either side, sampled evenly by area. */
static double leakiness(const Mesh *mesh) {
    enum { SAMPLES = 400 };
    double area = 0, passed = 0, offset = 1e-4 * vec_length(bounds_size(mesh->nodes[0].bounds));
    for (size_t k = 0; k < mesh->count; k++)
        area += vec_length(facet_normal(&mesh->facets[k]));
    int dissent = 0, taken = 0;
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
            dissent += 2 * inside < MESH_RAYS ? inside : MESH_RAYS - inside;
        }
    }
    return (double)dissent / (SAMPLES * MESH_RAYS);
}

const Mesh *mesh_create(const Triangles *triangles, Arena *arena, vsph_error *error) {
    Mesh *mesh = arena_allocate(arena, 1, sizeof *mesh, error);
    if (!mesh)
        return NULL;
    mesh->facets = arena_allocate(arena, triangles->count, sizeof *mesh->facets, error);
    if (!mesh->facets || !connect(triangles, mesh, error) || !mesh_build_tree(mesh, arena, error) ||
        !merge_cavities(mesh, error))
        return NULL;
    mesh->sheet = mesh->open_edges > 0 && leakiness(mesh) > LEAK_LIMIT;
    return mesh;
}
