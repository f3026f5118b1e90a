#include "solver/diagnostics.h"

#include "solver/links.h"
#include "solver/observation.h"
#include "solver/openings/passage.h"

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
