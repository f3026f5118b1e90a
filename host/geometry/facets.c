#include "geometry/facets.h"

#include "geometry/mesh/section.h"

/* Facets round a circle. They lie within 0.2 % of the true one, and more would enlarge every file
 * of walls. */
enum { SECTORS = 48 };

static bool add_loop(Triangles *facets, const Vec *corners, size_t count, vsph_error *error) {
    bool ok = true;
    for (size_t k = 0, last = count - 1; ok && k < count; last = k++)
        ok = triangles_add(facets, corners[last], corners[k], corners[k], error);
    return ok;
}

static bool box_facets(const Shape *shape, unsigned open, Triangles *facets, vsph_error *error) {
    int dimensions = shape->dimensions;
    bool ok = true;
    for (int face = 0; ok && face < 2 * dimensions; face++) {
        if (open >> face & 1)
            continue;
        int axis = face / 2, base = face % 2 << axis;
        int across = 1 << (axis + 1) % dimensions, along = 1 << (axis + 2) % dimensions;
        Vec a = bounds_corner(shape->bounds, base), b = bounds_corner(shape->bounds, base | across);
        ok = dimensions == 2
                 ? triangles_add(facets, a, b, b, error)
                 : add_quad(facets, a, b, bounds_corner(shape->bounds, base | across | along),
                            bounds_corner(shape->bounds, base | along), error);
    }
    return ok;
}

/* A point of a sphere's surface; the equator is ring sectors / 4. */
static Vec on_sphere(const Shape *shape, int sectors, int ring, int sector) {
    double polar = 2 * PI * ring / sectors, azimuth = 2 * PI * sector / sectors;
    return vec_step(shape->from, shape->radius,
                    vec(sin(polar) * cos(azimuth), sin(polar) * sin(azimuth),
                        shape->dimensions == 2 ? 0 : cos(polar)));
}

static bool sphere_facets(const Shape *shape, int sectors, Triangles *facets, vsph_error *error) {
    bool ok = true;
    for (int sector = 0; ok && sector < sectors; sector++) {
        Vec before = on_sphere(shape, sectors, sectors / 4, (sector + sectors - 1) % sectors);
        Vec on_equator = on_sphere(shape, sectors, sectors / 4, sector);
        ok = shape->dimensions == 3 || triangles_add(facets, before, on_equator, on_equator, error);
        for (int ring = 0; ok && shape->dimensions == 3 && ring < sectors / 2; ring++)
            ok = add_quad(facets, on_sphere(shape, sectors, ring, sector),
                          on_sphere(shape, sectors, ring + 1, sector),
                          on_sphere(shape, sectors, ring + 1, sector + 1),
                          on_sphere(shape, sectors, ring, sector + 1), error);
    }
    return ok;
}

static bool cylinder_facets(const Shape *shape, int sectors, Triangles *facets, vsph_error *error) {
    Vec from = shape->from, to = shape->to, axis = vec_unit(vec_sub(to, from));
    Vec spoke = vec_scale(shape->radius,
                          vec_unit(vec_cross(axis, vec_axis(fabs(axis.e[2]) < 0.9 ? 2 : 0))));
    if (shape->dimensions == 2)
        return add_loop(facets,
                        (Vec[]){vec_add(from, spoke), vec_add(to, spoke), vec_sub(to, spoke),
                                vec_sub(from, spoke)},
                        4, error);
    Matrix turn = matrix_rotation(vec_scale(2 * PI / sectors, axis));
    bool ok = true;
    for (int sector = 0; ok && sector < sectors; sector++) {
        Vec next = matrix_apply(&turn, spoke);
        ok = add_quad(facets, vec_add(from, spoke), vec_add(from, next), vec_add(to, next),
                      vec_add(to, spoke), error) &&
             triangles_add(facets, from, vec_add(from, next), vec_add(from, spoke), error) &&
             triangles_add(facets, to, vec_add(to, spoke), vec_add(to, next), error);
        spoke = next;
    }
    return ok;
}

bool shape_surface(const Shape *shape, unsigned open, int sectors, Triangles *facets,
                   vsph_error *error) {
    switch (shape->kind) {
    case SHAPE_BOX: return box_facets(shape, open, facets, error);
    case SHAPE_SPHERE: return sphere_facets(shape, sectors, facets, error);
    case SHAPE_CYLINDER: return cylinder_facets(shape, sectors, facets, error);
    case SHAPE_POLYGON: return add_loop(facets, shape->corners, shape->corner_count, error);
    case SHAPE_MESH: break;
    }
    if (shape->dimensions == 2)
        return mesh_section(shape->mesh, 2, 0, facets, error);
    bool ok = true;
    for (size_t k = 0; ok && k < shape->mesh->count; k++) {
        const Vec *corners = shape->mesh->facets[k].corners;
        ok = triangles_add(facets, corners[0], corners[1], corners[2], error);
    }
    return ok;
}

bool shape_facets(const Shape *shape, unsigned open, Triangles *facets, vsph_error *error) {
    size_t first = 3 * facets->count;
    if (!shape_surface(shape, open, SECTORS, facets, error))
        return false;
    for (size_t k = first; shape->is_terrain && k < 3 * facets->count; k++)
        for (int axis = 0; axis < 3; axis++) /* ground is cut off at its bounds */
            facets->corners[k].e[axis] = clamp(
                facets->corners[k].e[axis], shape->bounds.min.e[axis], shape->bounds.max.e[axis]);
    return true;
}
