/* The level below which water has left the scene for good. */
#include "scene/motion/motion.h"
#include "scene/openings.h"
#include "setup/derived.h"
#include "setup/walls/poses.h"
#include "setup/walls/walls.h"

/* The level is below the lowest wall by ESCAPE_DEPTH spacings plus ESCAPE_SHARE of the largest
 * wall's size. Water there has left any picture of the scene; more would only cost time. */
static const double ESCAPE_DEPTH = 10, ESCAPE_SHARE = 0.25;

/* Times in a run at which moving walls and an added acceleration are looked at. */
enum { SAMPLES = 500 };

/* How far down a box reaches, as the largest gravity . x of its corners, in reduced units. */
static double lowest_corner(const Setup *setup, Bounds bounds, const Placement *placement) {
    double level = -INFINITY;
    for (int corner = 0; corner < 8; corner++) {
        Vec point = bounds_corner(bounds, corner);
        point = reduced_point(&setup->units, placement ? placed(placement, point) : point);
        level = fmax(level, vec_dot(vec_of(setup->model.physics.gravity), point));
    }
    return level;
}

/* The largest gravity . x on a wall that does not float, in reduced units. */
static double lowest_wall(const Setup *setup, double time) {
    double level = -INFINITY;
    for (size_t k = 0; k < setup->scene->walls.count; k++) {
        const Wall *wall = scene_wall(setup->scene, k);
        Placement placement = wall_placement(wall, time);
        if (!wall->floating.present)
            level = fmax(level, lowest_corner(setup, wall->shape.bounds, &placement));
    }
    return level;
}

void set_escape_level(Setup *setup) {
    const Scene *scene = setup->scene;
    double level = lowest_wall(setup, 0), size = 0;
    bool returns = scene->central_force.present || periodic_gravity(scene) > 0;
    bool moving = false;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        moving |= wall->path != NULL;
        if (!wall->floating.present)
            size = fmax(size, vec_length(bounds_size(wall->shape.bounds)) / scene->spacing);
    }
    for (size_t k = 0; k < opening_count(scene) && level > -INFINITY; k++)
        level = fmax(level, lowest_corner(setup, opening_bounds(scene_opening(scene, k)), NULL));
    double horizon = fmax(setup->plan.end_time, scene->steps < 0 ? 0 : LEAST_HORIZON);
    Vec gained = {{0}}; /* the mean of the added acceleration, which might outweigh gravity */
    for (int k = 1; k <= SAMPLES; k++) {
        level = moving ? fmax(level, lowest_wall(setup, horizon * k / SAMPLES)) : level;
        gained = vec_step(gained, 1.0 / SAMPLES,
                          signal_vector(scene->added_acceleration, horizon * k / SAMPLES));
    }
    returns |= vec_dot(vec_add(scene->gravity, gained), scene->gravity) < 0;
    Physics *physics = &setup->model.physics;
    physics->escape_level =
        returns || level == -INFINITY
            ? INFINITY
            : level + vec_length(vec_of(physics->gravity)) * (ESCAPE_DEPTH + ESCAPE_SHARE * size);
}

bool walls_are_above_escape(const Setup *setup, double time) {
    const Physics *physics = &setup->model.physics;
    return !(lowest_wall(setup, time) + vec_length(vec_of(physics->gravity)) * ESCAPE_DEPTH / 2 >
             physics->escape_level);
}
