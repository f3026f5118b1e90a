#include "solver/simulation.h"

#include "solver/device/device_check.h"
#include "solver/device/device_choice.h"
#include "solver/device/memory_fit.h"
#include "solver/grounding.h"
#include "solver/monitors/monitors.h"
#include "solver/observation.h"
#include "solver/openings/openings.h"
#include "solver/particles.h"
#include "solver/reload.h"

#include <stdlib.h>
#include <string.h>

static bool allocate_arrays(vsph_simulation *simulation, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    size_t record = record_size(model) * sizeof(double), wrench = LOAD_SIZE * sizeof(double);
    const struct {
        void *address; /* of the pointer */
        size_t count, size;
    } arrays[] = {
        {&simulation->last_record, 1, record},
        {&simulation->record_sums, 1, record},
        {&simulation->records, MOST_STEPS, record},
        {&simulation->schedule.forcings, MOST_STEPS * forcing_size(model), sizeof(double)},
        {&simulation->schedule.poses, MOST_STEPS * model->pose_count, sizeof(Pose)},
        {&simulation->film_loads, load_count(model), wrench},
        {&simulation->held_loads, model->body_count, wrench},
        {&simulation->ambient_pressures, model->body_count, sizeof(double)},
        {&simulation->bodies, model->body_count, sizeof(BodyState)},
        {&simulation->link_accounts, model->link_count, sizeof(LinkAccount)},
        {&simulation->buffer_columns, model->buffer_column_count, sizeof(BufferColumn)},
        {&simulation->has_supply, model->buffer_column_count, sizeof(bool)},
        {&simulation->partition.boxes, simulation->comm->size, sizeof(Bounds)}};
    for (size_t k = 0; k < COUNT_OF(arrays); k++) {
        void *array =
            arena_allocate(&simulation->setup.arena, arrays[k].count, arrays[k].size, error);
        if (!array)
            return false;
        memcpy(arrays[k].address, &array, sizeof array);
    }
    return true;
}

vsph_simulation *simulation_prepare(vsph_scene *scene, const Resumption *resumed,
                                    Communicator *comm, const vsph_options *options,
                                    vsph_error *error) {
    vsph_simulation *simulation = allocate(1, sizeof *simulation, error);
    if (!simulation)
        return NULL;
    simulation->fewest_shown = SIZE_MAX;
    simulation->alone = comm_of(NULL);
    simulation->comm = simulation->partition.comm = comm ? comm : &simulation->alone;
    NoticeRecorder recorder;
    warm_up_begin(&simulation->warm_up, options);
    SetupHooks hooks = {check_rough_fit, warm_up_build, &simulation->warm_up};
    if (setup_create(scene, resumed, record_notices(&recorder, &simulation->notices, options),
                     &hooks, &simulation->setup, error) &&
        allocate_arrays(simulation, error))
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

/* A body that starts on the ground has its load from the first evaluation on. */
static bool ground_at_start(vsph_simulation *simulation, vsph_error *error) {
    if (!simulation_ground_bodies(simulation, error))
        return false;
    bool loaded = false;
    for (size_t k = 0; k < LOAD_SIZE * simulation->setup.model.pose_count; k++)
        loaded |= simulation->film_loads[k] != 0;
    return !loaded || (simulation_keep_densities(simulation, error) &&
                       simulation_start_again(simulation, error));
}

bool simulation_start(vsph_simulation *simulation, vsph_error *error) {
    Setup *setup = &simulation->setup;
    NewParticles initial = {setup->fluid.particles, setup};
    bool ok =
        backend_append(simulation->backend, setup->fluid.held, source_of_new(&initial), error);
    setup_drop_particles(setup); /* before the neighbour lists take their memory */
    for (size_t k = 0; k < setup->model.body_count; k++)
        simulation->bodies[k] = setup->body_states[k];
    ok =
        ok && simulation_evaluate_start(simulation, error) && simulation_inspect(simulation, error);
    if (ok && setup->model.opening_count) /* the buffers start empty, and this fills them */
        ok = simulation_update_buffers(simulation, error) &&
             simulation_keep_densities(simulation, error) &&
             simulation_start_again(simulation, error);
    ok = ok && ground_at_start(simulation, error);
    if (!ok || !setup->model.has_interfaces)
        return ok;
    /* `dissipated` counts the work against the interfaces, so it starts with their energy. */
    ok = simulation_observe(simulation, error);
    simulation->ledger.dissipated += simulation->totals.interface;
    return ok;
}

bool simulation_resume(vsph_simulation *simulation, size_t count, ParticleSource particles,
                       vsph_error *error) {
    setup_drop_particles(&simulation->setup);
    Backend *backend = simulation->backend;
    return backend_append(backend, count, particles, error) && simulation_load(simulation, error) &&
           backend->table->write_buffer_columns(backend, simulation->buffer_columns, error);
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

void vsph_simulation_stage_seconds(const vsph_simulation *simulation, double seconds[VSPH_STAGES]) {
    memcpy(seconds, simulation->backend->stage_seconds, VSPH_STAGES * sizeof *seconds);
}

vsph_status vsph_simulation_count_pairs(vsph_simulation *simulation, vsph_pair_counts *counts,
                                        vsph_error *error) {
    Backend *backend = simulation->backend;
    *counts = (vsph_pair_counts){0};
    bool ok = !backend->table->count_pairs || (simulation_observe(simulation, error) &&
                                               backend->table->count_pairs(backend, counts, error));
    return status_of(ok, error);
}
