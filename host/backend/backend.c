/* What is the same for every backend. */
#include "backend/backend.h"

#include <stdlib.h>

static bool compute_pressure(Backend *backend, int axis, Selection selection, double *values,
                             vsph_error *error) {
    (void)axis;
    if (!backend_read_some(backend, (Component){.field = FIELD_DENSITY}, selection, values, error))
        return false;
    for (size_t k = 0; k < selection.count; k++)
        values[k] = tait_pressure(1 + values[k]);
    return true;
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
