#include "geometry/mesh/section.h"

bool mesh_section(const Mesh *mesh, int axis, double at, Triangles *segments, vsph_error *error) {
    int first = axis == 0, second = axis == 2 ? 1 : 2;
    /* A corner on the plane counts as outward of it, so that a cut along an end face finds it. */
    double outward = at > bounds_center(mesh->nodes[0].bounds).e[axis] ? 1 : -1;
    for (const Facet *facet = mesh->facets; facet < mesh->facets + mesh->count; facet++) {
        Vec ends[2];
        int found = 0;
        for (int side = 0; side < 3; side++) {
            Vec from = facet->corners[side], to = facet->corners[(side + 1) % 3];
            bool from_outside = outward * (from.e[axis] - at) >= 0;
            if (from_outside == (outward * (to.e[axis] - at) >= 0))
                continue;
            Vec outer = from_outside ? from : to, edge = vec_sub(from_outside ? to : from, outer);
            Vec point = vec_step(outer, (at - outer.e[axis]) / edge.e[axis], edge);
            ends[found++ % 2] = vec(point.e[first], point.e[second], 0);
        }
        if (found == 2 && vec_length(vec_sub(ends[0], ends[1])) > 0 &&
            !triangles_add(segments, ends[0], ends[1], ends[1], error))
            return false;
    }
    return true;
}

static Vec at_height(Vec point, double z) {
    return vec(point.e[0], point.e[1], z);
}

bool add_ribbons(const Triangles *segments, double height, Triangles *facets, vsph_error *error) {
    bool ok = true;
    for (size_t k = 0; ok && k < segments->count; k++) {
        Vec a = segments->corners[3 * k], b = segments->corners[3 * k + 1];
        ok = add_quad(facets, at_height(a, -height), at_height(b, -height), at_height(b, height),
                      at_height(a, height), error);
    }
    return ok;
}

/* Each end of the prism is closed by a fan to one apex. If the outline has free ends, this moves
 * the apex to their mean, so that the opening between them stays flat. */
static bool find_apex(const Triangles *ribbons, Vec *apex, vsph_error *error) {
    Arena scratch = {0};
    const Mesh *mesh = mesh_create(ribbons, &scratch, error);
    double loose = 0;
    for (size_t k = 0; mesh && k < mesh->open_edges; k++) {
        const Vec *ends = mesh->rim[k].corners;
        if (ends[0].e[2] != ends[1].e[2])
            *apex = vec_step(*apex, 1 / ++loose, vec_sub(at_height(ends[0], 0), *apex));
    }
    arena_free(&scratch);
    return mesh != NULL;
}

bool shape_of_outline(const Triangles *segments, Shape *shape, Arena *arena, vsph_error *error) {
    Bounds bounds = triangles_bounds(segments);
    double height = 2 * vec_length(bounds_size(bounds));
    Vec apex = bounds_center(bounds);
    Triangles prism = {0};
    bool ok = add_ribbons(segments, height, &prism, error) && find_apex(&prism, &apex, error);
    /* The fans overlap themselves, but cover the inside an odd number of times. */
    for (size_t k = 0; ok && k < 2 * segments->count; k++) {
        const Vec *ends = segments->corners + 3 * (k / 2);
        double z = k % 2 ? height : -height;
        ok = triangles_add(&prism, at_height(ends[0], z), at_height(ends[1], z),
                           at_height(apex, 1.5 * z), error);
    }
    const Mesh *mesh = ok ? mesh_create_as_one_part(&prism, arena, error) : NULL;
    triangles_free(&prism);
    if (mesh)
        *shape = (Shape){SHAPE_MESH, 2, bounds, .mesh = mesh};
    return mesh != NULL;
}
