/* The part of a terrain that can matter to a scene. */
#include "geometry/terrain/ground.h"
#include "scene/shapes/shape_files.h"

/* Spacings of ground that are kept round the crop. A wall's distance table reads under 40 with the
 * widest kernel, and the duct of a slanting inlet may run 170 more to one side. */
static const double MARGIN = 64, MARGIN_WITH_OPENINGS = 256;

static bool wall_will_move(const Wall *wall) {
    return wall->motion.present || wall->floating.present;
}

Bounds crop_around(const Scene *scene, Bounds bounds) {
    double margin = opening_count(scene) ? MARGIN_WITH_OPENINGS : MARGIN;
    return bounds_grown(bounds, margin * scene->spacing, 3);
}

static Bounds given_bounds(const OpeningSpec *opening) {
    Vec center = opening->disc.center;
    return opening->box.present ? (Bounds){opening->box.min, opening->box.max}
                                : bounds_grown((Bounds){center, center}, opening->disc.radius, 3);
}

/* Water cannot leave fixed containers with closed sides, so only the ground in them is needed. */
Bounds crop_of_wall(const Scene *scene, const Wall *wall) {
    int up = vec_main_axis(scene_up(scene));
    Bounds needed = bounds_empty();
    bool has_tank = false, is_open = false;
    for (size_t k = 0; k < scene->walls.count && !wall->container; k++) {
        const Wall *tank = scene_wall(scene, k);
        if (!tank->container)
            continue;
        if (wall_will_move(tank) || tank->vessel || tank->open & ~(3U << 2 * up))
            return UNCROPPED;
        needed = bounds_union(needed, tank->shape.bounds);
        has_tank = true;
        is_open |= tank->open != 0;
    }
    if (!has_tank || wall_will_move(wall) || scene_repeats(scene))
        return UNCROPPED;
    /* A region may extend past a tank's open face, and must be kept out of the ground there. */
    for (size_t k = 0; is_open && k < scene->regions.count; k++)
        if (!scene_region(scene, k)->file)
            needed = bounds_union(needed, scene_region(scene, k)->shape.bounds);
    for (size_t k = 0; k < opening_count(scene); k++)
        needed = bounds_union(needed, given_bounds(scene_opening(scene, k)));
    return crop_around(scene, needed);
}
