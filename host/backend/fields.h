/* The table of particle fields, as the host looks things up in it. */
#pragma once

#include "model/model.h"
#include "shared/field_table.h"

typedef enum { SOURCE_KEPT, SOURCE_RATE, SOURCE_DERIVED } FieldSource;
typedef enum { SAVED_STATE, SAVED_CACHE, SAVED_NEVER } FieldSaving;

typedef struct {
    const char *name;
    FieldType type;
    FieldSource source;
    FieldSaving saved;
    const char *column; /* NULL for a field that users do not see */
    const char *unit;   /* in SI */
} FieldInfo;

const FieldInfo *field_info(Field field);
bool has_field(const Model *model, Field field);

/* Entries a particle in frames and the API, where a vector has three in 2D too. */
size_t field_width(Field field);

/* The entries that a scene of these dimensions uses. */
int field_axes(Field field, int dimensions);

/* Whether frames hold it as 32-bit integers, rather than as doubles. */
static inline bool is_integer_field(Field field) {
    return field_info(field)->type == FIELD_IS_INTEGER;
}

/* The bytes that one particle's value takes in a frame. */
static inline size_t field_bytes(Field field) {
    return is_integer_field(field) ? sizeof(uint32_t) : field_width(field) * sizeof(double);
}

/* Lists the model's fields that users see, and returns how many there are. */
size_t visible_fields(const Model *model, Field fields[FIELD_COUNT]);

/* The bytes of all the visible fields of one particle in a frame. */
size_t frame_row_bytes(const Model *model);

typedef struct {
    double scale;
    double reduced_zero, si_zero[3]; /* added before scaling, and along each axis after */
} Conversion;

Conversion field_to_si(Field field, const Units *units);

static inline double convert(const Conversion *conversion, int axis, double value) {
    return conversion->si_zero[axis] + conversion->scale * (conversion->reduced_zero + value);
}

static inline double digits_of(double value, Digits digits) {
    return digits == DIGITS_WHOLE      ? trunc(value)
           : digits == DIGITS_FRACTION ? value - trunc(value)
                                       : value;
}

/* One number a particle: the unit in which fields cross to and from a backend. */
typedef struct {
    Field field;
    int axis; /* 0 for a scalar */
    Digits digits;
} Component;

enum { MOST_COMPONENTS = 6 * FIELD_COUNT }; /* three axes, in two parts */

/* Each lists components, and returns how many there are: those that a backend stores; those of the
 * physical state; and those of a checkpoint, which has the state and then the cache. */
size_t stored_components(const Model *model, Component components[MOST_COMPONENTS]);
size_t state_components(const Model *model, Component components[MOST_COMPONENTS]);
size_t saved_components(const Model *model, Component components[MOST_COMPONENTS]);

/* In a checkpoint: "mass", "position.x.whole" or "cache.momentum.x" */
typedef struct {
    char string[64];
} ComponentName;

ComponentName component_name(Component component);
