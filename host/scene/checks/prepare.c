/* The order of all checks, and those on regions, walls, absorbers and periods. */
#include "geometry/mesh/vessel.h"
#include "geometry/terrain/ground.h"
#include "scene/checks/checks.h"
#include "scene/checks/names.h"
#include "scene/fluids.h"
#include "scene/method.h"
#include "scene/motion/forcing.h"
#include "scene/motion/motion.h"
#include "scene/shapes/shape_files.h"
#include "scene/shapes/shapes.h"

/* The roughness, in spacings, above which a notice is given. The log law is evaluated half a
 * spacing from the wall, which would lie deep inside a taller roughness. */
static const double ROUGHEST = 4;

static bool prepare_region(const Scene *scene, Region *region, Loading loading, vsph_error *error) {
    if (!look_up(scene, PART_FLUID, region->fluid, "fluid", &region->fluid_index, error))
        return false;
    if (scene->dimensions == 2 && region->initial.velocity[2])
        return BAD_INPUT(error, "initial.vz: a 2D scene has no z; up is y");
    if (region->file && vec_given(region->seed))
        return BAD_INPUT(error, "seed: a file gives its particles one by one; remove the key");
    if (region->file)
        return count_shapes(&region->spec) == 0 ||
               BAD_INPUT(error, "give a file or a shape, not both");
    if (!make_shape(scene, &region->spec, UNCROPPED, &region->shape, loading, error))
        return false;
    if (region->shape.is_terrain)
        return BAD_INPUT(error, "terrain has no bottom; make it a wall, or take it from a box "
                                "with \"difference\"");
    return !shape_is_sheet(&region->shape) ||
           BAD_INPUT(error,
                     "mesh.file: %s is an open surface (%zu open edges) with no inside to fill; "
                     "close it, or use it as a wall",
                     region->spec.mesh.file, region->shape.mesh->open_edges);
}

/* The still-water depth in metres, taken as the height of the liquid region nearest the piston. */
static double depth_beside(const Scene *scene, const Wall *piston) {
    double nearest = INFINITY, depth = NAN;
    for (size_t k = 0; k < scene->regions.count; k++) {
        const Region *region = scene_region(scene, k);
        if (region->file || is_gas(scene, region->fluid_index))
            continue;
        double distance = box_distance(region->shape.bounds, bounds_center(piston->shape.bounds),
                                       (int)scene->dimensions);
        if (distance < nearest) {
            nearest = distance;
            depth = bounds_size(region->shape.bounds).e[vec_main_axis(scene_up(scene))];
        }
    }
    return depth;
}

static bool prepare_motion(const Scene *scene, Wall *wall, Loading loading, vsph_error *error) {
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
        motion_create(motion, (int)scene->dimensions, vec_length(scene->gravity), loading, error);
    return wall->path != NULL;
}

static bool check_roughness(const Scene *scene, size_t index, Loading loading, vsph_error *error) {
    const Wall *wall = scene_wall(scene, index);
    if (wall->roughness > 0 && wall->slip != SLIP_WALL_LAW)
        return BAD_INPUT(error,
                         "roughness: only \"slip\": \"wall_law\" uses it; remove one of them");
    if (wall->roughness > 0 && scene->method.walls == WALLS_REPULSIVE)
        return BAD_INPUT(error, "roughness: repulsive walls have no friction; remove the key, or "
                                "set method.walls to \"pressure\"");
    if (wall->roughness > ROUGHEST * scene->spacing)
        notices_add(
            loading.notices,
            "walls.%zu.roughness: %g m is %.3g spacings, and the wall law holds up to about "
            "%g. Check that it is in metres, and draw bumps of that size as walls",
            index, wall->roughness, wall->roughness / scene->spacing, ROUGHEST);
    return true;
}

static bool prepare_wall(const Scene *scene, size_t index, Loading loading, vsph_error *error) {
    Wall *wall = scene_wall(scene, index);
    if (!make_shape(scene, &wall->spec, crop_of_wall(scene, wall), &wall->shape, loading, error))
        return false;
    if (wall->open && !(wall->container && wall->spec.box.present))
        return BAD_INPUT(error, "open: only a box with \"container\": true has faces to leave out");
    if (wall->open >> 2 * scene->dimensions)
        return BAD_INPUT(error, "open: a 2D scene has no z; the top is \"+y\"");
    if (scene->method.walls == WALLS_REPULSIVE &&
        (wall->slip == SLIP_NONE || wall->floating.present))
        return BAD_INPUT(error,
                         "no slip and floating bodies need \"method\": {\"walls\": \"pressure\"}");
    if (!check_roughness(scene, index, loading, error))
        return false;
    if (wall->shape.is_terrain && (wall->container || wall->floating.present))
        return BAD_INPUT(error, "terrain is the solid under a surface, and can neither be a "
                                "container nor float; remove that key");
    if (wall->container &&
        !vessel_create(&wall->shape, scene->spacing, &wall->vessel, loading.arena, error))
        return false;
    if (!prepare_loads(wall, (int)scene->dimensions, loading, error))
        return FAIL_IN(error, "floating");
    return !wall->motion.present || prepare_motion(scene, wall, loading, error) ||
           FAIL_IN(error, "motion");
}

/* Containers come first, since terrain is cropped to them. */
static bool prepare_each_wall(const Scene *scene, Loading loading, vsph_error *error) {
    for (size_t k = 0; k < scene->walls.count; k++)
        if (!name_by_default(&scene_wall(scene, k)->name, "wall", k, loading.arena, error) ||
            !check_unique(scene, PART_WALL, k, error))
            return FAIL_IN(error, "walls.%zu", k);
    for (int containers = 1; containers >= 0; containers--)
        for (size_t k = 0; k < scene->walls.count; k++)
            if (scene_wall(scene, k)->container == containers &&
                !prepare_wall(scene, k, loading, error))
                return FAIL_IN(error, "walls.%zu", k);
    return true;
}

static bool check_periods(const Scene *scene, vsph_error *error) {
    for (int axis = 0; axis < 3; axis++) {
        int count = scene->periodic.range[axis].count;
        if (count == 0)
            continue;
        if (axis >= scene->dimensions)
            return BAD_INPUT(error, "periodic.z: a 2D scene has no z");
        if (count != 2 || !(scene_period(scene, axis) > 0))
            return BAD_INPUT(error, "periodic.%c: give [from, to], with from below to",
                             "xyz"[axis]);
        if (scene_period(scene, axis) < 2 * resolved_support(scene) * (1 - 1e-9))
            return BAD_INPUT(error,
                             "periodic.%c: the period must be at least twice the kernel's reach, "
                             "%g m; lengthen it or refine the spacing",
                             "xyz"[axis], 2 * resolved_support(scene));
    }
    return true;
}

bool scene_prepare(Scene *scene, Loading loading, vsph_error *error) {
    int dimensions = (int)scene->dimensions;
    scene->gravity = vec_or(scene->gravity, dimensions == 2 ? vec(0, -9.81, 0) : vec(0, 0, -9.81));
    if (scene->central_force.present)
        scene->central_force.center = vec_or(scene->central_force.center, vec(0, 0, 0));
    if (isnan(scene->end_time) && scene->steps < 0)
        return BAD_INPUT(error, "end_time is missing; give it in seconds, or give steps");
    if (scene->acceleration.present && !prepare_acceleration(scene, loading, error))
        return FAIL_IN(error, "acceleration");
    if (!prepare_fluids(scene, error))
        return false;
    if (scene->regions.count == 0 && opening_count(scene) == 0)
        return BAD_INPUT(error, "regions: there is no fluid; add a region or an inlet");
    for (size_t k = 0; k < scene->regions.count; k++)
        if (!prepare_region(scene, scene_region(scene, k), loading, error))
            return FAIL_IN(error, "regions.%zu", k);
    if (!prepare_each_wall(scene, loading, error))
        return false;
    for (size_t k = 0; k < scene->absorbers.count; k++) {
        const AbsorberSpec *absorber = (const AbsorberSpec *)scene->absorbers.items + k;
        if (!check_box(&absorber->box, dimensions, error) ||
            !check_axis(absorber->direction, "direction", error))
            return FAIL_IN(error, "absorbers.%zu", k);
    }
    for (size_t k = 0; k < scene->probes.count; k++)
        if (!prepare_probe(scene, k, error))
            return FAIL_IN(error, "probes.%zu", k);
    return check_periods(scene, error) && prepare_links(scene, loading.arena, error) &&
           prepare_openings(scene, loading.arena, error) &&
           (!loading.notices->failed || OUT_OF_MEMORY(error));
}
