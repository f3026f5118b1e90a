/* Creating a simulation, and giving it particles. */
#include "solver/simulation.h"

#include "solver/device/device_choice.h"
#include "solver/device/memory_fit.h"

#include <stdlib.h>

static bool allocate_openings(vsph_simulation *simulation, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    Arena *arena = &simulation->setup.arena;
    simulation->buffer_columns =
        arena_allocate(arena, model->buffer_column_count, sizeof(BufferColumn), error);
    simulation->buffer_column_has_supply =
        arena_allocate(arena, model->buffer_column_count, sizeof(bool), error);
    simulation->usual_speeds = arena_allocate(arena, model->opening_count, sizeof(double), error);
    simulation->given = arena_allocate(arena, model->opening_count, sizeof(Passage), error);
    simulation->buffers = arena_allocate(arena, model->opening_count, sizeof(BufferTotals), error);

    return simulation->buffer_columns && simulation->buffer_column_has_supply &&
           simulation->usual_speeds && simulation->given && simulation->buffers;
}

vsph_simulation *simulation_prepare(vsph_scene *scene, const Resumption *resumed,
                                    Communicator *comm, const vsph_options *options,
                                    vsph_error *error) {
    vsph_simulation *simulation = allocate(1, sizeof *simulation, error);
    if (!simulation)
        return NULL;
    simulation->fewest_shown = SIZE_MAX;
    simulation->alone = comm_of(NULL);
    simulation->comm = comm = comm ? comm : &simulation->alone;
    NoticeRecorder recorder;
    warm_up_begin(&simulation->warm_up, options);
    SetupHooks hooks = {check_rough_fit, warm_up_build, &simulation->warm_up};
    bool ok = setup_create(scene, resumed, record_notices(&recorder, &simulation->notices, options),
                           &hooks, &simulation->setup, error);
    if (ok) {
        const Model *model = &simulation->setup.model;
        Arena *arena = &simulation->setup.arena;
        size_t record = record_size(model) * sizeof(double);
        simulation->last_record = arena_allocate(arena, 1, record, error);
        simulation->record_sums = arena_allocate(arena, 1, record, error);
        simulation->records = arena_allocate(arena, MOST_STEPS, record, error);
        simulation->film_loads =
            arena_allocate(arena, load_count(model), LOAD_SIZE * sizeof(double), error);
        simulation->ambient_pressures =
            arena_allocate(arena, model->body_count, sizeof(double), error);
        simulation->held_loads =
            arena_allocate(arena, model->body_count, LOAD_SIZE * sizeof(double), error);
        simulation->link_accounts =
            arena_allocate(arena, model->link_count, sizeof(LinkAccount), error);
        simulation->schedule.forcings =
            arena_allocate(arena, MOST_STEPS * forcing_size(model), sizeof(double), error);
        simulation->schedule.poses =
            arena_allocate(arena, MOST_STEPS * model->pose_count, sizeof(Pose), error);
        simulation->bodies = arena_allocate(arena, model->body_count, sizeof(BodyState), error);
        simulation->partition =
            (Partition){comm, .boxes = arena_allocate(arena, comm->size, sizeof(Bounds), error)};
        ok = simulation->partition.boxes && simulation->last_record && simulation->record_sums &&
             simulation->records && simulation->schedule.poses && simulation->schedule.forcings &&
             simulation->film_loads && simulation->ambient_pressures && simulation->bodies &&
             simulation->held_loads && simulation->link_accounts &&
             allocate_openings(simulation, error);
    }
    if (ok)
        return simulation;
    vsph_simulation_free(simulation);
    return NULL;
}

static bool check_layouts(vsph_simulation *simulation, vsph_error *error) {
    double layout = simulation->backend->layout, extremes[] = {layout, -layout};
    return comm_reduce(simulation->comm, extremes, 2, 0, 2, error) &&
           (extremes[0] == -extremes[1] ||
            FAIL(error, VSPH_DEVICE_ERROR,
                 "the ranks have unlike kinds of device; see %s on each machine, then give every "
                 "rank the same precision and "
                 "%s opencl with %s gpu, or %s cpu",
                 CONTROL(DEVICE_LIST), CONTROL(DEVICE), CONTROL(KERNEL_SHAPE), CONTROL(DEVICE)));
}

static void choose_tolerance(vsph_simulation *simulation, const vsph_options *options) {
    const Model *model = &simulation->setup.model;
    bool single = simulation->backend->precision == VSPH_SINGLE;
    double finest = finest_tolerance(model->dt, single);
    simulation->tolerance = model->implicit ? fmax(model->tolerance, finest) : model->tolerance;
    if (simulation->tolerance > model->tolerance)
        notify(options,
               "integrator.tolerance is raised from %g to %.2g spacings, the finest that %s "
               "precision resolves",
               model->tolerance, finest, single ? "single" : "double");
}

bool simulation_open_device(vsph_simulation *simulation, const vsph_options *options,
                            vsph_error *error) {
    NoticeRecorder recorder;
    options = record_notices(&recorder, &simulation->notices, options);
    warm_up_finish(&simulation->warm_up);
    int device;
    if (!choose_device(options, &device, error))
        return false;
    Backend *backend = simulation->backend =
        backend_create(&simulation->setup.model, &simulation->partition, device, options, error);
    if (!backend || !check_fit(backend, &simulation->setup, options->ranks, error) ||
        (backend->verified && !*backend->verified &&
         !check_device(&simulation->setup, device, options, error)))
        return false;
    plan_memory_use(backend, &simulation->setup);
    choose_tolerance(simulation, options);
    return check_layouts(simulation, error) &&
           note_unlike_devices(simulation->comm, device, options, error);
}

/* After particles have been appended. Their momenta, and the bodies', are those of steps of `dt`.
 */
static bool load(vsph_simulation *simulation, const BodyState *bodies, double dt,
                 vsph_error *error) {
    Backend *backend = simulation->backend;
    double count = (double)backend->count;
    if (!comm_sum(simulation->comm, &count, 1, error))
        return false;
    simulation->count = (size_t)count;
    simulation_forget_observation(simulation);
    return backend->table->write_bodies(backend, bodies, error) &&
           backend->table->load(backend, dt, error);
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

static bool keep_densities(vsph_simulation *simulation, vsph_error *error) {
    return copy_field(simulation->backend, FIELD_COMPRESSION, FIELD_DENSITY_OFFSET, error);
}

static bool keep_velocities(vsph_simulation *simulation, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    double lag = (0.5 - model->physics.alpha) * simulation->ledger.momentum_dt;
    for (BodyState *body = simulation->bodies; body < simulation->bodies + model->body_count;
         body++)
        for (int k = 0; k < LOAD_SIZE; k++)
            body->momentum[k] += lag * body->acceleration[k];
    simulation->ledger.momentum_dt = 0;
    return copy_field(simulation->backend, FIELD_VELOCITY, FIELD_MOMENTUM, error);
}

bool simulation_keep_state(vsph_simulation *simulation, vsph_error *error) {
    return keep_densities(simulation, error) && keep_velocities(simulation, error);
}

bool simulation_reload(vsph_simulation *simulation, vsph_error *error) {
    return load(simulation, simulation->bodies, simulation->ledger.momentum_dt, error) &&
           simulation_observe(simulation, error);
}

/* The last step's iterations and residual are still the ones to report. */
bool simulation_start_again(vsph_simulation *simulation, vsph_error *error) {
    double *record = simulation->last_record;
    double iterations = record[RECORD_ITERATIONS], residual = record[RECORD_RESIDUAL];
    bool ok = load(simulation, simulation->bodies, 0, error) &&
              simulation_evaluate_start(simulation, error);
    record[RECORD_ITERATIONS] = iterations;
    record[RECORD_RESIDUAL] = residual;
    return ok && simulation_observe(simulation, error);
}

/* A body that starts on the ground has its load from the first evaluation on. */
static bool ground_at_start(vsph_simulation *simulation, vsph_error *error) {
    if (!simulation_ground_bodies(simulation, STEPS_BETWEEN_INSPECTIONS, error))
        return false;
    bool loaded = false;
    for (size_t k = 0; k < LOAD_SIZE * simulation->setup.model.pose_count; k++)
        loaded |= simulation->film_loads[k] != 0;
    return !loaded ||
           (keep_densities(simulation, error) && simulation_start_again(simulation, error));
}

/* The buffers start empty, so their first renewal fills them. */
static bool fill_buffers(vsph_simulation *simulation, vsph_error *error) {
    return simulation->setup.model.opening_count == 0 ||
           (simulation_tend_buffers(simulation, error) && keep_densities(simulation, error) &&
            simulation_start_again(simulation, error));
}

bool simulation_start(vsph_simulation *simulation, vsph_error *error) {
    Setup *setup = &simulation->setup;
    NewParticles initial = {setup->fluid.particles, setup};
    bool ok =
        backend_append(simulation->backend, setup->fluid.held, source_of_new(&initial), error);
    setup_drop_particles(setup); /* before the neighbour lists take their memory */
    ok = ok && load(simulation, setup->body_states, 0, error) &&
         simulation_evaluate_start(simulation, error) && simulation_inspect(simulation, error) &&
         fill_buffers(simulation, error) && ground_at_start(simulation, error);
    if (!ok || !setup->model.has_interfaces)
        return ok;
    /* The ledger holds the work done against the interfaces, and so all their energy. */
    ok = simulation_observe(simulation, error);
    simulation->ledger.dissipated += simulation->totals.interface;
    return ok;
}

bool simulation_resume(vsph_simulation *simulation, size_t count, ParticleSource particles,
                       vsph_error *error) {
    setup_drop_particles(&simulation->setup);
    Backend *backend = simulation->backend;
    return backend_append(backend, count, particles, error) &&
           load(simulation, simulation->bodies, simulation->ledger.momentum_dt, error) &&
           backend->table->write_buffer_columns(backend, simulation->buffer_columns, error);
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
    bool ok = keep_densities(simulation, error) &&
              simulation->backend->table->remove_escaped(simulation->backend, simulation->escaped,
                                                         error) &&
              keep_velocities(simulation, error) && simulation_start_again(simulation, error);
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
    if (!simulation_keep_state(simulation, error) ||
        !backend_append(simulation->backend, count, source_of_new(&added), error) ||
        !simulation_start_again(simulation, error)) {
        simulation->failed = true;
        return false;
    }
    simulation->ledger.lost_energy -= simulation_energy(simulation) - energy_before;
    return true;
}

vsph_status vsph_simulation_create(vsph_scene *scene, const vsph_options *options,
                                   vsph_simulation **simulation, vsph_error *error) {
    vsph_options alone = *options;
    alone.ranks = NULL;
    *simulation = simulation_prepare(scene, NULL, NULL, &alone, error);
    if (*simulation && simulation_open_device(*simulation, &alone, error) &&
        simulation_start(*simulation, error))
        return VSPH_OK;
    vsph_simulation_free(*simulation);
    *simulation = NULL;
    return error->status;
}

void vsph_simulation_free(vsph_simulation *simulation) {
    if (!simulation)
        return;
    warm_up_finish(&simulation->warm_up);
    backend_destroy(simulation->backend);
    notices_free(&simulation->notices);
    setup_free(&simulation->setup);
    free(simulation);
}

const vsph_plan *vsph_simulation_plan(const vsph_simulation *simulation) {
    return &simulation->setup.plan;
}

const vsph_device *vsph_simulation_device(const vsph_simulation *simulation) {
    return &simulation->backend->device;
}

const char *vsph_simulation_notice(const vsph_simulation *simulation, size_t index) {
    return index < simulation->notices.count ? simulation->notices.messages[index] : NULL;
}

int64_t vsph_simulation_steps_taken(const vsph_simulation *simulation) {
    return (int64_t)simulation->ledger.step;
}

size_t vsph_simulation_particle_count(const vsph_simulation *simulation) {
    return simulation_scene_count(simulation);
}
