#include "scene/shapes/shapes.h"

#include "geometry/mesh/combine.h"
#include "scene/shapes/shape_files.h"

bool check_box(const BoxSpec *box, int dimensions, vsph_error *error) {
    for (int axis = 0; axis < dimensions; axis++)
        if (!(box->max.e[axis] > box->min.e[axis]))
            return BAD_INPUT(error, "box: max (%g) must be above min (%g) along %c",
                             box->max.e[axis], box->min.e[axis], "xyz"[axis]);
    return true;
}

int flat_axis_of(const BoxSpec *box, int dimensions) {
    int flat = -1, wide = 0;
    for (int axis = 0; axis < dimensions; axis++) {
        flat = box->max.e[axis] == box->min.e[axis] ? axis : flat;
        wide += box->max.e[axis] > box->min.e[axis];
    }
    return wide == dimensions - 1 ? flat : -1;
}

bool check_axis(Vec direction, const char *key, vsph_error *error) {
    int used = (direction.e[0] != 0) + (direction.e[1] != 0) + (direction.e[2] != 0);
    return !vec_given(direction) || used == 1 ||
           BAD_INPUT(error, "%s: give one axis, such as \"x\" or \"-y\"", key);
}

static bool combine(const Scene *scene, const List *specs, const char *key, bool subtract,
                    Bounds crop, Shape *shape, Loading loading, vsph_error *error) {
    Shape *parts = arena_allocate(loading.arena, specs->count, sizeof *parts, error);
    if (!parts)
        return false;
    for (size_t k = 0; k < specs->count; k++) {
        bool ok =
            make_shape(scene, (const ShapeSpec *)specs->items + k, crop, &parts[k], loading, error);
        if (ok && shape_is_sheet(&parts[k]))
            ok = BAD_INPUT(error,
                           "the mesh is an open surface with no inside; close it, or use terrain");
        if (!ok)
            return FAIL_IN(error, "%s.%zu", key, k);
        if (subtract && k == 0 && !parts[0].is_terrain) /* cuts matter only within the first part */
            crop = crop_around(scene, parts[0].bounds);
    }
    return shape_combine(parts, specs->count, subtract, TOUCHING_FACES * scene->spacing, shape,
                         loading.arena, error) ||
           FAIL_IN(error, "%s", key);
}

int count_shapes(const ShapeSpec *spec) {
    return spec->box.present + spec->sphere.present + spec->cylinder.present +
           (spec->polygon.count > 0) + spec->mesh.present + spec->terrain.present +
           (spec->united.count > 0) + (spec->difference.count > 0);
}

bool make_shape(const Scene *scene, const ShapeSpec *spec, Bounds crop, Shape *shape,
                Loading loading, vsph_error *error) {
    int dimensions = (int)scene->dimensions;
    if (count_shapes(spec) != 1)
        return BAD_INPUT(error,
                         "give exactly one of box, sphere, cylinder, polygon, mesh, terrain, "
                         "union or difference");
    if (spec->united.count)
        return combine(scene, &spec->united, "union", false, crop, shape, loading, error);
    if (spec->difference.count)
        return combine(scene, &spec->difference, "difference", true, crop, shape, loading, error);
    if (spec->terrain.present)
        return load_terrain(scene, &spec->terrain, crop, shape, loading, error);
    if (spec->mesh.present)
        return load_mesh(scene, &spec->mesh, shape, loading.arena, error);
    if (spec->box.present) {
        *shape = shape_box((Bounds){spec->box.min, spec->box.max}, dimensions);
        return check_box(&spec->box, dimensions, error);
    }
    if (spec->sphere.present) {
        *shape = shape_sphere(spec->sphere.center, spec->sphere.radius, dimensions);
        return true;
    }
    if (spec->cylinder.present) {
        *shape = shape_cylinder(spec->cylinder.from, spec->cylinder.to, spec->cylinder.radius,
                                dimensions);
        return vec_length(vec_sub(spec->cylinder.to, spec->cylinder.from)) > 0 ||
               BAD_INPUT(error, "cylinder: from and to must differ");
    }
    *shape = shape_polygon(spec->polygon.items, spec->polygon.count);
    if (dimensions != 2)
        return BAD_INPUT(error, "polygon needs 2 dimensions; in 3D use a mesh");
    return !polygon_is_flat(shape) ||
           BAD_INPUT(error, "polygon: its corners lie on one line; give it some area");
}
