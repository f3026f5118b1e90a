/* Places the walls at the start. Containers that overlap hold water only in their common part, and
 * separate ones each hold their own. */
#include "scene/motion/motion.h"
#include "setup/walls/solids.h"
#include "setup/walls/walls.h"

/* Spacings: a container's wall, and the least that it is thinned to beside another container. */
static const double THICKNESS = 2, LEAST_THICKNESS = 1;

/* Points along each axis at which two containers are tested for overlap. */
enum { TRIALS = 16 };

static bool interiors_overlap(const Scene *scene, const Wall *a, const Wall *b) {
    Bounds common = bounds_common(a->start_bounds, b->start_bounds);
    int dimensions = (int)scene->dimensions;
    double margin = 1e-3 * scene->spacing;
    for (int axis = 0; axis < dimensions; axis++)
        if (!(bounds_size(common).e[axis] > margin))
            return false;
    DistanceCache near_a = {0}, near_b = {0};
    for (int trial = 0; trial < TRIALS * TRIALS * (dimensions == 3 ? TRIALS : 1); trial++) {
        Vec point = common.min;
        for (int axis = 0, rest = trial; axis < dimensions; axis++, rest /= TRIALS)
            point.e[axis] += bounds_size(common).e[axis] * (rest % TRIALS + 0.5) / TRIALS;
        if (wall_clearance(scene, a, point, scene->spacing, &near_a) > 0 &&
            wall_clearance(scene, b, point, scene->spacing, &near_b) > 0)
            return true;
    }
    return false;
}

static double gap_between(Bounds a, Bounds b) {
    Vec overlap = bounds_size(bounds_common(a, b));
    return -fmin(fmin(overlap.e[0], overlap.e[1]), overlap.e[2]);
}

static bool relate(Scene *scene, size_t index, Arena *arena, vsph_error *error) {
    Wall *wall = scene_wall(scene, index);
    bool *overlaps = arena_allocate(arena, scene->walls.count, sizeof *overlaps, error);
    for (size_t k = 0; overlaps && k < scene->walls.count; k++) {
        const Wall *other = scene_wall(scene, k);
        if (k == index || !other->container)
            continue;
        overlaps[k] = k < index ? other->overlaps[index] : interiors_overlap(scene, wall, other);
        wall->has_separate |= !overlaps[k];
        if (!overlaps[k])
            wall->thickness =
                fmin(wall->thickness,
                     clamp(gap_between(wall->start_bounds, other->start_bounds),
                           LEAST_THICKNESS * scene->spacing, THICKNESS * scene->spacing));
    }
    wall->overlaps = overlaps;
    return overlaps != NULL;
}

bool prepare_walls(Setup *setup, vsph_error *error) {
    Scene *scene = setup->scene;
    for (size_t k = 0; k < scene->walls.count; k++) {
        Wall *wall = scene_wall(scene, k);
        if (!join_at_seams(scene, wall, &setup->arena, error))
            return FAIL_IN(error, "walls.%zu", k);
        wall->start = wall_placement(wall, 0);
        wall->start_bounds = wall_bounds(wall, 0);
        bool has_shell = wall->shape.kind == SHAPE_BOX || wall->vessel;
        wall->thickness = has_shell ? THICKNESS * scene->spacing : INFINITY;
        if (motion_command(wall->path)) {
            wall->path = motion_made_controlled(&setup->arena, error);
            if (!wall->path)
                return false;
        }
    }
    for (size_t k = 0; k < scene->walls.count; k++)
        if (scene_wall(scene, k)->container && !relate(scene, k, &setup->arena, error))
            return false;
    return true;
}
