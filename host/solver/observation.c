/* The state of a simulation in SI: diagnostics, bodies and walls. */
#include "geometry/rigid.h"
#include "solver/simulation.h"

void simulation_forget_observation(vsph_simulation *simulation) {
    simulation->observed = false;
    simulation->rows_ordered = false;
}

bool simulation_observe(vsph_simulation *simulation, vsph_error *error) {
    if (simulation->observed)
        return true;
    Backend *backend = simulation->backend;
    schedule_row(&simulation->setup, simulation->schedule, 0, simulation_time(simulation),
                 simulation->setup.plan.dt);
    if (!backend->table->observe(backend, simulation->schedule, &simulation->totals, error) ||
        !backend->table->read_bodies(backend, simulation->bodies, error) ||
        !simulation_measure_buffers(simulation, error))
        return false;
    simulation->escaped = (size_t)simulation->totals.escaped;
    simulation->observed = comm_reduce(simulation->comm, (double *)&simulation->totals,
                                       TOTAL_VALUES, TOTAL_SUMS, TOTAL_VALUES, error);
    return simulation->observed;
}

bool simulation_observe_for_checkpoint(vsph_simulation *simulation, vsph_error *error) {
    bool was_observed = simulation->observed;
    simulation->backend->keeps_lists = true;
    bool ok = simulation_observe(simulation, error);
    simulation->backend->keeps_lists = false;
    simulation->observed = was_observed; /* so that results never use an inexact one */
    return ok;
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

static void add_body(const vsph_simulation *simulation, size_t pose_index,
                     vsph_diagnostics *diagnostics) {
    const ExternalForces *forces = &simulation->setup.forces;
    BodyMotion motion = simulation_body(simulation, pose_index);
    double mass = simulation->setup.model.bodies[pose_index].mass * simulation->setup.units.mass;
    Vec momentum = vec_scale(mass, motion.velocity),
        out = vec_sub(motion.center, forces->central_force_center);
    Vec angular = vec_add(motion.angular_momentum, vec_cross(motion.center, momentum));
    diagnostics->kinetic_energy += motion.kinetic_energy;
    diagnostics->potential_energy +=
        mass * (pow(forces->central_force_frequency, 2) * vec_dot(out, out) / 2 -
                vec_dot(forces->gravity, motion.center));
    for (int axis = 0; axis < 3; axis++) {
        diagnostics->momentum[axis] += momentum.e[axis];
        diagnostics->angular_momentum[axis] += angular.e[axis];
    }
}

static vsph_diagnostics observed_diagnostics(const vsph_simulation *simulation) {
    const Setup *setup = &simulation->setup;
    const Units *units = &setup->units;
    const Totals *totals = &simulation->totals;
    const Ledger *ledger = &simulation->ledger;
    size_t count = simulation_scene_count(simulation);
    Vec momentum = vec_scale(units->mass * units->speed, vec_of(totals->momentum));
    vsph_diagnostics diagnostics = {
        .step = (int64_t)ledger->step,
        .time = simulation_time(simulation),
        .dt = setup->plan.dt,
        .particles = count,
        .iterations = ledger->step > 0 ? (int)simulation->last_record[RECORD_ITERATIONS] : 0,
        .residual = simulation->last_record[RECORD_RESIDUAL],
        .kinetic_energy = units->energy * totals->kinetic,
        .potential_energy =
            units->energy * totals->potential -
            units->mass * totals->mass * vec_dot(setup->forces.gravity, units->origin),
        .internal_energy = units->energy * totals->internal,
        .dissipated_energy = units->energy * (ledger->dissipated - totals->interface),
        .wall_work = units->energy * ledger->wall_work,
        .lost_energy = units->energy * simulation_lost_energy(simulation),
        .mean_momentum = count ? vec_length(momentum) / (double)count : 0,
        .max_speed = count ? units->speed * sqrt(totals->speed_squared) : 0,
        .mass = units->mass * totals->mass,
        .lost_mass = units->mass * ledger->lost_mass,
        .surface_energy = units->energy * (totals->surface + totals->interface),
        .link_energy = simulation_link_energy(simulation)};
    vec_store(momentum, diagnostics.momentum);
    vec_store(vec_step(vec_cross(units->origin, momentum), units->energy * units->time,
                       vec_of(totals->angular_momentum)),
              diagnostics.angular_momentum);
    for (size_t pose_index = 0; pose_index < setup->model.body_count; pose_index++)
        add_body(simulation, pose_index, &diagnostics);
    diagnostics.total_energy =
        diagnostics.kinetic_energy + diagnostics.potential_energy + diagnostics.internal_energy +
        units->energy * (totals->wall_potential + totals->surface + totals->interface) +
        diagnostics.link_energy;
    return diagnostics;
}

vsph_status vsph_simulation_diagnostics(vsph_simulation *simulation, vsph_diagnostics *diagnostics,
                                        vsph_error *error) {
    if (!simulation_observe(simulation, error))
        return error->status;
    *diagnostics = observed_diagnostics(simulation);
    return VSPH_OK;
}

double simulation_energy(const vsph_simulation *simulation) {
    return observed_diagnostics(simulation).total_energy / simulation->setup.units.energy;
}

double simulation_budget(const vsph_simulation *simulation) {
    vsph_diagnostics terms = observed_diagnostics(simulation);
    return (terms.total_energy + terms.dissipated_energy + terms.lost_energy - terms.wall_work) /
           simulation->setup.units.energy;
}
