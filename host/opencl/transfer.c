/* Particle fields between the host and the device. They cross through the spare keys, which only a
 * sort uses. */
#include "opencl/engine.h"

#include <stdlib.h>
#include <string.h>

static const fixed FIXED_ONE = (fixed)1 << FRACTION_BITS;

/* The others cross as `real`. */
static bool crosses_as_fixed(FieldType type) {
    return type != FIELD_IS_SCALAR && type != FIELD_IS_VECTOR;
}

/* The sort keys must cover every anchor. */
static void note_anchor(SearchStatus *search, int axis, fixed position) {
    int anchor = (int)(position >> (FRACTION_BITS - ANCHOR_BITS));
    search->low[axis] = anchor < search->low[axis] ? anchor : search->low[axis];
    search->high[axis] = anchor > search->high[axis] ? anchor : search->high[axis];
}

static void write_fixed(Engine *engine, FieldType type, int axis, const double *values,
                        size_t count) {
    fixed *flat = allocate(count, sizeof *flat, &engine->runtime.failure);
    if (!flat)
        return;
    for (size_t k = 0; k < count; k++) {
        flat[k] = type == FIELD_IS_INTEGER ? (fixed)values[k] : fixed_of(values[k]);
        if (type == FIELD_IS_ANCHOR)
            note_anchor(&engine->status.search, axis, flat[k]);
    }
    runtime_write(&engine->runtime, engine->buffers.spare_keys, 0, flat, count * sizeof *flat);
    free(flat);
}

bool engine_write_component(Backend *backend, Component component, size_t first,
                            const double *values, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    const Buffers *b = &engine->buffers;
    FieldType type = field_info(component.field)->type;
    size_t count = backend->count - first;
    if (crosses_as_fixed(type))
        write_fixed(engine, type, component.axis, values, count);
    else
        runtime_write_reals(&engine->runtime, b->spare_keys, values, count);
    over_rows(engine, count,
              (Launch){engine->kernels.import_field, STAGE_OBSERVE,
                       .buffers = {b->grid, b->particles, b->spare_keys}, .integer_count = 5,
                       .integers = {(cl_int)component.field, (cl_int)type, component.axis,
                                    (cl_int)component.digits, (cl_int)first}});
    return runtime_check(&engine->runtime, error);
}

static double widen_fixed(fixed value, FieldType type, Digits digits) {
    if (type == FIELD_IS_INTEGER)
        return (double)value;
    fixed mask = digits == DIGITS_WHOLE      ? -FIXED_ONE
                 : digits == DIGITS_FRACTION ? FIXED_ONE - 1
                                             : -1;
    return (double)(value & mask) / (double)FIXED_ONE;
}

bool engine_read_component(Backend *backend, Component component, double *values,
                           vsph_error *error) {
    Engine *engine = (Engine *)backend;
    const Buffers *b = &engine->buffers;
    const FieldInfo *info = field_info(component.field);
    over_particles(engine, (Launch){engine->kernels.export_field, STAGE_OBSERVE,
                                    .buffers = {b->grid, b->physics, b->stepping, b->particles,
                                                b->points, b->spare_keys},
                                    .integer_count = 4,
                                    .integers = {(cl_int)component.field, (cl_int)info->type,
                                                 component.axis, info->source == SOURCE_DERIVED}});
    if (!crosses_as_fixed(info->type)) {
        runtime_read_reals(&engine->runtime, b->spare_keys, values, backend->count);
        return runtime_check(&engine->runtime, error);
    }
    runtime_read(&engine->runtime, b->spare_keys, 0, values, backend->count * sizeof(fixed));
    for (size_t k = 0; k < backend->count; k++) {
        fixed value;
        memcpy(&value, &values[k], sizeof value);
        values[k] = widen_fixed(value, info->type, component.digits);
    }
    return runtime_check(&engine->runtime, error);
}
