/* Where water has left the scene for good. */
#include "scene/motion/motion.h"
#include "scene/motion/signal.h"
#include "scene/openings.h"
#include "setup/stages.h"
#include "setup/walls/poses.h"

/* Water is lost this far below the lowest wall: spacings, plus a share of the largest wall's size.
 * It has then left any picture of the scene; more would only cost time. */
static const double ESCAPE_DEPTH = 10, ESCAPE_SHARE = 0.25;

/* Times in a run at which moving walls and an added acceleration are looked at. */
enum { SAMPLES = 500 };

/* The largest gravity . x on a wall that does not float, in reduced units. */
static double lowest_wall(const Setup *setup, double time) {
    const Scene *scene = setup->scene;
    Vec gravity = vec_of(setup->model.physics.gravity);
    double level = -INFINITY;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        Placement placement = wall_placement(wall, time);
        for (int corner = 0; !wall->floating.present && corner < 8; corner++)
            level = fmax(
                level,
                vec_dot(gravity, reduced_point(&setup->units,
                                               placed(&placement,
                                                      bounds_corner(wall->shape.bounds, corner)))));
    }
    return level;
}

/* The level is well below every opening, and every wall wherever it goes in the run. */
void set_escape_level(Setup *setup) {
    const Scene *scene = setup->scene;
    double level = lowest_wall(setup, 0), size = 0;
    bool returns = scene->central_force.present ||
                   vec_length(vec_sub(scene->gravity, balanced_gravity(scene))) > 0;
    bool moving = false;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        moving |= wall->path != NULL;
        size = fmax(size, wall->floating.present
                              ? 0
                              : vec_length(bounds_size(wall->shape.bounds)) / scene->spacing);
    }
    for (size_t k = 0; k < opening_count(scene) && level > -INFINITY; k++) {
        Bounds bounds = opening_bounds(scene_opening(scene, k));
        for (int corner = 0; corner < 8; corner++)
            level =
                fmax(level, vec_dot(vec_of(setup->model.physics.gravity),
                                    reduced_point(&setup->units, bounds_corner(bounds, corner))));
    }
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
