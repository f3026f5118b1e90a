/* Particle fields between SI and a backend. */
#include "base/text.h"
#include "solver/simulation.h"

#include <stdlib.h>
#include <string.h>

/* A field that is not named here starts at 0. */
static double initial_value(const FluidParticle *particle, const Setup *setup,
                            Component component) {
    const Units *units = &setup->units;
    const Material *material = &setup->model.physics.materials[particle->fluid];
    switch (component.field) {
    case FIELD_ID: return particle->id;
    case FIELD_FLUID: return particle->fluid;
    case FIELD_VISCOSITY: return material->most_viscosity;
    case FIELD_EXPOSURE: return !particle->is_submerged;
    case FIELD_MASS: return particle->mass / units->mass;
    case FIELD_DENSITY_OFFSET:
        return particle->density / (material->density * units->density) - 1; /* see `start` */
    case FIELD_MOMENTUM: return particle->velocity.e[component.axis] / units->speed;
    case FIELD_POSITION:
    case FIELD_ANCHOR:
        return digits_of(reduced_point(units, particle->position).e[component.axis],
                         component.digits);
    default: return 0;
    }
}

static bool fill_with_new(const void *source, Component component, size_t count, double *values,
                          vsph_error *error) {
    (void)error;
    const NewParticles *new = source;
    for (size_t k = 0; k < count; k++)
        values[k] = initial_value(&new->particles[k], new->setup, component);
    return true;
}

ParticleSource source_of_new(const NewParticles *particles) {
    return (ParticleSource){fill_with_new, particles};
}

/* Particles whose values are held at once on their way to the caller. */
enum { SLICE = 1 << 15 };

static size_t slice_length(size_t first, size_t end) {
    return end - first < SLICE ? end - first : SLICE;
}

/* Calls `note` with the id and the place of each particle in the scene, in the backend's order. */
typedef void NotePlace(void *table, size_t number, uint32_t id, uint32_t place);

static bool visit_scene(Backend *backend, NotePlace *note, void *table, vsph_error *error) {
    size_t length = slice_length(0, backend->count), number = 0;
    double *ids = allocate(2 * length, sizeof *ids, error), *openings = ids ? ids + length : NULL;
    bool ok = ids != NULL;
    for (size_t first = 0; ok && first < backend->count; first += SLICE) {
        Selection slice = {NULL, first, slice_length(first, backend->count)};
        ok = backend_read_some(backend, (Component){.field = FIELD_ID}, slice, ids, error) &&
             (!has_field(backend->model, FIELD_OPENING) ||
              backend_read_some(backend, (Component){.field = FIELD_OPENING}, slice, openings,
                                error));
        for (size_t k = 0; ok && k < slice.count; k++)
            if (openings[k] == 0)
                note(table, number++, (uint32_t)ids[k], (uint32_t)(first + k));
    }
    free(ids);
    return ok;
}

static void note_by_id(void *table, size_t number, uint32_t id, uint32_t place) {
    (void)number;
    ((uint32_t *)table)[id] = place + 1; /* 0 is a gap */
}

/* Each id's place goes in a table of all ids, whose gaps are then closed. */
static uint32_t *places_from_table(vsph_simulation *simulation, vsph_error *error) {
    size_t limit = simulation_id_limit(simulation), count = simulation->backend->count;
    uint32_t *places = allocate(limit > count ? limit : count, sizeof *places, error);
    if (!places || !visit_scene(simulation->backend, note_by_id, places, error)) {
        free(places);
        return NULL;
    }
    for (size_t id = 0, found = 0; id < limit; id++) {
        uint32_t entry = places[id];
        places[id] = 0;
        if (entry)
            places[found++] = entry - 1;
    }
    return places;
}

static void note_pair(void *table, size_t number, uint32_t id, uint32_t place) {
    ((uint64_t *)table)[number] = (uint64_t)id << 32 | place;
}

static int ascending(const void *a, const void *b) {
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

/* Slower, but its memory does not grow with the ids that have come and gone. */
static uint32_t *places_by_sorting(vsph_simulation *simulation, vsph_error *error) {
    size_t count = simulation_row_count(simulation);
    uint64_t *pairs = allocate(simulation->backend->count, sizeof *pairs, error);
    uint32_t *places = pairs && visit_scene(simulation->backend, note_pair, pairs, error)
                           ? allocate(count, sizeof *places, error)
                           : NULL;
    if (places)
        qsort(pairs, count, sizeof *pairs, ascending);
    for (size_t k = 0; places && k < count; k++)
        places[k] = (uint32_t)pairs[k];
    free(pairs);
    return places;
}

/* One rank of several keeps the backend's order, unless it has buffers to leave out. */
static bool find_places(vsph_simulation *simulation, vsph_error *error) {
    Backend *backend = simulation->backend;
    if (simulation->places || (is_split(backend) && simulation->buffered_here == 0))
        return true;
    bool is_dense = !is_split(backend) && simulation_id_limit(simulation) <= 3 * backend->count;
    simulation->places = (is_dense ? places_from_table : places_by_sorting)(simulation, error);
    return simulation->places != NULL;
}

static bool read_slice(vsph_simulation *simulation, Field field, Selection slice, double *reduced,
                       double *values, vsph_error *error) {
    Backend *backend = simulation->backend;
    size_t width = field_width(field);
    for (int axis = 0; axis < (int)width; axis++) {
        bool exists = axis < backend->model->dimensions;
        Conversion to_si = field_to_si(field, axis, &simulation->setup.units);
        if (exists &&
            !backend_read_some(backend, (Component){field, .axis = axis}, slice, reduced, error))
            return false;
        for (size_t k = 0; k < slice.count; k++)
            values[width * k + (size_t)axis] = exists ? convert(to_si, reduced[k]) : 0;
    }
    return true;
}

bool simulation_read_rows(vsph_simulation *simulation, Field field, size_t first, size_t count,
                          double *values, vsph_error *error) {
    Backend *backend = simulation->backend;
    double *reduced = allocate(slice_length(0, backend->count), sizeof *reduced, error);
    bool ok = reduced && find_places(simulation, error);
    for (size_t row = first; ok && row < first + count; row += SLICE) {
        Selection slice = {simulation->places ? simulation->places + row : NULL, row,
                           slice_length(row, first + count)};
        ok = read_slice(simulation, field, slice, reduced,
                        values + field_width(field) * (row - first), error);
    }
    free(reduced);
    return ok;
}

bool simulation_read_field(vsph_simulation *simulation, Field field, double *values,
                           vsph_error *error) {
    return simulation_read_rows(simulation, field, 0, simulation_row_count(simulation), values,
                                error);
}

static bool read_ids(vsph_simulation *simulation, uint32_t *ids, vsph_error *error) {
    size_t count = simulation_row_count(simulation);
    double *values = allocate(count, sizeof *values, error);
    bool ok = values && simulation_read_field(simulation, FIELD_ID, values, error);
    for (size_t k = 0; ok && k < count; k++)
        ids[k] = (uint32_t)values[k];
    free(values);
    return ok;
}

static bool check_one_process(const vsph_simulation *simulation, vsph_error *error) {
    return !is_split(simulation->backend) ||
           BAD_INPUT(error, "the particles are shared among ranks, so a driver cannot reach their "
                            "fields; use probes, or one process");
}

/* The released struct never grows, so later fields are read by name. */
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
        (!particles->id || read_ids(simulation, particles->id, error));
    for (Field field = 0; ok && field < FIELD_COUNT; field++)
        ok = !arrays[field] || simulation_read_field(simulation, field, arrays[field], error);
    return status_of(ok, error);
}

/* Its callers were promised a count that never rises, and may have sized their arrays by any. */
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
    Field fields[FIELD_COUNT];
    size_t count = visible_fields(&simulation->setup.model, fields);
    for (size_t k = 0; k < count; k++)
        if (strcmp(field_info(fields[k])->name, name) == 0)
            return fields[k];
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
        simulation_read_field(simulation, field, values, error);
    return status_of(ok, error);
}
