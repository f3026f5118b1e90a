/* The reference as a backend. */
#include "reference/backend.h"

#include "reference/buffers.h"
#include "reference/integrator.h"
#include "reference/neighbours.h"
#include "reference/observe.h"
#include "reference/ranks.h"
#include "reference/storage.h"

#include <stdlib.h>
#include <string.h>

#define PLACE_SCALAR(name) offsetof(Particle, name)
#define PLACE_VECTOR PLACE_SCALAR
#define PLACE_INTEGER PLACE_SCALAR
#define PLACE_POINT PLACE_SCALAR
#define PLACE_LIST_POSITION(name) offsetof(Particle, position)
#define PLACE(CONSTANT, name, type, unit, when, source, label, saved, column)                      \
    IF_SOURCE(STORED, source)(if (component.field == FIELD_##CONSTANT) place = PLACE_##type(name);)

/* The address of a stored component: a double, or for an INTEGER a uint32_t. */
static void *stored_value(Particle *particle, Component component) {
    size_t place = 0;
    PARTICLE_FIELDS(PLACE)
    return (char *)particle + place + (size_t)component.axis * sizeof(double);
}

static bool write_component(Backend *backend, Component component, size_t first,
                            const double *values, vsph_error *error) {
    (void)error;
    Reference *reference = (Reference *)backend;
    FieldType type = field_info(component.field)->type;
    for (size_t i = first; type != FIELD_IS_LIST_POSITION && i < backend->count; i++) {
        void *stored = stored_value(&reference->particles[i], component);
        if (type == FIELD_IS_INTEGER)
            *(uint32_t *)stored = (uint32_t)values[i - first];
        else if (component.digits == DIGITS_FRACTION)
            *(double *)stored += values[i - first];
        else
            *(double *)stored = values[i - first];
    }
    return true;
}

static double derive_velocity(const Reference *reference, const Particle *particle, int axis) {
    return velocity_now(reference, particle).e[axis];
}

static double derive_compression(const Reference *reference, const Particle *particle, int axis) {
    (void)reference, (void)axis;
    return particle->density - 1 - particle->wall_excess;
}

/* The density less 1, as the field's unit has it. */
static double derive_density(const Reference *reference, const Particle *particle, int axis) {
    double at_rest = reference->physics->materials[particle->fluid].density;
    return at_rest * derive_compression(reference, particle, axis) + (at_rest - 1);
}

static double derive_pressure(const Reference *reference, const Particle *particle, int axis) {
    return reference->physics->materials[particle->fluid].stiffness *
               tait_pressure(1 + derive_compression(reference, particle, axis)) +
           particle->capillary_pressure;
}

static double component_of(const Reference *reference, Particle *particle, Component component) {
    int axis = component.axis;
#define DERIVE(CONSTANT, name, type, unit, when, source, ...)                                      \
    IF_SOURCE(DERIVED, source)                                                                     \
    (if (component.field == FIELD_##CONSTANT) return derive_##name(reference, particle, axis);)
    PARTICLE_FIELDS(DERIVE)
    const void *stored = stored_value(particle, component);
    if (is_integer_field(component.field))
        return *(const uint32_t *)stored;
    return digits_of(*(const double *)stored, component.digits);
}

static int ascending(const void *a, const void *b) {
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

static bool order_rows(Backend *backend, size_t rows, size_t id_limit, uint32_t *places,
                       vsph_error *error) {
    Reference *reference = (Reference *)backend;
    free(reference->row_order);
    uint64_t *order = reference->row_order = allocate(backend->count, sizeof *order, error);
    if (!order)
        return false;
    for (size_t i = 0; i < backend->count; i++) {
        const Particle *particle = &reference->particles[i];
        order[i] = (particle->opening ? id_limit : (uint64_t)particle->id) << 32 | i;
    }
    qsort(order, backend->count, sizeof *order, ascending);
    for (size_t row = 0; places && row < rows; row++)
        places[row] = (uint32_t)order[row];
    return true;
}

static bool read_array(Backend *backend, const ArrayLayout *layout, void *array,
                       vsph_error *error) {
    (void)error;
    const Reference *reference = (const Reference *)backend;
    for (size_t row = 0, entry = 0; row < layout->rows; row++) {
        size_t i = layout->is_by_id ? (uint32_t)reference->row_order[row] : row;
        Component component = layout->first;
        for (size_t column = 0; column < layout->columns; column++, component.axis++) {
            double value = 0;
            if (component.axis < backend->model->dimensions) {
                value = component_of(reference, &reference->particles[i], component);
                value =
                    layout->is_in_si ? convert(&layout->conversion, component.axis, value) : value;
            }
            if (layout->as_integers)
                ((uint32_t *)array)[entry++] = (uint32_t)value;
            else
                ((double *)array)[entry++] = value;
        }
    }
    return true;
}

static bool write_bodies(Backend *backend, const BodyState *states, vsph_error *error) {
    (void)error;
    Reference *reference = (Reference *)backend;
    for (size_t k = 0; k < 2 * backend->model->body_count; k++) {
        const BodyState *state = &states[k / 2];
        size_t first = k % 2 * 3;
        reference->attitudes[k / 2] = (Attitude){state->center, quaternion_of(state->orientation)};
        reference->unknowns[k] =
            (Particle){.mass = backend->model->bodies[k / 2].mass,
                       .momentum = vec_of(state->momentum + first),
                       .acceleration = vec_of(state->acceleration + first),
                       .previous_acceleration = vec_of(state->previous_acceleration + first)};
    }
    return true;
}

static bool read_bodies(Backend *backend, BodyState *states, vsph_error *error) {
    (void)error;
    const Reference *reference = (const Reference *)backend;
    for (size_t k = 0; k < 2 * backend->model->body_count; k++) {
        BodyState *state = &states[k / 2];
        const Attitude *attitude = &reference->attitudes[k / 2];
        size_t first = k % 2 * 3;
        state->center = attitude->center;
        vec_store(attitude->orientation.vector, state->orientation);
        state->orientation[3] = attitude->orientation.scalar;
        vec_store(reference->unknowns[k].momentum, state->momentum + first);
        vec_store(reference->unknowns[k].acceleration, state->acceleration + first);
        vec_store(reference->unknowns[k].previous_acceleration,
                  state->previous_acceleration + first);
    }
    return true;
}

static bool load(Backend *backend, double dt, vsph_error *error) {
    Reference *reference = (Reference *)backend;
    reference->dt = dt;
    for (size_t i = 0; dt == 0 && i < backend->count; i++)
        reference->particles[i].position =
            wrapped(reference->physics, reference->particles[i].position);
    return backend->partition->tolerated_imbalance > 0 || migrate_particles(reference, error);
}

static bool remove_escaped(Backend *backend, size_t escaped, vsph_error *error) {
    Reference *reference = (Reference *)backend;
    size_t kept = 0;
    for (size_t i = 0; i < backend->count; i++)
        if (escaped == 0 || !has_escaped(reference->physics, &reference->particles[i]))
            reference->particles[kept++] = reference->particles[i];
    backend->count = kept;
    return migrate_particles(reference, error);
}

static void destroy(Backend *backend) {
    Reference *reference = (Reference *)backend;
    neighbours_free(&reference->neighbours);
    exchange_free(&reference->exchange);
    arena_free(&reference->arena);
    free(reference->unknowns);
    free(reference->row_order);
    free(reference->iterates);
    free(reference->residuals);
    free(reference);
}

static bool grow(Backend *backend, size_t extra, vsph_error *error) {
    Reference *reference = (Reference *)backend;
    if (!reference_reserve(reference, backend->count + extra, error))
        return false;
    memset(reference->particles + backend->count, 0, extra * sizeof(Particle));
    backend->count += extra;
    reference->ghosts = 0;
    return true;
}

/* Before there are any lists, they are taken to be those of bulk water. */
static MemoryUse memory_for(const Backend *backend, size_t count) {
    const Neighbours *neighbours = &((const Reference *)backend)->neighbours;
    const Model *model = backend->model;
    double in_reach = (model->dimensions == 2 ? M_PI : 4 * M_PI / 3) *
                      pow(model->physics.support, model->dimensions);
    size_t list =
        neighbours->list_capacity ? neighbours->list_capacity : list_room((size_t)in_reach);
    size_t history = model->accelerated ? 2 * sizeof(Vec) * MOST_HISTORY : 0;
    size_t search = (3 + list) * sizeof(uint32_t) + sizeof *neighbours->cells;
    size_t each = sizeof(Particle) + history + search + sizeof(uint64_t);
    return (MemoryUse){(double)count * (double)each, .is_on_host = true};
}

static const BackendTable table = {.grow = grow,
                                   .write_component = write_component,
                                   .order_rows = order_rows,
                                   .read_array = read_array,
                                   .write_bodies = write_bodies,
                                   .read_bodies = read_bodies,
                                   .load = load,
                                   .start = reference_start,
                                   .advance = reference_advance,
                                   .observe = reference_observe,
                                   .sample = reference_sample,
                                   .measure_zone = reference_measure_zone,
                                   .remove_escaped = remove_escaped,
                                   .write_buffer_columns = reference_write_buffer_columns,
                                   .sample_buffer_columns = reference_sample_buffer_columns,
                                   .measure_buffers = reference_measure_buffers,
                                   .update_buffers = reference_update_buffers,
                                   .memory_for = memory_for,
                                   .destroy = destroy};

Backend *reference_create(const Model *model, Partition *partition, vsph_error *error) {
    Reference *reference = allocate(1, sizeof *reference, error);
    if (!reference)
        return NULL;
    reference->base = (Backend){&table,
                                model,
                                {.name = "CPU reference", .type = "reference", .has_double = true},
                                VSPH_DOUBLE,
                                .partition = partition};
    reference->present = model->physics;
    reference->physics = &reference->present;
    Arena *arena = &reference->arena;
    reference->attitudes = arena_allocate(arena, model->body_count, sizeof(Attitude), error);
    reference->attitudes_before = arena_allocate(arena, model->body_count, sizeof(Attitude), error);
    reference->poses = arena_allocate(arena, model->pose_count, sizeof(Pose), error);
    reference->buffer_columns =
        arena_allocate(arena, model->buffer_column_count, sizeof(BufferColumn), error);
    if (reference->attitudes && reference->attitudes_before && reference->poses &&
        reference->buffer_columns &&
        link_workspace_create(&reference->links, model, arena, error) &&
        reference_reserve(reference, 0, error))
        return &reference->base;
    destroy(&reference->base);
    return NULL;
}
