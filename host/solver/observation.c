#include "solver/observation.h"

void simulation_forget_observation(vsph_simulation *simulation) {
    simulation->observed = false;
    simulation->rows_ordered = false;
}

bool simulation_observe(vsph_simulation *simulation, vsph_error *error) {
    if (simulation->observed)
        return true;
    Backend *backend = simulation->backend;
    if (!backend->table->observe(backend, simulation_schedule_now(simulation), &simulation->totals,
                                 error) ||
        !backend->table->read_bodies(backend, simulation->bodies, error) ||
        !simulation_measure_buffers(simulation, error))
        return false;
    simulation->escaped = (size_t)simulation->totals.escaped;
    simulation->observed = comm_reduce(simulation->comm, (double *)&simulation->totals,
                                       TOTAL_VALUES, TOTAL_SUMS, TOTAL_VALUES, error);
    return simulation->observed;
}

bool simulation_read_bodies(vsph_simulation *simulation, vsph_error *error) {
    Backend *backend = simulation->backend;
    return simulation->observed || backend->table->read_bodies(backend, simulation->bodies, error);
}

BodyMotion simulation_body(const vsph_simulation *simulation, size_t pose_index) {
    const Units *units = &simulation->setup.units;
    const Body *body = &simulation->setup.model.bodies[pose_index];
    const BodyState *state = &simulation->bodies[pose_index];
    double lag = (0.5 - simulation->setup.model.physics.alpha) * simulation->ledger.momentum_dt;
    Vec velocity = vec_step(vec_of(state->momentum), lag, vec_of(state->acceleration));
    Vec momentum = vec_scale(body->mass * body->radius, vec_step(vec_of(state->momentum + 3), lag,
                                                                 vec_of(state->acceleration + 3)));
    Matrix rotation = quaternion_matrix(quaternion_of(state->orientation));
    Vec spin = rigid_spin(body->inertia, body->free + 3, &rotation, momentum);
    return (BodyMotion){
        si_point(units, place_point(&state->center)),
        vec_scale(units->speed, velocity),
        vec_scale(1 / units->time, spin),
        vec_scale(units->energy * units->time, momentum),
        rotation,
        units->energy * (body->mass * vec_dot(velocity, velocity) + vec_dot(spin, momentum)) / 2};
}

Pose simulation_pose(const vsph_simulation *simulation, size_t pose_index) {
    const Setup *setup = &simulation->setup;
    if (pose_index >= setup->model.body_count)
        return prescribed_pose(setup, pose_index, simulation_time(simulation), setup->plan.dt);
    BodyMotion motion = simulation_body(simulation, pose_index);
    return pose_of(place_point(&simulation->bodies[pose_index].center), &motion.rotation,
                   vec_scale(1 / setup->units.speed, motion.velocity),
                   vec_scale(setup->units.time, motion.spin));
}

Placement simulation_placement(const vsph_simulation *simulation, size_t wall) {
    const Setup *setup = &simulation->setup;
    int pose_index = setup->pose_index_of_wall[wall];
    Placement placement = {.rotation = matrix_rotation(vec(0, 0, 0))};
    if (pose_index < 0)
        return placement;
    if ((size_t)pose_index < setup->model.body_count) {
        BodyMotion motion = simulation_body(simulation, (size_t)pose_index);
        placement = (Placement){motion.rotation, motion.center};
    } else {
        Pose pose = simulation_pose(simulation, (size_t)pose_index);
        placement =
            (Placement){pose_rotation(&pose), si_point(&setup->units, place_point(&pose.origin))};
    }
    placement.shift =
        vec_sub(placement.shift, matrix_apply(&placement.rotation, setup->pivots[wall]));
    return placement;
}

void schedule_row(const Setup *setup, Schedule schedule, size_t row, double time, double span) {
    const Model *model = &setup->model;
    for (size_t pose_index = model->body_count; pose_index < model->pose_count; pose_index++)
        schedule.poses[row * model->pose_count + pose_index] =
            prescribed_pose(setup, pose_index, time, span);
    prescribed_forcing(setup, time, schedule.forcings + row * forcing_size(model));
}

bool simulation_measure_buffers(vsph_simulation *simulation, vsph_error *error) {
    Backend *backend = simulation->backend;
    size_t count = backend->model->opening_count;
    if (count == 0)
        return true;
    if (!backend->table->measure_buffers(backend, simulation->buffers, error))
        return false;
    simulation->buffered = simulation->buffered_here = simulation->spent_here = 0;
    for (size_t k = 0; k < count; k++) {
        simulation->buffered_here += (size_t)simulation->buffers[k].count;
        simulation->spent_here += (size_t)simulation->buffers[k].spent;
    }
    if (!comm_sum(simulation->comm, (double *)simulation->buffers, count * BUFFER_VALUES, error))
        return false;
    for (size_t k = 0; k < count; k++)
        simulation->buffered += (size_t)simulation->buffers[k].count;
    return true;
}

bool simulation_sample(vsph_simulation *simulation, const Gauge *gauges, size_t count,
                       Sample *samples, vsph_error *error) {
    return simulation->backend->table->sample(simulation->backend, gauges, count, samples, error) &&
           comm_sum(simulation->comm, (double *)samples, count * sizeof *samples / sizeof(double),
                    error);
}

Schedule simulation_schedule_now(vsph_simulation *simulation) {
    const Setup *setup = &simulation->setup;
    schedule_row(setup, simulation->schedule, 0, simulation_time(simulation), setup->plan.dt);
    return simulation->schedule;
}

double simulation_distance(const vsph_simulation *simulation, size_t wall, Vec point,
                           double reach) {
    Placement now = simulation_placement(simulation, wall);
    return distance_to_wall(&simulation->setup, wall, &now, point, reach);
}
