#include "solver/reload.h"

#include "solver/batch.h"
#include "solver/diagnostics.h"
#include "solver/observation.h"
#include "solver/particles.h"

#include <stdlib.h>

bool simulation_load(vsph_simulation *simulation, vsph_error *error) {
    Backend *backend = simulation->backend;
    double count = (double)backend->count;
    if (!comm_sum(simulation->comm, &count, 1, error))
        return false;
    simulation->count = (size_t)count;
    simulation_forget_observation(simulation);
    return backend->table->write_bodies(backend, simulation->bodies, error) &&
           backend->table->load(backend, simulation->ledger.momentum_dt, error);
}

static bool copy_field(Backend *backend, Field from, Field to, vsph_error *error) {
    double *values = allocate(backend->count, sizeof *values, error);
    bool ok = values != NULL;
    for (int axis = 0; ok && axis < field_axes(to, backend->model->dimensions); axis++)
        ok = backend_read(backend, (Component){from, .axis = axis}, values, error) &&
             backend->table->write_component(backend, (Component){to, .axis = axis}, 0, values,
                                             error);
    free(values);
    return ok;
}

bool simulation_keep_densities(vsph_simulation *simulation, vsph_error *error) {
    return copy_field(simulation->backend, FIELD_COMPRESSION, FIELD_DENSITY_OFFSET, error);
}

bool simulation_keep_velocities(vsph_simulation *simulation, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    double lag = (0.5 - model->physics.alpha) * simulation->ledger.momentum_dt;
    for (size_t body = 0; body < model->body_count; body++)
        for (int k = 0; k < LOAD_SIZE; k++)
            simulation->bodies[body].momentum[k] += lag * simulation->bodies[body].acceleration[k];
    simulation->ledger.momentum_dt = 0;
    return copy_field(simulation->backend, FIELD_VELOCITY, FIELD_MOMENTUM, error);
}

bool simulation_evaluate_start(vsph_simulation *simulation, vsph_error *error) {
    Batch batch;
    return simulation_load(simulation, error) &&
           simulation_run_batch(simulation, simulation->ledger.step, 0, 1, &batch, error) &&
           (batch.done == 1 || FAIL(error, VSPH_SIMULATION_FAILED,
                                    "the forces at t = %g s are not finite; check the particles' "
                                    "masses and densities against the spacing",
                                    simulation_time(simulation)));
}

/* The last step's iterations and residual are still the ones to report. */
bool simulation_start_again(vsph_simulation *simulation, vsph_error *error) {
    double *record = simulation->last_record;
    double iterations = record[RECORD_ITERATIONS], residual = record[RECORD_RESIDUAL];
    bool ok = simulation_evaluate_start(simulation, error);
    record[RECORD_ITERATIONS] = iterations;
    record[RECORD_RESIDUAL] = residual;
    return ok && simulation_observe(simulation, error);
}

/* Numbers the new particles rank by rank, and gives how many there are on all ranks. */
static bool assign_ids(vsph_simulation *simulation, FluidParticle *particles, size_t count,
                       size_t *total, vsph_error *error) {
    size_t *counts = comm_gather(simulation->comm, &count, sizeof count, error);
    if (!counts)
        return false;
    size_t first = simulation_id_limit(simulation);
    *total = 0;
    for (size_t rank = 0; rank < simulation->comm->size; rank++) {
        *total += counts[rank];
        first += rank < simulation->comm->rank ? counts[rank] : 0;
    }
    free(counts);
    if (!simulation_check_ids(simulation, *total, error))
        return false;
    for (size_t k = 0; k < count; k++)
        particles[k].id = (uint32_t)(first + k);
    return true;
}

bool simulation_remove_escaped(vsph_simulation *simulation, vsph_error *error) {
    double energy_before = simulation_energy(simulation), mass_before = simulation->totals.mass;
    bool ok = simulation_keep_densities(simulation, error) &&
              simulation->backend->table->remove_escaped(simulation->backend, simulation->escaped,
                                                         error) &&
              simulation_keep_velocities(simulation, error) &&
              simulation_start_again(simulation, error);
    if (ok) {
        simulation->ledger.lost_energy += energy_before - simulation_energy(simulation);
        simulation->ledger.lost_mass += mass_before - simulation->totals.mass;
    }
    simulation->failed = !ok;
    return ok;
}

bool simulation_add_particles(vsph_simulation *simulation, FluidParticle *particles, size_t count,
                              vsph_error *error) {
    size_t total;
    if (!simulation_observe(simulation, error) ||
        !assign_ids(simulation, particles, count, &total, error))
        return false;
    double energy_before = simulation_energy(simulation);
    NewParticles added = {particles, &simulation->setup};
    simulation->ledger.added_particles += (double)total;
    simulation->failed =
        !simulation_keep_densities(simulation, error) ||
        !simulation_keep_velocities(simulation, error) ||
        !backend_append(simulation->backend, count, source_of_new(&added), error) ||
        !simulation_start_again(simulation, error);
    if (!simulation->failed)
        simulation->ledger.lost_energy -= simulation_energy(simulation) - energy_before;
    return !simulation->failed;
}
