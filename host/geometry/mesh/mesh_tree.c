#include "geometry/mesh/mesh_tree.h"

#include <string.h>

/* The depth of a query's stack of nodes. */
enum { MESH_STACK = 128 };

/* Facets in a leaf; and the depth from which nodes are split evenly, so that the tree never
 * outgrows MESH_STACK. */
enum { LEAF_SIZE = 4, UNEVEN_DEPTH = 48 };

/* Three times the centroid. */
static double center_along(const Facet *facet, int axis) {
    return facet->corners[0].e[axis] + facet->corners[1].e[axis] + facet->corners[2].e[axis];
}

static uint32_t partition(Facet *facets, uint32_t count, Bounds centers) {
    Vec size = bounds_size(centers);
    int axis = size.e[0] >= fmax(size.e[1], size.e[2]) ? 0 : size.e[1] >= size.e[2] ? 1 : 2;
    double middle = bounds_center(centers).e[axis];
    uint32_t low = 0;
    for (uint32_t k = 0; k < count; k++) {
        if (center_along(&facets[k], axis) >= middle)
            continue;
        Facet moved = facets[k];
        facets[k] = facets[low];
        facets[low++] = moved;
    }
    return low;
}

static void split_node(Mesh *mesh, MeshNode *node, uint32_t *used, int depth) {
    Facet *facets = mesh->facets + node->first;
    Bounds centers = node->bounds = bounds_empty();
    for (uint32_t k = 0; k < node->count; k++) {
        bounds_include(&centers, vec(center_along(&facets[k], 0), center_along(&facets[k], 1),
                                     center_along(&facets[k], 2)));
        for (int corner = 0; corner < 3; corner++)
            bounds_include(&node->bounds, facets[k].corners[corner]);
    }
    if (node->count <= LEAF_SIZE)
        return;
    /* Deep down, halving by count bounds the depth, and so the queries' stacks. */
    uint32_t low = depth < UNEVEN_DEPTH ? partition(facets, node->count, centers) : 0;
    if (low == 0 || low == node->count)
        low = node->count / 2;
    MeshNode *children = mesh->nodes + *used;
    children[0] = (MeshNode){.first = node->first, .count = low};
    children[1] = (MeshNode){.first = node->first + low, .count = node->count - low};
    node->first = *used;
    node->count = 0;
    *used += 2;
    split_node(mesh, &children[0], used, depth + 1);
    split_node(mesh, &children[1], used, depth + 1);
}

bool mesh_build_tree(Mesh *mesh, Arena *arena, vsph_error *error) {
    mesh->nodes = arena_allocate(arena, 2 * mesh->count, sizeof *mesh->nodes, error);
    if (!mesh->nodes)
        return false;
    uint32_t used = 1;
    mesh->nodes[0].count = (uint32_t)mesh->count;
    split_node(mesh, mesh->nodes, &used, 0);
    return true;
}

static Vec segment_nearest(Vec a, Vec b) {
    Vec edge = vec_sub(b, a);
    double length_squared = vec_dot(edge, edge);
    return length_squared > 0 ? vec_step(a, clamp(-vec_dot(a, edge) / length_squared, 0, 1), edge)
                              : a;
}

double segment_distance_squared(Vec a, Vec b) {
    Vec nearest = segment_nearest(a, b);
    return vec_dot(nearest, nearest);
}

Vec facet_nearest_point(const Facet *facet, Vec point) {
    Vec normal = vec_unit(facet_normal(facet));
    Vec nearest = vec_scale(vec_dot(vec_sub(facet->corners[0], point), normal), normal);
    double best = INFINITY;
    for (int k = 0; k < 3; k++) {
        Vec a = vec_sub(facet->corners[k], point), b = vec_sub(facet->corners[(k + 1) % 3], point);
        if (vec_dot(vec_cross(a, b), normal) < 0 && segment_distance_squared(a, b) < best) {
            best = segment_distance_squared(a, b);
            nearest = segment_nearest(a, b);
        }
    }
    return vec_add(point, nearest);
}

double facet_distance_squared(const Facet *facet, Vec point, double best) {
    Vec v[3];
    for (int k = 0; k < 3; k++)
        v[k] = vec_sub(facet->corners[k], point);
    Vec normal = vec_cross(vec_sub(v[1], v[0]), vec_sub(v[2], v[0]));
    double height = vec_dot(normal, v[0]), normal_squared = vec_dot(normal, normal);
    double room = best * normal_squared - height * height; /* in the plane, times that square */
    if (!(room > 0))
        return best;
    bool is_past[3];
    for (int k = 0; k < 3; k++) {
        Vec edge = vec_sub(v[(k + 1) % 3], v[k]);
        double inward = vec_dot(vec_cross(v[k], v[(k + 1) % 3]), normal);
        is_past[k] = inward < 0;
        if (is_past[k] && inward * inward >= room * vec_dot(edge, edge))
            return best;
    }
    if (!is_past[0] && !is_past[1] && !is_past[2])
        return height * height / normal_squared;
    for (int k = 0; k < 3; k++) {
        double to_edge = is_past[k] ? segment_distance_squared(v[k], v[(k + 1) % 3]) : best;
        best = to_edge < best ? to_edge : best;
    }
    return best;
}

static double bounds_distance_squared(const Bounds *bounds, Vec point) {
    double sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        double gap = point.e[axis] - clamp(point.e[axis], bounds->min.e[axis], bounds->max.e[axis]);
        sum += gap * gap;
    }
    return sum;
}

/* A node is skipped if its squared distance is at least this fraction of the best so far. So ties,
 * of which a flat floor has many, are not searched. */
static const double TIE = 1 - 1e-12;

double mesh_nearest(const Mesh *mesh, Vec point, double reach, const Facet **facet) {
    double best = *facet ? facet_distance_squared(*facet, point, reach * reach) : reach * reach;
    *facet = best < reach * reach ? *facet : NULL;
    struct {
        uint32_t node;
        double distance_squared;
    } stack[MESH_STACK];
    stack[0].node = 0;
    stack[0].distance_squared = 0;
    for (int top = 1; top > 0;) {
        if (stack[--top].distance_squared >= TIE * best)
            continue;
        const MeshNode *node = &mesh->nodes[stack[top].node];
        for (uint32_t k = 0; k < node->count; k++) {
            double squared = facet_distance_squared(&mesh->facets[node->first + k], point, best);
            *facet = squared < best ? &mesh->facets[node->first + k] : *facet;
            best = squared;
        }
        if (node->count)
            continue;
        double to[2] = {bounds_distance_squared(&mesh->nodes[node->first].bounds, point),
                        bounds_distance_squared(&mesh->nodes[node->first + 1].bounds, point)};
        /* The nearer child goes on top of the stack. */
        for (uint32_t k = 0, child = to[1] > to[0]; k < 2; k++, child ^= 1) {
            stack[top].node = node->first + child;
            stack[top++].distance_squared = to[child];
        }
    }
    return best < reach * reach ? sqrt(best) : reach;
}

double mesh_distance(const Mesh *mesh, Vec point, double reach) {
    const Facet *facet = NULL;
    return mesh_nearest(mesh, point, reach, &facet);
}

size_t mesh_facets_in(const Mesh *mesh, Bounds box, uint32_t *found) {
    size_t count = 0;
    uint32_t stack[MESH_STACK];
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const MeshNode *node = &mesh->nodes[stack[--top]];
        if (!bounds_overlap(node->bounds, box))
            continue;
        for (uint32_t k = 0; k < node->count; k++)
            found[count++] = node->first + k;
        for (uint32_t child = 0; !node->count && child < 2; child++)
            stack[top++] = node->first + child;
    }
    return count;
}

/* The rays' directions are spread over the sphere, and avoid the axes and diagonals along which
 * models have faces and edges. */
static const Vec RAYS[MESH_RAYS] = {
    {{0.9119, 0.3313, 0.2421}},    {{-0.6547, 0.7211, -0.2267}}, {{-0.2053, -0.9437, 0.2593}},
    {{0.1787, 0.2861, -0.9413}},   {{-0.2719, 0.1583, 0.9491}},  {{0.7523, -0.5869, -0.2999}},
    {{-0.8837, -0.3571, -0.3023}}, {{0.2339, 0.9127, 0.3347}},   {{0.3929, -0.4391, 0.8081}}};

static bool ray_meets_bounds(const Bounds *bounds, Vec point, Vec inverse) {
    double enter = 0, leave = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double a = (bounds->min.e[axis] - point.e[axis]) * inverse.e[axis];
        double b = (bounds->max.e[axis] - point.e[axis]) * inverse.e[axis];
        double near = a < b ? a : b, far = a < b ? b : a;
        enter = near > enter ? near : enter;
        leave = far < leave ? far : leave;
    }
    return enter <= leave;
}

static bool ray_meets_facet(const Facet *facet, Vec point, Vec direction) {
    Vec a = vec_sub(facet->corners[0], point), b = vec_sub(facet->corners[1], point),
        c = vec_sub(facet->corners[2], point);
    Vec ab = vec_cross(a, b);
    bool side = vec_dot(ab, direction) > 0;
    return side == (vec_dot(vec_cross(b, c), direction) > 0) &&
           side == (vec_dot(vec_cross(c, a), direction) > 0) && side == (vec_dot(ab, c) > 0);
}

bool mesh_cast(const Mesh *mesh, Vec point, int ray, uint64_t *odd) {
    Vec direction = RAYS[ray],
        inverse = vec(1 / direction.e[0], 1 / direction.e[1], 1 / direction.e[2]);
    size_t words = (mesh->part_count + 63) / 64;
    memset(odd, 0, words * sizeof *odd);
    uint32_t stack[MESH_STACK];
    stack[0] = 0;
    for (int top = 1; top > 0;) {
        const MeshNode *node = &mesh->nodes[stack[--top]];
        if (!ray_meets_bounds(&node->bounds, point, inverse))
            continue;
        for (uint32_t k = 0; k < node->count; k++) {
            const Facet *facet = &mesh->facets[node->first + k];
            if (ray_meets_facet(facet, point, direction))
                odd[facet->part / 64] ^= (uint64_t)1 << facet->part % 64;
        }
        for (uint32_t child = 0; !node->count && child < 2; child++)
            stack[top++] = node->first + child;
    }
    uint64_t any = 0;
    for (size_t k = 0; k < words; k++)
        any |= odd[k];
    return any != 0;
}

bool mesh_contains(const Mesh *mesh, Vec point) {
    uint64_t odd[MOST_PARTS / 64];
    int lead = 0, decisive = mesh->sheet ? MESH_RAYS : mesh->open_edges ? 4 : 2;
    for (int ray = 0; ray < MESH_RAYS && lead < decisive && lead > -decisive; ray++)
        lead += mesh_cast(mesh, point, ray, odd) ? 1 : -1;
    return lead > 0;
}
