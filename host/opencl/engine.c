/* The OpenCL backend's buffers, and its table of functions. */
#include "opencl/engine.h"

#include <stdlib.h>
#include <string.h>

static bool write_bodies(Backend *backend, const BodyState *states, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    runtime_write_reals(&engine->runtime, engine->buffers.states, states,
                        backend->model->body_count * REALS_IN(BodyState));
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
    runtime_write_reals(&engine->runtime, engine->buffers.stepping, &(Stepping){.dt = dt},
                        REALS_IN(Stepping));
    runtime_write(&engine->runtime, engine->buffers.status, 0, &engine->status,
                  sizeof engine->status);
    /* Boxes from a checkpoint stay, as they would have in an unbroken run. */
    if (is_split(backend) && backend->partition->tolerated_imbalance > 0)
        distribute(engine, false);
    else
        rebuild_lists(engine, false);
    return runtime_check(&engine->runtime, error);
}

static bool sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                   vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    runtime_reserve(runtime, &b->sampled, count * sizeof(Gauge), false);
    runtime_reserve(runtime, &b->samples, count * sizeof(Sample), false);
    runtime_write_reals(runtime, b->sampled, gauges, count * REALS_IN(Gauge));
    over_items(engine, count,
               (Launch){engine->kernels.sample, STAGE_OBSERVE,
                        .buffers = {b->grid, b->physics, b->stepping, WALL_BUFFERS(b), b->keys,
                                    b->particles, b->points, b->sampled, b->samples},
                        .integer_count = 1, .integers = {(cl_int)count}});
    runtime_read_reals(runtime, b->samples, samples, count * REALS_IN(Sample));
    return runtime_check(runtime, error);
}

static bool measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Buffers *b = &engine->buffers;
    runtime_reserve(&engine->runtime, &b->sampled, sizeof *zone, false);
    runtime_write_reals(&engine->runtime, b->sampled, zone, REALS_IN(Zone));
    over_particles(engine, (Launch){engine->kernels.measure_zone, STAGE_OBSERVE,
                                    .buffers = {b->grid, b->physics, b->stepping, b->poses,
                                                b->sampled, b->particles, b->parts}});
    double *row = reduce_rows(engine, b->parts, particle_rows(engine), ZONE_VALUES, ZONE_VALUES - 1,
                              ZONE_VALUES);
    if (row)
        memcpy(sums, row, sizeof *sums);
    free(row);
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
#define RELEASE_KERNEL(name)                                                                       \
    (void)(engine->kernels.name && engine->runtime.api->clReleaseKernel(engine->kernels.name));
#define RELEASE_BUFFER(name)                                                                       \
    (void)(engine->buffers.name && engine->runtime.api->clReleaseMemObject(engine->buffers.name));
    KERNELS(RELEASE_KERNEL)
    BUFFERS(RELEASE_BUFFER)
    route_free(&engine->halo.route);
    free(engine->halo.bytes);
    free(engine);
}

static void upload(Engine *engine, cl_mem *buffer, const void *bytes, size_t length) {
    runtime_allocate(&engine->runtime, buffer, length);
    runtime_write(&engine->runtime, *buffer, 0, bytes, length);
}

static void upload_reals(Engine *engine, cl_mem *buffer, const void *doubles, size_t length) {
    runtime_allocate(&engine->runtime, buffer, length);
    runtime_write_reals(&engine->runtime, *buffer, doubles, length / sizeof(double));
}

static void allocate_zeroed(Engine *engine, cl_mem *buffer, size_t length) {
    runtime_allocate(&engine->runtime, buffer, length);
    runtime_zero(&engine->runtime, *buffer, 0, length);
}

static void upload_model(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    upload_reals(engine, &b->physics, &model->physics, sizeof model->physics);
    upload(engine, &b->pieces, model->pieces, model->piece_count * sizeof(Piece));
    runtime_lend(&engine->runtime, &b->bricks, model->bricks, model->brick_count * sizeof(int32_t));
    runtime_lend(&engine->runtime, &b->tables, model->tables, model->table_length * sizeof(float));
    upload_reals(engine, &b->absorbers, model->absorbers, model->absorber_count * sizeof(Absorber));
    upload_reals(engine, &b->gauges, model->gauges, model->gauge_count * sizeof(Gauge));
    upload_reals(engine, &b->bodies, model->bodies, model->body_count * sizeof(Body));
    upload_reals(engine, &b->markers, model->markers, model->marker_count * sizeof(Vec));
    upload(engine, &b->slot_pieces, model->slot_pieces, model->slot_count * sizeof(PieceRange));
    upload(engine, &b->openings, model->openings, model->opening_count * sizeof(Opening));
    allocate_zeroed(engine, &b->lanes, model->lane_count * sizeof(Lane));
    allocate_zeroed(engine, &b->earlier_loads, model->opening_count * LOAD_SIZE * sizeof(double));
    allocate_zeroed(engine, &b->records, MOST_STEPS * record_size(model) * sizeof(double));
    allocate_zeroed(engine, &b->schedule, MOST_STEPS * model->slot_count * sizeof(Pose));
    allocate_zeroed(engine, &b->drives, MOST_STEPS * drive_size(model) * sizeof(double));
    allocate_zeroed(engine, &b->poses, model->slot_count * sizeof(Pose));
    allocate_zeroed(engine, &b->states, model->body_count * sizeof(BodyState));
    allocate_zeroed(engine, &b->iterations,
                    model->body_count * (size_t)engine->sizes.body_iteration);
    allocate_zeroed(engine, &b->linked_bodies,
                    model->body_count * (size_t)engine->sizes.linked_body);
    allocate_zeroed(engine, &b->body_rows, model->body_count * PART_LOADS * sizeof(double));
    allocate_zeroed(engine, &b->stepping, sizeof(Stepping));
    allocate_zeroed(engine, &b->status, sizeof(Status));
    allocate_zeroed(engine, &b->mixture, sizeof(Mixture));
}

static void upload_links(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    if (model->link_count == 0)
        return;
    const Assembly *last = &model->assemblies[model->assembly_count - 1];
    upload_reals(engine, &b->links, model->links, model->link_count * sizeof(Link));
    upload(engine, &b->assemblies, model->assemblies, model->assembly_count * sizeof(Assembly));
    upload(engine, &b->linked_slots, model->linked_slots, model->body_count * sizeof(int32_t));
    allocate_zeroed(engine, &b->constraints,
                    (size_t)(last->first_row + last->rows) * (size_t)engine->sizes.constraint);
    allocate_zeroed(engine, &b->joint_matrices,
                    (size_t)(last->first_entry + last->rows * last->rows) * sizeof(double));
    allocate_zeroed(engine, &b->earlier_links, model->link_count * LINK_SIZE * sizeof(double));
}

static void index_walls(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    size_t axes = (size_t)model->dimensions;
    allocate_zeroed(engine, &b->spans, axes * model->piece_count * sizeof(Span));
    allocate_zeroed(engine, &b->wall_index,
                    axes * SLABS * (size_t)engine->grid.slab_words * sizeof(cl_uint));
    over_items(engine, model->piece_count,
               (Launch){engine->kernels.index_walls, STAGE_ADVANCE,
                        .buffers = {b->grid, b->pieces, b->spans, b->wall_index}});
}

static bool grow(Backend *backend, size_t extra, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    size_t first = backend->count, row = (size_t)engine->sizes.particle;
    reserve_particles(engine, first + extra);
    runtime_zero(&engine->runtime, engine->buffers.particles, first * row, extra * row);
    backend->count += extra;
    engine->grid.count = (fixed)backend->count;
    engine->points_current = false;
    runtime_send(&engine->runtime, engine->buffers.grid, 0, &engine->grid, sizeof engine->grid);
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
                                   .sample = sample,
                                   .measure_zone = measure_zone,
                                   .count_pairs = engine_count_pairs,
                                   .remove_escaped = remove_escaped,
                                   .write_lanes = engine_write_lanes,
                                   .survey_lanes = engine_survey_lanes,
                                   .measure_buffers = engine_measure_buffers,
                                   .renew_buffers = engine_renew_buffers,
                                   .memory_for = engine_memory_for,
                                   .destroy = destroy};

/* With its program built, and no buffers. */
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
    Runtime *runtime = &engine->runtime;
    const Kernels *kernels = &engine->kernels;
    cl_mem *sizes = &engine->buffers.sums;
    allocate_zeroed(engine, sizes, sizeof engine->sizes);
    runtime_launch(runtime,
                   &(Launch){kernels->report_sizes, STAGE_OBSERVE, 1, 1, .buffers = {*sizes},
                             .integer_count = 1, .integers = {TRIAL_TURNS}});
    if (kernels->report_body_sizes)
        runtime_launch(runtime, &(Launch){kernels->report_body_sizes, STAGE_OBSERVE, 1, 1,
                                          .buffers = {*sizes}});
    runtime_read(runtime, *sizes, 0, &engine->sizes, sizeof engine->sizes);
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
    engine->kernels.report_sizes = runtime_kernel(&engine->runtime, "report_sizes");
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
#define CREATE_KERNEL(name) engine->kernels.name = runtime_kernel(runtime, #name);
    KERNELS(CREATE_KERNEL)
    read_sizes(engine);
    allocate_zeroed(engine, &engine->buffers.seats, dealing_threads(engine) * sizeof(Seat));
    upload_model(engine);
    upload_links(engine);
    reserve_particles(engine, 0);
    prepare_grid(engine);
    upload(engine, &engine->buffers.grid, &engine->grid, sizeof engine->grid);
    index_walls(engine);
    /* Ranks exchange keys, so their columns must be alike. */
    engine->base.layout = 2 * engine->shape.width + runtime->is_double;
    engine->base.verified = runtime->verified;
    return unless_failed(engine, error);
}
