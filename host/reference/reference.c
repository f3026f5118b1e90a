/* The reference as a backend. */
#include "reference/reference.h"

#include <stdlib.h>
#include <string.h>

/* NULL for the fields that are not stored as they are. */
static double *stored(Reference *reference, size_t i, int field) {
    int axis = field_axis(field);
    switch (field - axis) {
    case FIELD_MASS: return &reference->fluid[i].mass;
    case FIELD_OFFSET: return &reference->particles[i].offset;
    case FIELD_OFFSET_RATE: return &reference->particles[i].offset_rate;
    case FIELD_MOMENTUM: return &reference->fluid[i].momentum.e[axis];
    case FIELD_ACCELERATION: return &reference->fluid[i].acceleration.e[axis];
    case FIELD_PREVIOUS: return &reference->fluid[i].previous.e[axis];
    case FIELD_SHIFT: return &reference->particles[i].shift.e[axis];
    default: return NULL;
    }
}

static bool write_field(Backend *backend, int field, const double *values, vsph_error *error) {
    (void)error;
    Reference *reference = (Reference *)backend;
    int axis = field_axis(field);
    for (size_t i = 0; i < backend->count; i++) {
        Particle *particle = &reference->particles[i];
        switch (field - axis) {
        case FIELD_ID: particle->id = (uint32_t)values[i]; break;
        case FIELD_WHOLE: particle->position.e[axis] = values[i]; break;
        case FIELD_FRACTION: particle->position.e[axis] += values[i]; break;
        case FIELD_ANCHOR: break;
        default: *stored(reference, i, field) = values[i];
        }
    }
    return true;
}

static bool read_field(Backend *backend, int field, double *values, vsph_error *error) {
    (void)error;
    Reference *reference = (Reference *)backend;
    int axis = field_axis(field);
    for (size_t i = 0; i < backend->count; i++) {
        const Particle *particle = &reference->particles[i];
        double x = particle->position.e[axis];
        switch (field - axis) {
        case FIELD_ID: values[i] = particle->id; break;
        case FIELD_WHOLE: values[i] = trunc(x); break;
        case FIELD_FRACTION: values[i] = x - trunc(x); break;
        case FIELD_ANCHOR:
        case FIELD_POSITION: values[i] = x; break;
        case FIELD_VELOCITY:
            values[i] = velocity_now(reference, &reference->fluid[i]).e[axis];
            break;
        case FIELD_EXCESS_DENSITY: values[i] = particle->density - 1; break;
        default: values[i] = *stored(reference, i, field);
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
        reference->freedoms[k] = (Freedom){
            backend->model->bodies[k / 2].mass, vec_of(state->momentum + first),
            vec_of(state->acceleration + first), .previous = vec_of(state->previous + first)};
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
        vec_store(reference->freedoms[k].momentum, state->momentum + first);
        vec_store(reference->freedoms[k].acceleration, state->acceleration + first);
        vec_store(reference->freedoms[k].previous, state->previous + first);
    }
    return true;
}

static bool load(Backend *backend, double dt, vsph_error *error) {
    Reference *reference = (Reference *)backend;
    reference->dt = dt;
    for (size_t i = 0; dt == 0 && i < backend->count; i++)
        reference->particles[i].position =
            wrapped(reference->physics, reference->particles[i].position);
    return backend->partition->tolerated > 0 || migrate_particles(reference, error);
}

static bool tidy(Backend *backend, size_t escaped, vsph_error *error) {
    (void)escaped;
    Reference *reference = (Reference *)backend;
    size_t kept = 0;
    for (size_t i = 0; i < backend->count; i++)
        if (!has_escaped(reference, i)) {
            reference->particles[kept] = reference->particles[i];
            reference->fluid[kept++] = reference->fluid[i];
        }
    backend->count = kept;
    return migrate_particles(reference, error);
}

static void destroy(Backend *backend) {
    Reference *reference = (Reference *)backend;
    neighbours_free(&reference->neighbours);
    route_free(&reference->route);
    free(reference->particles);
    free(reference->attitudes);
    free(reference->freedoms);
    free(reference->poses);
    free(reference->iterates);
    free(reference->residuals);
    free(reference);
}

/* Keeps the first `count` items of the array that `address` points to. */
static bool enlarge(void *address, size_t count, size_t capacity, size_t size, vsph_error *error) {
    void *old, *larger = allocate(capacity, size, error);
    if (!larger)
        return false;
    memcpy(&old, address, sizeof old);
    if (old)
        memcpy(larger, old, count * size);
    free(old);
    memcpy(address, &larger, sizeof larger);
    return true;
}

bool reference_reserve(Reference *reference, size_t particles, vsph_error *error) {
    if (reference->particles && particles <= reference->capacity)
        return true;
    const Model *model = reference->base.model;
    size_t capacity = particles + (reference->particles ? particles / 16 : 0),
           held = freedom_count(reference);
    size_t freedoms = 2 * model->body_count + capacity,
           history = model->accelerated ? MOST_HISTORY : 0;
    neighbours_free(&reference->neighbours);
    if (!enlarge(&reference->particles, reference->base.count, capacity, sizeof(Particle), error) ||
        !enlarge(&reference->freedoms, held, freedoms, sizeof(Freedom), error) ||
        !enlarge(&reference->iterates, held * history, freedoms * history, sizeof(Vec), error) ||
        !enlarge(&reference->residuals, held * history, freedoms * history, sizeof(Vec), error))
        return false;
    reference->fluid = reference->freedoms + 2 * model->body_count;
    reference->capacity = capacity;
    return neighbours_create(&reference->neighbours, capacity, error);
}

static const BackendTable table = {
    write_field,       read_field,        write_bodies,     read_bodies, load,   reference_start,
    reference_advance, reference_observe, reference_sample, tidy,        destroy};

Backend *reference_create(const Model *model, size_t count, vsph_error *error) {
    Reference *reference = allocate(1, sizeof *reference, error);
    if (!reference)
        return NULL;
    reference->base = (Backend){&table,
                                model,
                                {.name = "CPU reference", .type = "reference", .has_double = true},
                                VSPH_DOUBLE,
                                .count = count};
    reference->physics = &model->physics;
    reference->attitudes = allocate(model->body_count, sizeof(Attitude), error);
    reference->poses = allocate(model->slot_count, sizeof(Pose), error);
    if (reference->attitudes && reference->poses && reference_reserve(reference, count, error))
        return &reference->base;
    destroy(&reference->base);
    return NULL;
}
