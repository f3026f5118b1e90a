#include "setup/walls/poses.h"

#include "geometry/facets.h"
#include "scene/motion/motion.h"
#include "setup/walls/solids.h"
#include "setup/walls/walls.h"

static bool needs_pose(const Scene *scene, size_t index) {
    const Wall *wall = scene_wall(scene, index);
    bool probed = false;
    for (size_t k = 0; k < scene->probes.count; k++)
        probed |= scene_probe(scene, k)->wall && scene_probe(scene, k)->wall_index == (int)index;
    return probed || wall->path || vec_given(wall->surface_velocity);
}

bool assign_pose_indices(Setup *setup, vsph_error *error) {
    const Scene *scene = setup->scene;
    Model *model = &setup->model;
    size_t walls = setup->wall_count = scene->walls.count;
    setup->pose_index_of_wall = arena_allocate(&setup->arena, walls, sizeof(int), error);
    setup->wall_of_pose = arena_allocate(&setup->arena, walls, sizeof(int), error);
    setup->pivots = arena_allocate(&setup->arena, walls, sizeof(Vec), error);
    if (!setup->pose_index_of_wall || !setup->wall_of_pose || !setup->pivots)
        return false;
    for (size_t k = 0; k < walls; k++)
        model->body_count += scene_wall(scene, k)->floating.present;
    model->pose_count = model->body_count;
    for (size_t k = 0, bodies = 0; k < walls; k++) {
        const Wall *wall = scene_wall(scene, k);
        int pose_index = wall->floating.present ? (int)bodies++
                         : needs_pose(scene, k) ? (int)model->pose_count++
                                                : -1;
        setup->pose_index_of_wall[k] = pose_index;
        setup->pivots[k] = wall->path ? wall->motion.center : setup->units.origin;
        if (pose_index >= 0)
            setup->wall_of_pose[pose_index] = (int)k;
    }
    return true;
}

const char *wall_name(const Setup *setup, size_t wall) {
    return scene_wall(setup->scene, wall)->name;
}

bool wall_moves(const Setup *setup, size_t wall) {
    return !wall_is_fixed(scene_wall(setup->scene, wall));
}

bool any_wall_moves(const Setup *setup) {
    bool moving = false;
    for (size_t k = 0; k < setup->wall_count; k++)
        moving |= wall_moves(setup, k);
    return moving;
}

CommandedMotion *wall_command(const Setup *setup, size_t wall) {
    return motion_command(scene_wall(setup->scene, wall)->path);
}

bool steer_wall(Setup *setup, size_t index, double time, Vec velocity, Vec spin,
                vsph_error *error) {
    const Wall *wall = scene_wall(setup->scene, index);
    CommandedMotion *command = motion_command(wall->path);
    if (!command)
        return BAD_INPUT(error,
                         "walls.%zu: \"%s\" is not left to a program; give it \"motion\": "
                         "{\"controlled\": {\"max_speed\": ...}}",
                         index, wall->name);
    double speed = surface_speed(wall, (MotionRate){velocity, spin}),
           most = wall->motion.controlled.max_speed;
    if (speed > most * (1 + 1e-9))
        return BAD_INPUT(error,
                         "walls.%zu.motion.controlled.max_speed: it is %g m/s, and \"%s\" was "
                         "asked for %g m/s at t = %g s; raise it, or ask for less",
                         index, most, wall->name, speed, time);
    *command = commanded_at(command, time);
    command->velocity = velocity;
    command->spin = spin;
    return true;
}

/* A jump gives the wall no speed: the rate of the step before or after is used instead. */
static MotionRate rate_without_jumps(const Setup *setup, const Wall *wall, double time,
                                     double span) {
    MotionRate rate = motion_rate(wall->path, time, span);
    for (int side = -1; side <= 1 && surface_speed(wall, rate) * span > setup->units.length;
         side += 2)
        rate = motion_rate(wall->path, time + side * span, span);
    return rate;
}

Pose prescribed_pose(const Setup *setup, size_t pose_index, double time, double span) {
    const Units *units = &setup->units;
    int index = setup->wall_of_pose[pose_index];
    const Wall *wall = scene_wall(setup->scene, (size_t)index);
    Displacement now = {.rotation = matrix_rotation(vec(0, 0, 0))};
    MotionRate rate = {0};
    if (wall->path) {
        now = motion_at(wall->path, time);
        rate = rate_without_jumps(setup, wall, time, span);
    }
    Vec sliding = matrix_apply(&now.rotation, vec_or_zero(wall->surface_velocity));
    Pose pose = pose_of(reduced_point(units, vec_add(setup->pivots[index], now.shift)),
                        &now.rotation, vec_scale(1 / units->speed, vec_add(rate.velocity, sliding)),
                        vec_scale(units->time, rate.spin));
    vec_store(vec_scale(1 / units->speed, sliding), pose.sliding);
    return pose;
}

Pose starting_pose(const Setup *setup, size_t pose_index) {
    return pose_index < setup->model.body_count
               ? (Pose){.origin = setup->body_states[pose_index].center}
               : prescribed_pose(setup, pose_index, 0, setup->plan.dt);
}

void prescribed_forcing(const Setup *setup, double time, double *forcing) {
    const Scene *scene = setup->scene;
    const Units *units = &setup->units;
    Vec added = signal_vector(scene->added_acceleration, time);
    double per_acceleration = 1 / (units->speed / units->time);
    vec_store(vec_scale(per_acceleration, added), forcing + FORCING_ACCELERATION);
    vec_store(vec_scale(per_acceleration, balanced_part(scene, vec_add(scene->gravity, added))),
              forcing + FORCING_HYDROSTATIC);
    for (size_t pose_index = 0; pose_index < setup->model.body_count; pose_index++) {
        const Wall *wall = posed_wall(setup, pose_index);
        double *load = forcing + FORCING_LOADS + LOAD_SIZE * pose_index;
        vec_store(vec_scale(units->length / units->energy, signal_vector(wall->force, time)), load);
        vec_store(vec_scale(1 / units->energy, signal_vector(wall->torque, time)), load + 3);
    }
}

Bounds drawn_bounds(const Setup *setup, size_t wall) {
    return scene_wall(setup->scene, wall)->shape.bounds;
}

double distance_to_wall(const Setup *setup, size_t wall, const Placement *placement, Vec point,
                        double reach) {
    return material_distance(setup->scene, scene_wall(setup->scene, wall),
                             unplaced(placement, point), reach);
}

bool add_wall_facets(const Setup *setup, size_t wall, const Placement *placement,
                     Outlines *outlines, vsph_error *error) {
    const Shape *shape = &scene_wall(setup->scene, wall)->shape;
    unsigned open = scene_wall(setup->scene, wall)->open;
    for (int axis = 0; axis < 3; axis++) /* a box that covers a period has no ends */
        if (spans_period(setup->scene, shape, axis))
            open |= 3U << 2 * axis;
    Triangles facets = {0};
    bool ok = shape_facets(shape, open, &facets, error);
    for (size_t k = 0; ok && k < 3 * facets.count; k++) /* a segment has only two of the corners */
        ok = k % 3 >= (size_t)setup->model.dimensions ||
             outlines_add(outlines, placed(placement, facets.corners[k]), wall, error);
    triangles_free(&facets);
    return ok;
}
