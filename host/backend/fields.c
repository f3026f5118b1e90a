#include "backend/fields.h"

#include <stdio.h>

/* Each unit's symbol, and the members of its Conversion. In 2D a mass is per metre of depth. */
#define UNIT_NONE(X) X("", .scale = 1)
#define UNIT_POSITION(X)                                                                           \
    X("m", .scale = units->length, .si_zero = {origin[0], origin[1], origin[2]})
#define UNIT_SPEED(X) X("m/s", .scale = units->speed)
#define UNIT_ACCELERATION(X) X("m/s^2", .scale = units->speed / units->time)
#define UNIT_MASS(X) X("kg", .scale = units->mass)
#define UNIT_PRESSURE(X) X("Pa", .scale = units->pressure)
#define UNIT_VISCOSITY(X) X("Pa s", .scale = (units->pressure * units->time))
#define UNIT_DENSITY(X) X("kg/m^3", .scale = units->density)
#define UNIT_DENSITY_RATE(X) X("kg/m^3/s", .scale = units->density / units->time)
/* The density less 1, which keeps its digits in single precision. */
#define UNIT_EXCESS_DENSITY(X) X("kg/m^3", .scale = units->density, .reduced_zero = 1)
#define SYMBOL(symbol, ...) symbol
#define TO_SI(symbol, ...) __VA_ARGS__

#define PRESENT_ALWAYS true
#define PRESENT_IMPLICIT model->implicit
#define PRESENT_SHIFTING model->shifting
#define PRESENT_SOUND_DAMPER model->sound_damping
#define PRESENT_FREE_SURFACE model->surface_shifting
#define PRESENT_MULTIPHASE (model->fluid_count > 1)
#define PRESENT_RHEOLOGY model->has_rheology
#define PRESENT_CAPILLARY model->has_tension
#define PRESENT_OPENINGS (model->opening_count > 0)

const FieldInfo *field_info(Field field) {
#define INFO(CONSTANT, name, type, unit, when, source, label, saved, column)                       \
    {label, FIELD_IS_##type, SOURCE_##source, SAVED_##saved, column, UNIT_##unit(SYMBOL)},
    static const FieldInfo table[] = {PARTICLE_FIELDS(INFO)};
    return &table[field];
}

bool has_field(const Model *model, Field field) {
#define PRESENCE(CONSTANT, name, type, unit, when, source, label, saved, column) PRESENT_##when,
    const bool present[] = {PARTICLE_FIELDS(PRESENCE)};
    return present[field];
}

Conversion field_to_si(Field field, const Units *units) {
    const double *origin = units->origin.e;
#define CONVERSION(CONSTANT, name, type, unit, ...) {UNIT_##unit(TO_SI)},
    const Conversion conversions[] = {PARTICLE_FIELDS(CONVERSION)};
    return conversions[field];
}

size_t field_width(Field field) {
    FieldType type = field_info(field)->type;
    return type == FIELD_IS_SCALAR || type == FIELD_IS_INTEGER ? 1 : 3;
}

int field_axes(Field field, int dimensions) {
    return field_width(field) == 1 ? 1 : dimensions;
}

size_t visible_fields(const Model *model, Field fields[FIELD_COUNT]) {
    size_t count = 0;
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (field_info(field)->column && has_field(model, field))
            fields[count++] = field;
    return count;
}

size_t frame_row_bytes(const Model *model) {
    Field fields[FIELD_COUNT];
    size_t bytes = 0;
    for (size_t k = visible_fields(model, fields); k-- > 0;)
        bytes += field_bytes(fields[k]);
    return bytes;
}

/* Appends the field's components, if the model has it, and returns the new count. */
static size_t add_components(const Model *model, Field field, Component *components, size_t count) {
    bool in_two_parts = field_info(field)->type == FIELD_IS_POINT;
    int axes = has_field(model, field) ? field_axes(field, model->dimensions) : 0;
    for (int axis = 0; axis < axes; axis++) {
        components[count++] = (Component){field, axis, in_two_parts ? DIGITS_WHOLE : DIGITS_ALL};
        if (in_two_parts)
            components[count++] = (Component){field, axis, DIGITS_FRACTION};
    }
    return count;
}

size_t stored_components(const Model *model, Component components[MOST_COMPONENTS]) {
    size_t count = 0;
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (field_info(field)->source != SOURCE_DERIVED)
            count = add_components(model, field, components, count);
    return count;
}

size_t state_components(const Model *model, Component components[MOST_COMPONENTS]) {
    size_t count = 0;
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (field_info(field)->saved == SAVED_STATE)
            count = add_components(model, field, components, count);
    return count;
}

size_t saved_components(const Model *model, Component components[MOST_COMPONENTS]) {
    size_t count = state_components(model, components);
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (field_info(field)->saved == SAVED_CACHE)
            count = add_components(model, field, components, count);
    return count;
}

ComponentName component_name(Component component) {
    static const char *const axes[] = {".x", ".y", ".z"};
    static const char *const digits[] = {"", ".whole", ".fraction"};
    ComponentName name;
    snprintf(name.string, sizeof name.string, "%s%s%s%s",
             field_info(component.field)->saved == SAVED_CACHE ? "cache." : "",
             field_info(component.field)->name,
             field_width(component.field) == 1 ? "" : axes[component.axis],
             digits[component.digits]);
    return name;
}
