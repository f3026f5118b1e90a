#include "opencl/buffers.h"

#include "opencl/batch.h"
#include "opencl/memory.h"
#include "opencl/migrate.h"
#include "opencl/reduce.h"
#include "opencl/search.h"
#include "opencl/status.h"

#include <stdlib.h>
#include <string.h>

bool engine_write_lanes(Backend *backend, const Lane *lanes, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    runtime_write_reals(&engine->runtime, engine->buffers.lanes, lanes,
                        backend->model->lane_count * REALS_IN(Lane));
    return runtime_check(&engine->runtime, error);
}

bool engine_survey_lanes(Backend *backend, double *survey, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    size_t count = SURVEY_SIZE * backend->model->lane_count;
    cl_int *sums = allocate(count, sizeof *sums, error);
    if (!sums)
        return false;
    runtime_reserve(runtime, &b->survey, count * sizeof *sums, false);
    runtime_zero(runtime, b->survey, 0, count * sizeof *sums);
    over_particles(engine, KERNEL(survey_lanes, .current = engine->points_current));
    runtime_read(runtime, b->survey, 0, sums, count * sizeof *sums);
    for (size_t k = 0; k < count; k++) {
        size_t entry = k % SURVEY_SIZE;
        bool is_count =
            entry == SURVEY_COUNT || entry == SURVEY_FRONT + SURVEY_COUNT || entry == SURVEY_STRAYS;
        survey[k] = sums[k] * (is_count ? 1 : 1.0 / (1 << SURVEY_BITS));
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
    double *row = reduce_rows(engine, b->buffer_rows, rows, size, 0, 0);
    if (row)
        memcpy(totals, row, size * sizeof *row);
    free(row);
    return runtime_check(runtime, error);
}

/* All their numbers, and then all their states in the device's precision. */
static void write_feeds(Engine *engine, const Feed *feeds, size_t count) {
    Runtime *runtime = &engine->runtime;
    FeedNumbers *numbers = allocate(count, sizeof *feeds, &runtime->failure);
    if (!numbers)
        return;
    FeedState *states = (FeedState *)(numbers + count);
    for (size_t k = 0; k < count; k++) {
        numbers[k] = feeds[k].numbers;
        states[k] = feeds[k].state;
    }
    narrow_reals(runtime, states, count * REALS_IN(FeedState));
    size_t length = count * (sizeof *numbers + REALS_IN(FeedState) * real_size(runtime));
    runtime_reserve(runtime, &engine->buffers.feeds, length, false);
    runtime_write(runtime, engine->buffers.feeds, 0, numbers, length);
    free(numbers);
}

static void make_particles(Engine *engine, const Renewal *renewal) {
    size_t held = engine->base.count;
    reserve_particles(engine, held + renewal->made);
    write_feeds(engine, renewal->feeds, renewal->feed_count);
    over_items(engine, renewal->feed_count,
               KERNEL(make_particles, .count = (cl_int)renewal->feed_count, .first = (cl_int)held,
                      .first_id = (cl_int)renewal->first_id));
    engine->base.count += renewal->made;
    engine->grid.count = (fixed)engine->base.count;
    send_grid(engine);
}

bool engine_renew_buffers(Backend *backend, const Renewal *renewal, Schedule now,
                          vsph_error *error) {
    Engine *engine = (Engine *)backend;
    over_particles(engine, KERNEL(hold_densities));
    if (renewal->made)
        make_particles(engine, renewal);
    engine->status.control = (Control){0};
    send_control(engine);
    set_anchors(engine);
    sort_particles(engine, DROP_SPENT, renewal->spent, false);
    if (is_split(backend))
        redistribute(engine, false);
    else
        make_lists(engine);
    engine->cycles_per_list = fmax(engine->cycles_per_list, engine->cycles_since_lists);
    engine->cycles_since_lists = 0;
    place_present(engine, now, STARTING_DENSITIES);
    return runtime_check(&engine->runtime, error);
}
