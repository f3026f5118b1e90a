#include "opencl/buffers.h"

#include "opencl/batch.h"
#include "opencl/memory.h"
#include "opencl/migrate.h"
#include "opencl/reduce.h"
#include "opencl/search.h"
#include "opencl/status.h"

#include <stdlib.h>

bool engine_write_buffer_columns(Backend *backend, const BufferColumn *columns, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    runtime_upload_reals(&engine->runtime, &engine->buffers.buffer_columns, columns,
                         backend->model->buffer_column_count * sizeof *columns);
    return runtime_check(&engine->runtime, error);
}

bool engine_sample_buffer_columns(Backend *backend, double *sampling, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    size_t count = SAMPLING_SIZE * backend->model->buffer_column_count;
    cl_int *sums = allocate(count, sizeof *sums, error);
    if (!sums)
        return false;
    runtime_clear(runtime, &b->sampling, count * sizeof *sums);
    over_particles(engine, KERNEL(sample_buffer_columns, .current = engine->points_current));
    runtime_read(runtime, b->sampling, 0, sums, count * sizeof *sums);
    for (size_t k = 0; k < count; k++) {
        size_t entry = k % SAMPLING_SIZE;
        bool is_count = entry == SAMPLING_COUNT || entry == SAMPLING_FRONT + SAMPLING_COUNT ||
                        entry == SAMPLING_STRAYS;
        sampling[k] = sums[k] * (is_count ? 1 : 1.0 / (1 << SAMPLING_BITS));
    }
    free(sums);
    return runtime_check(runtime, error);
}

bool engine_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    size_t size = BUFFER_VALUES * backend->model->opening_count;
    Rows rows = particle_rows(engine);
    runtime_reserve(runtime, &b->buffer_rows, (size_t)rows.count * size * real_size(runtime),
                    false);
    over_particles(engine, KERNEL(measure_buffers, .current = engine->points_current));
    reduce_rows(engine, b->buffer_rows, rows, size, 0, 0, totals);
    return runtime_check(runtime, error);
}

/* Sends all the InsertionNumbers, and then all the InsertionStates in the device's precision. */
static void write_insertions(Engine *engine, const Insertion *insertions, size_t count) {
    Runtime *runtime = &engine->runtime;
    InsertionNumbers *numbers = allocate(count, sizeof *insertions, &runtime->failure);
    if (!numbers)
        return;
    InsertionState *states = (InsertionState *)(numbers + count);
    for (size_t k = 0; k < count; k++) {
        numbers[k] = insertions[k].numbers;
        states[k] = insertions[k].state;
    }
    narrow_reals(runtime, states, count * REALS_IN(InsertionState));
    size_t length = count * (sizeof *numbers + REALS_IN(InsertionState) * real_size(runtime));
    runtime_upload(runtime, &engine->buffers.insertions, numbers, length);
    free(numbers);
}

static void make_particles(Engine *engine, const BufferUpdate *update) {
    size_t held = engine->base.count;
    reserve_particles(engine, held + update->made);
    write_insertions(engine, update->insertions, update->insertion_count);
    over_items(engine, update->insertion_count,
               KERNEL(make_particles, .count = (cl_int)update->insertion_count,
                      .first = (cl_int)held, .first_id = (cl_int)update->first_id));
    engine->base.count += update->made;
    send_grid(engine);
}

bool engine_update_buffers(Backend *backend, const BufferUpdate *update, Schedule now,
                           vsph_error *error) {
    Engine *engine = (Engine *)backend;
    over_particles(engine, KERNEL(hold_densities));
    if (update->made)
        make_particles(engine, update);
    engine->status.control = (Control){0};
    send_control(engine);
    over_particles(engine, KERNEL(set_list_positions));
    sort_particles(engine, DROP_SPENT, update->spent, false);
    if (is_split(backend))
        distribute(engine, true, false);
    else
        make_lists(engine);
    engine->cycles_per_list = fmax(engine->cycles_per_list, engine->cycles_since_lists);
    engine->cycles_since_lists = 0;
    place_present(engine, now, STARTING_DENSITIES);
    return runtime_check(&engine->runtime, error);
}
