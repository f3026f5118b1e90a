/* Checks that concern several keys at once, and the loading of what keys refer to. */
#include "geometry/mesh.h"
#include "scene/motion.h"

#include <stdio.h>
#include <string.h>

static const char AXES[] = "xyz";

static bool check_box(const BoxSpec *box, int dimensions, vsph_error *error) {
    for (int axis = 0; axis < dimensions; axis++)
        if (!(box->max.e[axis] > box->min.e[axis]))
            return BAD_INPUT(error, "box: max (%g) must be above min (%g) along %c",
                             box->max.e[axis], box->min.e[axis], AXES[axis]);
    return true;
}

static bool load_mesh(const struct MeshSpec *spec, Shape *shape, Arena *arena, vsph_error *error) {
    const double *factors = spec->scale.values;
    Vec scale = spec->scale.count == 1 ? vec(factors[0], factors[0], factors[0]) : vec_of(factors);
    if (spec->scale.count > 3 || scale.e[0] * scale.e[1] * scale.e[2] == 0)
        return BAD_INPUT(error, "mesh.scale: give one factor or three, none of them zero");
    Triangles triangles;
    if (!triangles_read(spec->file, &triangles, error))
        return FAIL_IN(error, "mesh.file");
    Vec degrees = vec_or(spec->rotate, vec(0, 0, 0));
    Matrix turns[3];
    for (int axis = 0; axis < 3; axis++)
        turns[axis] = matrix_rotation(vec_scale(degrees.e[axis] * PI / 180, vec_axis(axis)));
    for (size_t k = 0; k < 3 * triangles.count; k++) {
        Vec *corner = &triangles.corners[k];
        for (int axis = 0; axis < 3; axis++)
            corner->e[axis] *= scale.e[axis];
        for (int axis = 0; axis < 3; axis++)
            *corner = matrix_apply(&turns[axis], *corner);
        *corner = vec_add(*corner, vec_or(spec->translate, vec(0, 0, 0)));
    }
    const Mesh *mesh = mesh_create(&triangles, arena, error);
    triangles_free(&triangles);
    if (!mesh)
        return FAIL_IN(error, "mesh.file: %s", spec->file);
    *shape = shape_mesh(mesh);
    return true;
}

static int count_shapes(const ShapeSpec *spec) {
    return spec->box.present + spec->sphere.present + spec->cylinder.present +
           (spec->polygon.count > 0) + spec->mesh.present;
}

static bool make_shape(const ShapeSpec *spec, int dimensions, Shape *shape, Arena *arena,
                       vsph_error *error) {
    if (count_shapes(spec) != 1)
        return BAD_INPUT(error, "give exactly one of box, sphere, cylinder, polygon or mesh");
    if (spec->mesh.present)
        return dimensions == 3 ? load_mesh(&spec->mesh, shape, arena, error)
                               : BAD_INPUT(error, "mesh needs 3 dimensions; in 2D use a polygon");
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

static bool prepare_region(const Scene *scene, Region *region, Arena *arena, vsph_error *error) {
    if (scene->dimensions == 2 && region->initial.velocity[2])
        return BAD_INPUT(error, "initial.vz: a 2D scene has no z; up is y");
    if (region->file)
        return count_shapes(&region->spec) == 0 ||
               BAD_INPUT(error, "give a file or a shape, not both");
    if (!make_shape(&region->spec, (int)scene->dimensions, &region->shape, arena, error))
        return false;
    return !shape_is_sheet(&region->shape) ||
           BAD_INPUT(error,
                     "mesh.file: %s is an open surface (%zu open edges) with no inside to fill; "
                     "close it, or use it as a wall",
                     region->spec.mesh.file, region->shape.mesh->open_edges);
}

/* From the top of the region nearest to the piston down to that region's bottom. */
static double depth_beside(const Scene *scene, const Wall *piston) {
    double nearest = INFINITY, depth = NAN;
    for (size_t k = 0; k < scene->regions.count; k++) {
        const Region *region = scene_region(scene, k);
        if (region->file)
            continue;
        double distance = box_distance(region->shape.bounds, bounds_center(piston->shape.bounds),
                                       (int)scene->dimensions);
        if (distance < nearest) {
            nearest = distance;
            depth = bounds_size(region->shape.bounds).e[scene->dimensions - 1];
        }
    }
    return depth;
}

static bool prepare_motion(const Scene *scene, Wall *wall, Arena *arena, vsph_error *error) {
    MotionSpec *motion = &wall->motion;
    if (wall->floating.present)
        return BAD_INPUT(error, "a wall cannot both be floating and follow a motion; remove one");
    if (motion->wave.present && isnan(motion->wave.depth)) {
        motion->wave.depth = depth_beside(scene, wall);
        if (isnan(motion->wave.depth))
            return BAD_INPUT(
                error, "wave.depth: no region has a shape to take it from; give it in metres");
    }
    motion->center = vec_or(motion->center, bounds_center(wall->shape.bounds));
    wall->path =
        motion_create(motion, (int)scene->dimensions, vec_length(scene->gravity), arena, error);
    return wall->path != NULL;
}

static int find_wall(const Scene *scene, const char *name) {
    for (size_t k = 0; k < scene->walls.count; k++)
        if (scene_wall(scene, k)->name && strcmp(scene_wall(scene, k)->name, name) == 0)
            return (int)k;
    return -1;
}

static bool prepare_wall(const Scene *scene, size_t index, Arena *arena, vsph_error *error) {
    Wall *wall = scene_wall(scene, index);
    if (!wall->name) {
        char name[32];
        snprintf(name, sizeof name, "wall%zu", index);
        wall->name = arena_copy(arena, name, error);
    }
    if (!wall->name || !make_shape(&wall->spec, (int)scene->dimensions, &wall->shape, arena, error))
        return false;
    if (find_wall(scene, wall->name) != (int)index)
        return BAD_INPUT(error, "name: an earlier wall is also \"%s\"; rename one", wall->name);
    if (wall->open && !(wall->container && wall->spec.box.present))
        return BAD_INPUT(error, "open: only a box with \"container\": true has faces to leave out");
    if (wall->open >> 2 * scene->dimensions)
        return BAD_INPUT(error, "open: a 2D scene has no z; the top is \"+y\"");
    if (scene->method.walls == WALLS_REPULSIVE &&
        (wall->slip == SLIP_NONE || wall->floating.present))
        return BAD_INPUT(error,
                         "no slip and floating bodies need \"method\": {\"walls\": \"pressure\"}");
    return !wall->motion.present || prepare_motion(scene, wall, arena, error) ||
           FAIL_IN(error, "motion");
}

static bool check_axis(Vec direction, const char *key, vsph_error *error) {
    int used = (direction.e[0] != 0) + (direction.e[1] != 0) + (direction.e[2] != 0);
    return !vec_given(direction) || used == 1 ||
           BAD_INPUT(error, "%s: give one axis, such as \"x\" or \"-y\"", key);
}

static bool link_probe(const Scene *scene, Probe *probe, vsph_error *error) {
    const char *name = probe->on ? probe->on : probe->wall;
    probe->wall_index = name ? find_wall(scene, name) : -1;
    if (!name || probe->wall_index >= 0)
        return true;
    Text names = {0};
    for (size_t k = 0; k < scene->walls.count; k++)
        text_format(&names, "%s\"%s\"", k ? ", " : "", scene_wall(scene, k)->name);
    error_set(error, VSPH_BAD_INPUT, "%s: no wall is named \"%s\"; the scene has %s",
              probe->on ? "on" : "wall", name, names.length ? names.data : "none");
    text_free(&names);
    return false;
}

static bool prepare_probe(const Scene *scene, size_t index, vsph_error *error) {
    Probe *probe = scene_probe(scene, index);
    int dimensions = (int)scene->dimensions;
    bool point = probe->type == PROBE_PRESSURE || probe->type == PROBE_VELOCITY,
         level = probe->type == PROBE_LEVEL;
    for (size_t k = 0; k < index; k++)
        if (strcmp(scene_probe(scene, k)->name, probe->name) == 0)
            return BAD_INPUT(error, "name: an earlier probe is also \"%s\"; rename one",
                             probe->name);
    if ((point || level) && probe->at.count != dimensions && probe->at.count != dimensions - level)
        return BAD_INPUT(error, "at: give %d coordinate%s", dimensions - level,
                         dimensions - level > 1 ? "s" : "");
    if (probe->type == PROBE_FORCE && !probe->wall)
        return BAD_INPUT(error, "wall is missing; name the wall whose force is wanted");
    const char *stray = probe->at.count && !point && !level                    ? "at"
                        : probe->on && !point                                  ? "on"
                        : probe->wall && probe->type != PROBE_FORCE            ? "wall"
                        : vec_given(probe->axis) && probe->type != PROBE_FRONT ? "axis"
                                                                               : NULL;
    if (stray)
        return BAD_INPUT(error, "%s: a probe of this type has no such key; remove it", stray);
    return check_axis(probe->axis, "axis", error) && link_probe(scene, probe, error);
}

static bool check_periods(const Scene *scene, vsph_error *error) {
    for (int axis = 0; axis < 3; axis++) {
        int count = scene->periodic.range[axis].count;
        if (count && axis >= scene->dimensions)
            return BAD_INPUT(error, "periodic.z: a 2D scene has no z");
        if (count && (count != 2 || !(scene_period(scene, axis) > 0)))
            return BAD_INPUT(error, "periodic.%c: give [from, to], with from below to", AXES[axis]);
        if (count && scene_period(scene, axis) < 2 * scene_support(scene) * (1 - 1e-9))
            return BAD_INPUT(
                error,
                "periodic.%c: the period must be at least twice the kernel's reach, %g m; "
                "lengthen it or refine the spacing",
                AXES[axis], 2 * scene_support(scene));
    }
    return true;
}

bool scene_prepare(Scene *scene, Arena *arena, vsph_error *error) {
    int dimensions = (int)scene->dimensions;
    scene->gravity = vec_or(scene->gravity, dimensions == 2 ? vec(0, -9.81, 0) : vec(0, 0, -9.81));
    if (scene->central_force.present)
        scene->central_force.center = vec_or(scene->central_force.center, vec(0, 0, 0));
    if (isnan(scene->end_time) && scene->steps < 0)
        return BAD_INPUT(error, "end_time is missing; give it in seconds, or give steps");
    if (scene->regions.count == 0)
        return BAD_INPUT(error, "regions: there is no fluid; add a region");
    for (size_t k = 0; k < scene->regions.count; k++)
        if (!prepare_region(scene, scene_region(scene, k), arena, error))
            return FAIL_IN(error, "regions.%zu", k);
    for (size_t k = 0; k < scene->walls.count; k++)
        if (!prepare_wall(scene, k, arena, error))
            return FAIL_IN(error, "walls.%zu", k);
    for (size_t k = 0; k < scene->absorbers.count; k++) {
        const AbsorberSpec *absorber = (const AbsorberSpec *)scene->absorbers.items + k;
        if (!check_box(&absorber->box, dimensions, error) ||
            !check_axis(absorber->direction, "direction", error))
            return FAIL_IN(error, "absorbers.%zu", k);
    }
    for (size_t k = 0; k < scene->probes.count; k++)
        if (!prepare_probe(scene, k, error))
            return FAIL_IN(error, "probes.%zu", k);
    return check_periods(scene, error);
}
