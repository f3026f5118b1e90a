#include "opencl/transfer.h"

#include "opencl/launch.h"
#include "opencl/search.h"

#include <stdlib.h>

/* Particles that go to the device at once. More would save few waits, and take more memory. */
enum { MOST_AT_ONCE = 1 << 20 };

/* Converts the values, in `flat`, to the form that import_field takes, and sends them. */
static void send_values(Engine *engine, Component component, const double *values, size_t count,
                        void *flat) {
    FieldType type = field_info(component.field)->type;
    bool is_real = type == FIELD_IS_SCALAR || type == FIELD_IS_VECTOR;
    bool is_double = engine->runtime.is_double;
    double low = 0, high = 0;
#pragma omp parallel for reduction(min : low) reduction(max : high) if (count > PARALLEL_VALUES)
    for (size_t k = 0; k < count; k++) {
        if (!is_real)
            ((fixed *)flat)[k] = type == FIELD_IS_INTEGER ? (fixed)values[k] : fixed_of(values[k]);
        else if (is_double)
            ((double *)flat)[k] = values[k];
        else
            ((float *)flat)[k] = (float)values[k];
        low = values[k] < low ? values[k] : low;
        high = values[k] > high ? values[k] : high;
    }
    if (type == FIELD_IS_LIST_POSITION) {
        cover_with_keys(engine, component.axis, fixed_of(low));
        cover_with_keys(engine, component.axis, fixed_of(high));
    }
    runtime_upload(&engine->runtime, &engine->buffers.flat, flat,
                   count * (is_real ? real_size(&engine->runtime) : sizeof(fixed)));
}

bool engine_write_component(Backend *backend, Component component, size_t first,
                            const double *values, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    size_t slice = LESSER(backend->count - first, MOST_AT_ONCE);
    void *flat = allocate(slice, sizeof(fixed), error);
    if (!flat)
        return false;
    runtime_reserve(&engine->runtime, &engine->buffers.flat, slice * sizeof(fixed), false);
    for (size_t done = first; done < backend->count; done += slice) {
        size_t count = LESSER(backend->count - done, slice);
        send_values(engine, component, values + (done - first), count, flat);
        over_rows(engine, count,
                  KERNEL(import_field, .field = (cl_int)component.field,
                         .type = (cl_int)field_info(component.field)->type,
                         .first_axis = component.axis, .digits = (cl_int)component.digits,
                         .first = (cl_int)done, .count = (cl_int)count));
    }
    free(flat);
    return runtime_check(&engine->runtime, error);
}

/* The particles' own sort would cost them their lists, so this has buffers of its own. */
static void sort_by_id(Engine *engine, size_t id_limit) {
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    size_t count = engine->base.count;
    runtime_reserve(runtime, &b->flat, count * sizeof(cl_ulong), false);
    runtime_reserve(runtime, &b->id_keys, count * sizeof(cl_ulong), false);
    runtime_reserve(runtime, &b->row_order, 2 * count * sizeof(cl_uint), false);
    SortBuffers sort = {b->id_keys, b->flat, b->row_order};
    int bits = 64 - __builtin_clzll(id_limit | 1);
    over_particles(engine, KERNEL(make_id_keys, .keys_out = unsorted_keys(engine, sort, bits),
                                  .id_limit = (cl_int)(cl_uint)id_limit));
    sort_keys(engine, sort, count, bits);
}

bool engine_order_rows(Backend *backend, size_t rows, size_t id_limit, uint32_t *places,
                       vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Buffers *b = &engine->buffers;
    if (rows == id_limit && rows == backend->count) { /* each id is then its own row */
        /* An id that is there twice must not leave a row pointing anywhere. */
        runtime_clear(&engine->runtime, &b->row_order, rows * sizeof(cl_uint));
        over_particles(engine, KERNEL(place_by_id));
    } else {
        sort_by_id(engine, id_limit);
    }
    if (places)
        runtime_read(&engine->runtime, b->row_order, 0, places, rows * sizeof *places);
    return runtime_check(&engine->runtime, error);
}

bool engine_read_array(Backend *backend, const ArrayLayout *layout, void *array,
                       vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    const Conversion *to = &layout->conversion;
    const FieldInfo *info = field_info(layout->first.field);
    runtime_reserve(runtime, &b->flat, array_bytes(layout), false);
    over_rows(engine, layout->rows,
              KERNEL(export_field, .field = (cl_int)layout->first.field, .type = (cl_int)info->type,
                     .is_derived = info->source == SOURCE_DERIVED, .first_axis = layout->first.axis,
                     .digits = (cl_int)layout->first.digits, .columns = (cl_int)layout->columns,
                     .count = (cl_int)layout->rows, .is_by_id = layout->is_by_id,
                     .is_in_si = layout->is_in_si, .as_integers = layout->as_integers,
                     .conversion = {to->scale, to->reduced_zero, to->si_zero[0], to->si_zero[1],
                                    to->si_zero[2]}));
    runtime_read(runtime, b->flat, 0, array, array_bytes(layout));
    return runtime_check(runtime, error);
}

void engine_pin(Backend *backend, HostArray *array) {
    array->pinned = runtime_pin(&((Engine *)backend)->runtime, array->capacity, &array->bytes);
}

void engine_unpin(Backend *backend, HostArray *array) {
    runtime_unpin(&((Engine *)backend)->runtime, array->pinned, array->bytes);
}
