/* Particle fields that a calling program sets. Only what it has changed is touched, so the rest
 * keep every digit. */
#include "solver/diagnostics.h"
#include "solver/observation.h"
#include "solver/particles.h"
#include "solver/reload.h"

/* The largest compression that may be set. Past it, Tait's equation means nothing. */
static const double MOST_COMPRESSION = 0.5;

typedef struct {
    vsph_simulation *simulation;
    Field field;
    const double *wanted;    /* in SI and in order of id */
    double *present;         /* likewise */
    double *stored, *fluids; /* one a particle, in the backend's order */
    uint32_t *places;        /* the backend's index of each row */
    bool is_changed;         /* in any row checked so far */
} Edit;

static double change_of(const Edit *edit, size_t row, int axis) {
    size_t entry = field_width(edit->field) * row + (size_t)axis;
    return edit->wanted[entry] - edit->present[entry];
}

static const Material *material_at(const Edit *edit, size_t row) {
    return &edit->simulation->setup.model.physics
                .materials[(size_t)edit->fluids[edit->places[row]]];
}

/* After a change of density or pressure. */
static double new_compression(const Edit *edit, size_t row, double compression) {
    const Units *units = &edit->simulation->setup.units;
    const Material *material = material_at(edit, row);
    double change = change_of(edit, row, 0);
    return edit->field == FIELD_DENSITY
               ? compression + change / (material->density * units->density)
               : tait_density(tait_pressure(1 + compression) +
                              change / (material->stiffness * units->pressure)) -
                     1;
}

static bool check_position(const vsph_simulation *simulation, Vec point, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    if (vec_length(reduced_point(&setup->units, point)) > POSITION_LIMIT)
        return BAD_INPUT(error, "it is over %d spacings from the scene; check its units",
                         POSITION_LIMIT);
    for (size_t wall = 0; wall < setup->wall_count; wall++)
        if (simulation_distance(simulation, wall, point, setup->units.length) < 0)
            return BAD_INPUT(error, "it is inside the wall \"%s\"; move it clear",
                             wall_name(setup, wall));
    return true;
}

/* `stored` holds the compressions. */
static bool check_row(Edit *edit, size_t row, vsph_error *error) {
    const vsph_simulation *simulation = edit->simulation;
    const Setup *setup = &simulation->setup;
    size_t width = field_width(edit->field);
    const double *wanted = edit->wanted + width * row;
    bool is_changed = false;
    for (int axis = 0; axis < (int)width; axis++) {
        if (!isfinite(wanted[axis]))
            return BAD_INPUT(error, "it is not finite; check what computed it");
        if (axis >= setup->model.dimensions && wanted[axis] != 0)
            return BAD_INPUT(error, "a 2D scene has no z; make it 0");
        is_changed |= change_of(edit, row, axis) != 0;
    }
    if (!is_changed)
        return true;
    edit->is_changed = true;
    switch (edit->field) {
    case FIELD_POSITION: return check_position(simulation, vec_of(wanted), error);
    case FIELD_VELOCITY:
        return vec_length(vec_of(wanted)) < setup->units.speed ||
               BAD_INPUT(error,
                         "it is faster than sound, at %g m/s; raise %s to ten times the flow",
                         setup->units.speed, setup->sound_key);
    case FIELD_MASS:
        return *wanted > 0 || BAD_INPUT(error, "it is %g; make it above zero", *wanted);
    case FIELD_FLUID:
        return (*wanted >= 0 && *wanted < (double)setup->model.fluid_count &&
                *wanted == floor(*wanted)) ||
               BAD_INPUT(error, "it is %g; give a whole number under %zu", *wanted,
                         setup->model.fluid_count);
    default:
        return fabs(new_compression(edit, row, edit->stored[edit->places[row]])) <
                   MOST_COMPRESSION ||
               BAD_INPUT(error,
                         "%g is too far from rest for the sound speed; check it, or raise %s",
                         *wanted, setup->sound_key);
    }
}

static double new_stored_value(const Edit *edit, Component component, size_t row, double value) {
    const Setup *setup = &edit->simulation->setup;
    const Physics *physics = &setup->model.physics;
    double change = change_of(edit, row, component.axis);
    switch (component.field) {
    case FIELD_POSITION: return value + change / setup->units.length;
    case FIELD_MOMENTUM: return value + change / setup->units.speed;
    case FIELD_DENSITY_OFFSET: return new_compression(edit, row, value);
    case FIELD_FLUID: return edit->wanted[row];
    default: /* the mass; a particle of another fluid keeps its volume */
        return edit->field == FIELD_MASS
                   ? edit->wanted[row] / setup->units.mass
                   : value * physics->materials[(size_t)edit->wanted[row]].density /
                         material_at(edit, row)->density;
    }
}

static bool change_stored(const Edit *edit, Field field, vsph_error *error) {
    vsph_simulation *simulation = edit->simulation;
    Backend *backend = simulation->backend;
    for (int axis = 0; axis < field_axes(field, backend->model->dimensions); axis++) {
        Component component = {field, .axis = axis};
        if (!backend_read(backend, component, edit->stored, error))
            return false;
        for (size_t row = 0; row < simulation_row_count(simulation); row++) {
            double *value = &edit->stored[edit->places[row]];
            if (change_of(edit, row, axis) != 0)
                *value = new_stored_value(edit, component, row, *value);
        }
        if (!backend->table->write_component(backend, component, 0, edit->stored, error) ||
            (field == FIELD_POSITION &&
             !backend->table->write_component(
                 backend, (Component){FIELD_LIST_POSITION, .axis = axis}, 0, edit->stored, error)))
            return false;
    }
    return true;
}

/* A velocity enters no density, so the last evaluation still stands. */
static bool apply(const Edit *edit, vsph_error *error) {
    vsph_simulation *simulation = edit->simulation;
    if (edit->field == FIELD_VELOCITY)
        return change_stored(edit, FIELD_MOMENTUM, error) && simulation_load(simulation, error) &&
               simulation_observe(simulation, error);
    bool sets_density = edit->field == FIELD_DENSITY || edit->field == FIELD_PRESSURE;
    return simulation_keep_densities(simulation, error) &&
           simulation_keep_velocities(simulation, error) &&
           change_stored(edit, sets_density ? FIELD_DENSITY_OFFSET : edit->field, error) &&
           (edit->field != FIELD_FLUID || change_stored(edit, FIELD_MASS, error)) &&
           simulation_start_again(simulation, error);
}

/* The energy that the change brings is booked as work from outside. */
static bool apply_and_book(const Edit *edit, vsph_error *error) {
    vsph_simulation *simulation = edit->simulation;
    Totals before = simulation->totals;
    double energy = simulation_energy(simulation);
    simulation->failed = !apply(edit, error);
    if (simulation->failed)
        return false;
    simulation->ledger.wall_work += simulation_energy(simulation) - energy;
    simulation->ledger.dissipated += simulation->totals.interface - before.interface;
    simulation->ledger.lost_mass += before.mass - simulation->totals.mass;
    return true;
}

static bool check_request(vsph_simulation *simulation, Field field, size_t count,
                          vsph_error *error) {
    const char *name = field_info(field)->name;
    size_t needed = field_width(field) * simulation_scene_count(simulation);
    if (field == FIELD_ID || field == FIELD_VISCOSITY)
        return BAD_INPUT(error, "the field \"%s\" can only be read; leave it as it is", name);
    if (simulation->setup.model.summation && (field == FIELD_DENSITY || field == FIELD_PRESSURE))
        return BAD_INPUT(error,
                         "with summation density, \"%s\" follows from the positions; set "
                         "method.density to \"continuity\"",
                         name);
    return count == needed ||
           BAD_INPUT(error, "the field \"%s\" has %zu values, and %zu were given; give them all",
                     name, needed, count);
}

static bool write_field(Edit *edit, vsph_error *error) {
    vsph_simulation *simulation = edit->simulation;
    Backend *backend = simulation->backend;
    if (!simulation_order_rows(simulation, edit->places, error) ||
        !simulation_read_field(simulation, edit->field, false, edit->present, error) ||
        !backend_read(backend, (Component){.field = FIELD_COMPRESSION}, edit->stored, error) ||
        (has_field(backend->model, FIELD_FLUID) &&
         !backend_read(backend, (Component){.field = FIELD_FLUID}, edit->fluids, error)))
        return false;
    for (size_t row = 0; row < simulation_row_count(simulation); row++)
        if (!check_row(edit, row, error))
            return FAIL_IN(error, "the %s in row %zu", field_info(edit->field)->name, row);
    return !edit->is_changed || apply_and_book(edit, error);
}

vsph_status vsph_simulation_write_field(vsph_simulation *simulation, const char *name,
                                        const double *values, size_t count, vsph_error *error) {
    Edit edit = {simulation, .wanted = values};
    if (!simulation_check_alive(simulation, error) ||
        !simulation_find_field(simulation, name, &edit.field, error) ||
        !simulation_observe(simulation, error) ||
        !check_request(simulation, edit.field, count, error))
        return error->status;
    Arena arena = {0};
    edit.present = arena_allocate(&arena, count, sizeof(double), error);
    edit.stored = arena_allocate(&arena, simulation->backend->count, sizeof(double), error);
    edit.fluids = arena_allocate(&arena, simulation->backend->count, sizeof(double), error);
    edit.places = arena_allocate(&arena, simulation->backend->count, sizeof(uint32_t), error);
    bool ok =
        edit.present && edit.stored && edit.fluids && edit.places && write_field(&edit, error);
    arena_free(&arena);
    return status_of(ok, error);
}
