/* Creating a simulation, and loading its particles. */
#include "solver/simulation.h"

#include <stdlib.h>

vsph_simulation *simulation_prepare(vsph_scene *scene, const cJSON *resumed, Team *team,
                                    const vsph_options *options, vsph_error *error) {
    vsph_simulation *simulation = allocate(1, sizeof *simulation, error);
    if (!simulation)
        return NULL;
    simulation->scene = scene_retain(scene);
    simulation->alone = team_of(NULL);
    simulation->team = team = team ? team : &simulation->alone;
    bool ok = setup_create(scene, resumed, options, &simulation->setup, error) &&
              name_probe_columns(simulation, error);
    if (ok) {
        const Model *model = &simulation->setup.model;
        Arena *arena = &simulation->setup.arena;
        size_t record = record_size(model) * sizeof(double);
        simulation->last_record = arena_allocate(arena, 1, record, error);
        simulation->record_sums = arena_allocate(arena, 1, record, error);
        simulation->records = arena_allocate(arena, MOST_STEPS, record, error);
        simulation->schedule =
            arena_allocate(arena, MOST_STEPS * model->slot_count, sizeof(Pose), error);
        simulation->bodies = arena_allocate(arena, model->body_count, sizeof(BodyState), error);
        simulation->partition =
            (Partition){team, .boxes = arena_allocate(arena, team->size, sizeof(Bounds), error)};
        ok = simulation->partition.boxes && simulation->last_record && simulation->record_sums &&
             simulation->records && simulation->schedule && simulation->bodies;
    }
    if (ok)
        return simulation;
    vsph_simulation_free(simulation);
    return NULL;
}

static bool meet_ranks(vsph_simulation *simulation, vsph_error *error) {
    const Backend *backend = simulation->backend;
    double values[] = {(double)backend->count, backend->layout, -backend->layout};
    if (!team_reduce(simulation->team, values, 3, 1, 3, error))
        return false;
    simulation->count = (size_t)values[0];
    return values[1] == -values[2] ||
           FAIL(
               error, VSPH_DEVICE_ERROR,
               "the ranks have unlike kinds of device; see `vsph-cl devices` on each machine, then "
               "give --device opencl --kernel-shape gpu, or --device cpu");
}

bool simulation_open_device(vsph_simulation *simulation, size_t count, const vsph_options *options,
                            vsph_error *error) {
    const Model *model = &simulation->setup.model;
    simulation->backend = backend_create(model, &simulation->partition, count, options, error);
    if (!simulation->backend || !meet_ranks(simulation, error))
        return false;
    /* Rounding in the density moves a particle this far in a step. */
    bool single = simulation->backend->precision == VSPH_SINGLE;
    double finest = (single ? 1e-6 : 1e-12) * fmax(model->stride * model->stride, 0.1);
    double *tolerance = &simulation->setup.scene.integrator.tolerance;
    if (model->implicit && *tolerance < finest) {
        notify(options,
               "integrator.tolerance is raised from %g to %.2g spacings, the finest that %s "
               "precision resolves",
               *tolerance, finest, single ? "single" : "double");
        *tolerance = finest;
    }
    return true;
}

static double initial_value(const FluidParticle *particle, const Units *units, int field) {
    int axis = field_axis(field);
    double x = reduced_point(units, particle->position).e[axis];
    switch (field - axis) {
    case FIELD_ID: return particle->id;
    case FIELD_MASS: return particle->mass / units->mass;
    case FIELD_OFFSET: return particle->density / units->density - 1;
    case FIELD_WHOLE: return trunc(x);
    case FIELD_FRACTION: return x - trunc(x);
    case FIELD_ANCHOR: return x;
    case FIELD_MOMENTUM: return particle->velocity.e[axis] / units->speed;
    default: return 0;
    }
}

bool simulation_start(vsph_simulation *simulation, vsph_error *error) {
    Setup *setup = &simulation->setup;
    Backend *backend = simulation->backend;
    double *values = allocate(backend->count, sizeof *values, error);
    bool ok = values != NULL;
    for (int field = 0; ok && field < STATE_FIELDS; field++) {
        if (!has_field(&setup->model, field))
            continue;
        for (size_t k = 0; k < backend->count; k++)
            values[k] = initial_value(&setup->fluid.particles[k], &setup->units, field);
        ok = backend->table->write_field(backend, field, values, error);
    }
    free(values);
    free(setup->fluid.particles); /* before the lists take their memory */
    setup->fluid.particles = NULL;
    return ok && backend->table->write_bodies(backend, setup->body_states, error) &&
           backend->table->load(backend, 0, error) &&
           simulation_evaluate_start(simulation, error) && simulation_inspect(simulation, error);
}

vsph_status vsph_simulation_create(vsph_scene *scene, const vsph_options *options,
                                   vsph_simulation **simulation, vsph_error *error) {
    vsph_options alone = *options;
    alone.ranks = NULL;
    *simulation = simulation_prepare(scene, NULL, NULL, &alone, error);
    if (*simulation &&
        simulation_open_device(*simulation, (*simulation)->setup.fluid.held, &alone, error) &&
        simulation_start(*simulation, error))
        return VSPH_OK;
    vsph_simulation_free(*simulation);
    *simulation = NULL;
    return error->status;
}

void vsph_simulation_free(vsph_simulation *simulation) {
    if (!simulation)
        return;
    if (simulation->backend)
        simulation->backend->table->destroy(simulation->backend);
    free(simulation->places);
    setup_free(&simulation->setup);
    vsph_scene_free(simulation->scene);
    free(simulation);
}

const vsph_plan *vsph_simulation_plan(const vsph_simulation *simulation) {
    return &simulation->setup.plan;
}

const vsph_device *vsph_simulation_device(const vsph_simulation *simulation) {
    return &simulation->backend->device;
}

size_t vsph_simulation_particle_count(const vsph_simulation *simulation) {
    return simulation->count;
}
