/* What is the same for every backend. */
#include "backend/backend.h"

#include <stdlib.h>

bool backend_read(Backend *backend, Component component, double *values, vsph_error *error) {
    ArrayLayout layout = {component, .columns = 1, .rows = backend->count};
    return backend->table->read_array(backend, &layout, values, error);
}

/* Pinning is slow, so an array that has had to grow is given room to grow further. */
bool host_array_reserve(Backend *backend, HostArray *array, size_t bytes, vsph_error *error) {
    if (array->bytes && bytes <= array->capacity)
        return true;
    size_t capacity = array->bytes ? bytes + bytes / 4 : bytes;
    host_array_release(backend, array);
    array->capacity = capacity;
    if (backend->table->pin)
        backend->table->pin(backend, array);
    if (!array->pinned)
        array->bytes = allocate(capacity, 1, error);
    return array->bytes != NULL;
}

void host_array_release(Backend *backend, HostArray *array) {
    if (array->pinned)
        backend->table->unpin(backend, array);
    else
        free(array->bytes);
    *array = (HostArray){0};
}

static bool is_all_zero(const double *values, size_t count) {
    bool any = false;
#pragma omp parallel for reduction(| : any) if (count > PARALLEL_VALUES)
    for (size_t k = 0; k < count; k++)
        any |= values[k] != 0 || signbit(values[k]);
    return !any;
}

/* New particles start at 0, and about half of their components stay so. */
bool backend_append(Backend *backend, size_t count, ParticleSource particles, vsph_error *error) {
    Component components[MOST_COMPONENTS];
    size_t first = backend->count, component_count = stored_components(backend->model, components);
    double *values = allocate(count, sizeof *values, error);
    bool ok = values && backend->table->grow(backend, count, error);
    for (size_t k = 0; ok && k < component_count; k++)
        ok = particles.fill(particles.source, components[k], count, values, error) &&
             (is_all_zero(values, count) ||
              backend->table->write_component(backend, components[k], first, values, error));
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
