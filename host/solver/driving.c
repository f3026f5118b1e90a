/* What a calling program may read of the bodies and moving walls, and do to them. */
#include "base/text.h"
#include "solver/batch.h"
#include "solver/observation.h"

#include <string.h>

const char *vsph_simulation_body_name(const vsph_simulation *simulation, size_t index) {
    const Setup *setup = &simulation->setup;
    for (size_t wall = 0; wall < setup->wall_count; wall++)
        if (wall_moves(setup, wall) && index-- == 0)
            return wall_name(setup, wall);
    return NULL;
}

static bool find_body(const vsph_simulation *simulation, const char *name, size_t *wall,
                      vsph_error *error) {
    const Setup *setup = &simulation->setup;
    for (*wall = 0; *wall < setup->wall_count; ++*wall)
        if (wall_moves(setup, *wall) && strcmp(wall_name(setup, *wall), name) == 0)
            return true;
    Text names = {0};
    for (size_t k = 0; vsph_simulation_body_name(simulation, k); k++)
        text_format(&names, "%s%s", k ? ", " : "", vsph_simulation_body_name(simulation, k));
    error_set(error, VSPH_BAD_INPUT,
              "no wall named \"%.80s\" has \"floating\" or a \"motion\"; %s%s", name,
              names.length ? "those that do are " : "give it one", text_string(&names));
    text_free(&names);
    return false;
}

vsph_status vsph_simulation_read_body(vsph_simulation *simulation, const char *name,
                                      vsph_body *body, vsph_error *error) {
    size_t wall;
    if (!find_body(simulation, name, &wall, error) || !simulation_read_bodies(simulation, error))
        return error->status;
    const Setup *setup = &simulation->setup;
    const Units *units = &setup->units;
    size_t pose_index = (size_t)setup->pose_index_of_wall[wall];
    Pose pose = simulation_pose(simulation, pose_index);
    Matrix rotation = pose_rotation(&pose);
    Vec center = si_point(units, place_point(&pose.origin));
    const double *load = simulation->last_record + RECORD_LOADS + LOAD_SIZE * pose_index;
    *body = (vsph_body){.mass = pose_index < setup->model.body_count
                                    ? setup->model.bodies[pose_index].mass * units->mass
                                    : 0};
    vec_store(center, body->center);
    vec_store(vec_sub(center, setup->pivots[wall]), body->displacement);
    for (int row = 0; row < 3; row++)
        vec_store(rotation.row[row], body->rotation[row]);
    vec_store(vec_scale(units->speed, vec_sub(vec_of(pose.velocity), vec_of(pose.sliding))),
              body->velocity);
    vec_store(vec_scale(1 / units->time, vec_of(pose.spin)), body->angular_velocity);
    vec_store(vec_scale(units->energy / units->length, vec_of(load)), body->force);
    vec_store(vec_scale(units->energy, vec_of(load + 3)), body->torque);
    return VSPH_OK;
}

/* Validates a linear and an angular vector from the caller; NULL means zero. */
static bool take_vectors(const vsph_simulation *simulation, const double *const given[2],
                         const char *const names[2], Vec vectors[2], vsph_error *error) {
    for (int k = 0; k < 2; k++) {
        vectors[k] = given[k] ? vec_of(given[k]) : vec(0, 0, 0);
        const double *e = vectors[k].e;
        if (!isfinite(vec_length(vectors[k])))
            return BAD_INPUT(error, "the %s (%g, %g, %g) is not finite; check what computed it",
                             names[k], e[0], e[1], e[2]);
        if (simulation->setup.model.dimensions == 2 && (k ? e[0] != 0 || e[1] != 0 : e[2] != 0))
            return BAD_INPUT(error, "the %s (%g, %g, %g) leaves the plane of a 2D scene; give %s",
                             names[k], e[0], e[1], e[2], k ? "only its z" : "only its x and y");
    }
    return true;
}

vsph_status vsph_simulation_apply_load(vsph_simulation *simulation, const char *name,
                                       const double force[3], const double torque[3],
                                       vsph_error *error) {
    const Setup *setup = &simulation->setup;
    size_t wall;
    Vec load[2];
    if (!find_body(simulation, name, &wall, error) ||
        !take_vectors(simulation, (const double *const[]){force, torque},
                      (const char *const[]){"force", "torque"}, load, error))
        return error->status;
    size_t pose_index = (size_t)setup->pose_index_of_wall[wall];
    if (pose_index >= setup->model.body_count)
        return status_of(BAD_INPUT(error,
                                   "\"%s\" has a motion, so no load moves it; make it \"floating\"",
                                   name),
                         error);
    double *held = simulation->held_loads + LOAD_SIZE * pose_index;
    vec_store(vec_scale(setup->units.length / setup->units.energy, load[0]), held);
    vec_store(vec_scale(1 / setup->units.energy, load[1]), held + 3);
    return VSPH_OK;
}

vsph_status vsph_simulation_move_wall(vsph_simulation *simulation, const char *name,
                                      const double velocity[3], const double angular_velocity[3],
                                      vsph_error *error) {
    size_t wall;
    Vec rates[2];
    bool ok = find_body(simulation, name, &wall, error) &&
              take_vectors(simulation, (const double *const[]){velocity, angular_velocity},
                           (const char *const[]){"velocity", "angular velocity"}, rates, error) &&
              steer_wall(&simulation->setup, wall, simulation_time(simulation), rates[0], rates[1],
                         error);
    if (ok)
        simulation_update_work_rate(simulation);
    return status_of(ok, error);
}
