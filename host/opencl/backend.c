#include "opencl/backend.h"

#include "opencl/batch.h"
#include "opencl/buffers.h"
#include "opencl/launch.h"
#include "opencl/memory.h"
#include "opencl/migrate.h"
#include "opencl/observe.h"
#include "opencl/program.h"
#include "opencl/search.h"
#include "opencl/status.h"
#include "opencl/transfer.h"
#include "opencl/upload.h"

#include <stdlib.h>

static bool write_bodies(Backend *backend, const BodyState *states, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    runtime_upload_reals(&engine->runtime, &engine->buffers.states, states,
                         backend->model->body_count * sizeof *states);
    return runtime_check(&engine->runtime, error);
}

static bool read_bodies(Backend *backend, BodyState *states, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    runtime_read_reals(&engine->runtime, engine->buffers.states, states,
                       backend->model->body_count * REALS_IN(BodyState));
    return runtime_check(&engine->runtime, error);
}

static bool load(Backend *backend, double dt, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    send_stepping(engine, (Stepping){.dt = dt});
    runtime_write(&engine->runtime, engine->buffers.status, 0, &engine->status,
                  sizeof engine->status);
    /* Subdomains from a checkpoint stay, as they would have in an unbroken run. */
    if (is_split(backend) && backend->partition->tolerated_imbalance > 0)
        distribute(engine, false, false);
    else
        rebuild_lists(engine, false);
    return runtime_check(&engine->runtime, error);
}

static bool remove_escaped(Backend *backend, size_t escaped, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    if (escaped)
        sort_particles(engine, DROP_ESCAPED, escaped, false);
    rebuild_lists(engine, false);
    return runtime_check(&engine->runtime, error);
}

static void destroy(Backend *backend) {
    Engine *engine = (Engine *)backend;
    runtime_close(&engine->runtime);
    for (KernelName kernel = 0; kernel < KERNEL_COUNT; kernel++)
        kernel_release(&engine->kernels[kernel], &engine->runtime);
#define BUFFER(name) b->name,
    const Buffers *b = &engine->buffers;
    const cl_mem owned[] = {b->points, b->entries, b->parcel, BUFFERS(BUFFER)};
    for (size_t k = 0; k < sizeof owned / sizeof(cl_mem); k++)
        if (owned[k])
            engine->runtime.api->clReleaseMemObject(owned[k]);
    exchange_free(&engine->halo.exchange);
    free(engine->halo.bytes);
    free(engine);
}

static bool grow(Backend *backend, size_t extra, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    size_t first = backend->count, row = (size_t)engine->sizes.particle;
    reserve_particles(engine, first + extra);
    runtime_zero(&engine->runtime, engine->buffers.particles, first * row, extra * row);
    backend->count += extra;
    engine->points_current = false;
    send_grid(engine);
    return runtime_check(&engine->runtime, error);
}

static const BackendTable table = {.grow = grow,
                                   .write_component = engine_write_component,
                                   .order_rows = engine_order_rows,
                                   .read_array = engine_read_array,
                                   .pin = engine_pin,
                                   .unpin = engine_unpin,
                                   .write_bodies = write_bodies,
                                   .read_bodies = read_bodies,
                                   .load = load,
                                   .start = engine_start,
                                   .advance = engine_advance,
                                   .observe = engine_observe,
                                   .sample = engine_sample,
                                   .measure_zone = engine_measure_zone,
                                   .count_pairs = engine_count_pairs,
                                   .remove_escaped = remove_escaped,
                                   .write_buffer_columns = engine_write_buffer_columns,
                                   .sample_buffer_columns = engine_sample_buffer_columns,
                                   .measure_buffers = engine_measure_buffers,
                                   .update_buffers = engine_update_buffers,
                                   .memory_for = engine_memory_for,
                                   .destroy = destroy};

/* An engine with no buffers yet. Its program is built unless `model` is NULL. */
static Engine *open_engine(const Model *model, size_t device, const unsigned char *source,
                           const vsph_options *options, vsph_error *error) {
    Engine *engine = allocate(1, sizeof *engine, error);
    if (!engine)
        return NULL;
    Runtime *runtime = &engine->runtime;
    runtime_open(runtime, device, options->precision,
                 options->profile ? engine->base.stage_seconds : NULL);
    engine->base = (Backend){&table, model, runtime->device.about, .precision = options->precision};
    if (model)
        engine_build(engine, source, options);
    return engine;
}

static Backend *unless_failed(Engine *engine, vsph_error *error) {
    if (runtime_check(&engine->runtime, error))
        return &engine->base;
    destroy(&engine->base);
    return NULL;
}

static void read_sizes(Engine *engine) {
    runtime_clear(&engine->runtime, &engine->buffers.sizes, sizeof engine->sizes);
    launch_groups(engine, 1, 1, KERNEL(report_sizes, .turns = TRIAL_TURNS));
    if (engine->kernels[KERNEL_report_body_sizes].handle)
        launch_groups(engine, 1, 1, KERNEL(report_body_sizes));
    runtime_read(&engine->runtime, engine->buffers.sizes, 0, &engine->sizes, sizeof engine->sizes);
}

void opencl_prepare(const Model *model, size_t device, const vsph_options *options) {
    Engine *engine = open_engine(model, device, kernel_source, options, &(vsph_error){0});
    if (engine)
        destroy(&engine->base);
}

Backend *opencl_create_for_sizing(const Model *model, size_t device, const vsph_options *options,
                                  vsph_error *error) {
    Engine *engine = open_engine(model, device, layout_source, options, error);
    if (!engine)
        return NULL;
    create_kernel(engine, KERNEL_report_sizes);
    read_sizes(engine);
    return unless_failed(engine, error);
}

Backend *opencl_create(const Model *model, Partition *partition, size_t device,
                       const vsph_options *options, vsph_error *error) {
    Engine *engine = open_engine(model, device, kernel_source, options, error);
    if (!engine)
        return NULL;
    Runtime *runtime = &engine->runtime;
    engine->base.partition = partition;
    engine->cycles_per_step = 1;
    engine->seconds_per_cycle = 1;
    for (KernelName kernel = 0; kernel < KERNEL_COUNT; kernel++)
        create_kernel(engine, kernel);
    read_sizes(engine);
    reserve_particles(engine, 0);
    prepare_grid(engine);
    upload_model(engine);
    /* Ranks exchange keys, so their columns must be alike. */
    engine->base.layout = 2 * engine->shape.width + runtime->is_double;
    engine->base.verified = runtime->verified;
    return unless_failed(engine, error);
}
