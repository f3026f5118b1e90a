/* Particle fields between the host and the device. */
#include "opencl/engine.h"

#include <stdlib.h>
#include <string.h>

static const fixed FIXED_ONE = (fixed)1 << FRACTION_BITS;

/* Particles that cross at once. More would save few waits, and take more of the device's memory. */
enum { MOST_AT_ONCE = 1 << 16 };

static size_t next_slice(Engine *engine, size_t left) {
    size_t count = left < MOST_AT_ONCE ? left : MOST_AT_ONCE;
    runtime_reserve(&engine->runtime, &engine->buffers.flat, count * sizeof(fixed), false);
    runtime_reserve(&engine->runtime, &engine->buffers.selected, count * sizeof(cl_uint), false);
    return count;
}

/* The others cross as `real`. */
static bool crosses_as_fixed(FieldType type) {
    return type != FIELD_IS_SCALAR && type != FIELD_IS_VECTOR;
}

static void write_fixed(Engine *engine, FieldType type, int axis, const double *values,
                        size_t count) {
    fixed *flat = allocate(count, sizeof *flat, &engine->runtime.failure);
    if (!flat)
        return;
    for (size_t k = 0; k < count; k++) {
        flat[k] = type == FIELD_IS_INTEGER ? (fixed)values[k] : fixed_of(values[k]);
        if (type == FIELD_IS_ANCHOR)
            cover_with_keys(engine, axis, flat[k]);
    }
    runtime_write(&engine->runtime, engine->buffers.flat, 0, flat, count * sizeof *flat);
    free(flat);
}

static void write_slice(Engine *engine, Component component, size_t first, size_t count,
                        const double *values) {
    const Buffers *b = &engine->buffers;
    FieldType type = field_info(component.field)->type;
    if (crosses_as_fixed(type))
        write_fixed(engine, type, component.axis, values, count);
    else
        runtime_write_reals(&engine->runtime, b->flat, values, count);
    over_rows(engine, count,
              (Launch){engine->kernels.import_field, STAGE_OBSERVE,
                       .buffers = {b->grid, b->particles, b->flat}, .integer_count = 6,
                       .integers = {(cl_int)component.field, (cl_int)type, component.axis,
                                    (cl_int)component.digits, (cl_int)first, (cl_int)count}});
}

bool engine_write_component(Backend *backend, Component component, size_t first,
                            const double *values, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    for (size_t done = first, count; done < backend->count; done += count) {
        count = next_slice(engine, backend->count - done);
        write_slice(engine, component, done, count, values + (done - first));
    }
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

static void read_slice(Engine *engine, Component component, Selection slice, double *values) {
    Runtime *runtime = &engine->runtime;
    const Buffers *b = &engine->buffers;
    const FieldInfo *info = field_info(component.field);
    if (slice.places)
        runtime_write(runtime, b->selected, 0, slice.places, slice.count * sizeof *slice.places);
    over_rows(engine, slice.count,
              (Launch){engine->kernels.export_field, STAGE_OBSERVE,
                       .buffers = {b->physics, b->stepping, b->particles, b->points, b->selected,
                                   b->flat},
                       .integer_count = 6,
                       .integers = {(cl_int)component.field, (cl_int)info->type, component.axis,
                                    info->source == SOURCE_DERIVED,
                                    slice.places ? -1 : (cl_int)slice.first, (cl_int)slice.count}});
    if (!crosses_as_fixed(info->type)) {
        runtime_read_reals(runtime, b->flat, values, slice.count);
        return;
    }
    runtime_read(runtime, b->flat, 0, values, slice.count * sizeof(fixed));
    for (size_t k = 0; k < slice.count; k++) {
        fixed value;
        memcpy(&value, &values[k], sizeof value);
        values[k] = widen_fixed(value, info->type, component.digits);
    }
}

bool engine_read_component(Backend *backend, Component component, Selection selection,
                           double *values, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    for (size_t done = 0, count; done < selection.count; done += count) {
        count = next_slice(engine, selection.count - done);
        Selection slice = {selection.places ? selection.places + done : NULL,
                           selection.first + done, count};
        read_slice(engine, component, slice, values + done);
    }
    return runtime_check(&engine->runtime, error);
}
