#include "solver/particles.h"

#include "base/text.h"
#include "solver/observation.h"

#include <string.h>

/* A field that is not named here starts at 0. */
double initial_value(const FluidParticle *particle, const Setup *setup, Component component) {
    const Units *units = &setup->units;
    const Material *material = &setup->model.physics.materials[particle->fluid];
    switch (component.field) {
    case FIELD_ID: return particle->id;
    case FIELD_FLUID: return particle->fluid;
    case FIELD_VISCOSITY: return material->most_viscosity;
    case FIELD_SURFACE_INDICATOR: return !particle->is_submerged;
    case FIELD_MASS: return particle->mass / units->mass;
    case FIELD_DENSITY_OFFSET: /* the compression wanted, from which the backend takes the sum */
        return particle->density / (material->density * units->density) - 1;
    case FIELD_MOMENTUM: return particle->velocity.e[component.axis] / units->speed;
    case FIELD_POSITION:
    case FIELD_LIST_POSITION:
        return digits_of(reduced_point(units, particle->position).e[component.axis],
                         component.digits);
    default: return 0;
    }
}

static bool fill_with_new(const void *source, Component component, size_t count, double *values,
                          vsph_error *error) {
    (void)error;
    const NewParticles *new = source;
#pragma omp parallel for if (count > PARALLEL_VALUES)
    for (size_t k = 0; k < count; k++)
        values[k] = initial_value(&new->particles[k], new->setup, component);
    return true;
}

ParticleSource source_of_new(const NewParticles *particles) {
    return (ParticleSource){fill_with_new, particles};
}

bool simulation_order_rows(vsph_simulation *simulation, uint32_t *places, vsph_error *error) {
    Backend *backend = simulation->backend;
    if (places || !simulation->rows_ordered)
        simulation->rows_ordered =
            backend->table->order_rows(backend, simulation_row_count(simulation),
                                       simulation_id_limit(simulation), places, error);
    return simulation->rows_ordered;
}

bool simulation_read_field(vsph_simulation *simulation, Field field, bool as_integers, void *array,
                           vsph_error *error) {
    Backend *backend = simulation->backend;
    /* One rank of several keeps the backend's order, unless it has buffers to leave out. */
    bool is_by_id = !is_split(backend) || simulation->buffered_here > 0;
    ArrayLayout layout = {{.field = field},
                          field_width(field),
                          simulation_row_count(simulation),
                          is_by_id,
                          .is_in_si = true,
                          as_integers,
                          field_to_si(field, &simulation->setup.units)};
    return (!layout.is_by_id || simulation_order_rows(simulation, NULL, error)) &&
           backend->table->read_array(backend, &layout, array, error);
}

static bool check_one_process(const vsph_simulation *simulation, vsph_error *error) {
    return !is_split(simulation->backend) ||
           BAD_INPUT(error, "the particles are shared among ranks, so a driver cannot reach their "
                            "fields; use probes, or one process");
}

vsph_status vsph_simulation_read_particles(vsph_simulation *simulation,
                                           const vsph_particles *particles, size_t capacity,
                                           vsph_error *error) {
    double *const arrays[FIELD_COUNT] = {[FIELD_POSITION] = particles->position,
                                         [FIELD_VELOCITY] = particles->velocity,
                                         [FIELD_DENSITY] = particles->density,
                                         [FIELD_PRESSURE] = particles->pressure,
                                         [FIELD_MASS] = particles->mass};
    bool ok =
        check_one_process(simulation, error) && simulation_observe(simulation, error) &&
        (simulation_scene_count(simulation) <= capacity ||
         BAD_INPUT(error, "there are %zu particles, and the arrays have room for %zu; enlarge them",
                   simulation_scene_count(simulation), capacity)) &&
        (!particles->id || simulation_read_field(simulation, FIELD_ID, true, particles->id, error));
    for (Field field = 0; ok && field < FIELD_COUNT; field++)
        ok =
            !arrays[field] || simulation_read_field(simulation, field, false, arrays[field], error);
    return status_of(ok, error);
}

/* The caller may have sized its arrays by any count that it has seen, so only the least is safe. */
vsph_status vsph_simulation_particles(vsph_simulation *simulation, const vsph_particles *particles,
                                      vsph_error *error) {
    if (!simulation_observe(simulation, error))
        return error->status;
    if (simulation_scene_count(simulation) <= simulation->fewest_shown)
        return vsph_simulation_read_particles(simulation, particles, simulation->fewest_shown,
                                              error);
    return status_of(
        BAD_INPUT(error,
                  "the particles have grown in number from %zu to %zu, and may not fit "
                  "the arrays; call vsph_simulation_read_particles, which takes their size",
                  simulation->fewest_shown, simulation_scene_count(simulation)),
        error);
}

const char *vsph_simulation_field_name(const vsph_simulation *simulation, size_t index) {
    Field fields[FIELD_COUNT];
    return index < visible_fields(&simulation->setup.model, fields)
               ? field_info(fields[index])->name
               : NULL;
}

/* FIELD_COUNT if users see none of that name. */
static Field find_field(const vsph_simulation *simulation, const char *name) {
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (field_info(field)->column && has_field(&simulation->setup.model, field) &&
            strcmp(field_info(field)->name, name) == 0)
            return field;
    return FIELD_COUNT;
}

size_t vsph_simulation_field_width(const vsph_simulation *simulation, const char *name) {
    Field field = find_field(simulation, name);
    return field == FIELD_COUNT ? 0 : field_width(field);
}

const char *vsph_simulation_field_unit(const vsph_simulation *simulation, const char *name) {
    Field field = find_field(simulation, name);
    return field == FIELD_COUNT ? NULL : field_info(field)->unit;
}

bool simulation_find_field(const vsph_simulation *simulation, const char *name, Field *field,
                           vsph_error *error) {
    *field = find_field(simulation, name);
    if (*field != FIELD_COUNT)
        return check_one_process(simulation, error);
    Text names = {0};
    for (size_t k = 0; vsph_simulation_field_name(simulation, k); k++)
        text_format(&names, "%s%s", k ? ", " : "", vsph_simulation_field_name(simulation, k));
    error_set(error, VSPH_BAD_INPUT, "particles have no field \"%.80s\"; they have %s", name,
              text_string(&names));
    text_free(&names);
    return false;
}

vsph_status vsph_simulation_read_field(vsph_simulation *simulation, const char *name,
                                       double *values, size_t capacity, vsph_error *error) {
    Field field;
    if (!simulation_find_field(simulation, name, &field, error) ||
        !simulation_observe(simulation, error))
        return error->status;
    size_t needed = field_width(field) * simulation_scene_count(simulation);
    bool ok =
        (needed <= capacity ||
         BAD_INPUT(error,
                   "the field \"%s\" has %zu values, and the array has room for %zu; enlarge it",
                   name, needed, capacity)) &&
        simulation_read_field(simulation, field, false, values, error);
    return status_of(ok, error);
}

bool simulation_check_ids(const vsph_simulation *simulation, size_t more, vsph_error *error) {
    return simulation_id_limit(simulation) + more <= UINT32_MAX ||
           FAIL(error, VSPH_SIMULATION_FAILED,
                "the run has used up its %u particle ids at t = %g s, and none is used twice; use "
                "a larger spacing, or shorten it",
                UINT32_MAX, simulation_time(simulation));
}
