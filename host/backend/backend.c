/* What is the same for every backend. */
#include "backend/backend.h"

#include <stdlib.h>

/* One value a particle, which are all 0 if the model lacks the field; release with free(). */
static double *read_or_zeros(Backend *backend, Field field, Selection selection,
                             vsph_error *error) {
    double *values = allocate(selection.count, sizeof *values, error);
    if (!values || !has_field(backend->model, field) ||
        backend_read_some(backend, (Component){.field = field}, selection, values, error))
        return values;
    free(values);
    return NULL;
}

/* Less 1, as the field's unit has it. */
static bool compute_density(Backend *backend, int axis, Selection selection, double *values,
                            vsph_error *error) {
    (void)axis;
    double *fluids = read_or_zeros(backend, FIELD_FLUID, selection, error);
    bool ok = fluids && backend_read_some(backend, (Component){.field = FIELD_COMPRESSION},
                                          selection, values, error);
    for (size_t k = 0; ok && k < selection.count; k++) {
        double at_rest = backend->model->physics.materials[(size_t)fluids[k]].density;
        values[k] = at_rest * values[k] + (at_rest - 1);
    }
    free(fluids);
    return ok;
}

static bool compute_pressure(Backend *backend, int axis, Selection selection, double *values,
                             vsph_error *error) {
    (void)axis;
    double *fluids = read_or_zeros(backend, FIELD_FLUID, selection, error);
    double *cohesions = fluids ? read_or_zeros(backend, FIELD_COHESION, selection, error) : NULL;
    bool ok = cohesions && backend_read_some(backend, (Component){.field = FIELD_COMPRESSION},
                                             selection, values, error);
    for (size_t k = 0; ok && k < selection.count; k++)
        values[k] = backend->model->physics.materials[(size_t)fluids[k]].stiffness *
                        tait_pressure(1 + values[k]) +
                    cohesions[k];
    free(fluids);
    free(cohesions);
    return ok;
}

bool backend_read_some(Backend *backend, Component component, Selection selection, double *values,
                       vsph_error *error) {
#define COMPUTE(CONSTANT, name, type, unit, when, source, column)                                  \
    IF_SOURCE(COMPUTED, source)                                                                    \
    (case FIELD_##CONSTANT                                                                         \
     : return compute_##name(backend, component.axis, selection, values, error);)
    switch (component.field) {
        PARTICLE_FIELDS(COMPUTE)
    default: return backend->table->read_component(backend, component, selection, values, error);
    }
}

bool backend_read(Backend *backend, Component component, double *values, vsph_error *error) {
    return backend_read_some(backend, component, (Selection){.count = backend->count}, values,
                             error);
}

bool backend_append(Backend *backend, size_t count, ParticleSource particles, vsph_error *error) {
    Component components[MOST_COMPONENTS];
    size_t first = backend->count, component_count = stored_components(backend->model, components);
    double *values = allocate(count, sizeof *values, error);
    bool ok = values && backend->table->grow(backend, count, error);
    for (size_t k = 0; ok && k < component_count; k++)
        ok = particles.fill(particles.source, components[k], count, values, error) &&
             backend->table->write_component(backend, components[k], first, values, error);
    free(values);
    return ok;
}

void backend_destroy(Backend *backend) {
    if (backend)
        backend->table->destroy(backend);
}

const char *vsph_stage_name(int stage) {
    static const char *const names[VSPH_STAGES] = {"sort",  "lists",  "advance", "density",
                                                   "force", "finish", "decide",  "observe"};
    return stage >= 0 && stage < VSPH_STAGES ? names[stage] : NULL;
}
