/* Which side of a mesh a point is on. */
#include "geometry/mesh.h"

#include <string.h>

/* Spread over the sphere, and parallel to nothing that people draw. */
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

/* Overlapping balls that are clear of the surface lie on one side of it, unless it has holes. */
bool mesh_contains_next(const Mesh *mesh, Vec point, double clearance, const Nearby *last) {
    double moved = vec_length(vec_sub(point, last->point));
    bool same_side = last->distance != 0 && mesh->open_edges == 0 &&
                     moved < 0.999 * (fabs(last->distance) + clearance);
    return same_side ? last->distance < 0 : mesh_contains(mesh, point);
}
