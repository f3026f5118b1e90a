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
    (void)(engine->kernels.name && opencl.clReleaseKernel(engine->kernels.name));
#define RELEASE_BUFFER(name)                                                                       \
    (void)(engine->buffers.name && opencl.clReleaseMemObject(engine->buffers.name));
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
    allocate_zeroed(engine, &b->linked_bodies,
                    model->body_count * (size_t)engine->sizes.linked_body);
    allocate_zeroed(engine, &b->joint_rows,
                    (size_t)(last->first_row + last->rows) * (size_t)engine->sizes.joint_row);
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

/* Bytes a particle for keys and neighbour lists, roughly, in the CPU and GPU shapes. */
enum { CPU_SEARCH_BYTES = 60, GPU_SEARCH_BYTES = 270 };

/* Enough to bring any number of rows down to FOLD. */
enum { MOST_FOLDS = 5 };

/* Points to allocate. A CPU loads whole packs, and each chunk has SPARE_PACKS to itself. */
static size_t with_spare_packs(const Engine *engine, size_t count) {
    size_t width = (size_t)engine->shape.width;
    return engine->shape.is_gpu
               ? count
               : (count / width + 2 + SPARE_PACKS * pair_groups(engine, count)) * width;
}

/* The particles and the points trade buffers, and the history passes through them. */
static size_t largest_row(const Sizes *sizes) {
    return (size_t)fmax(fmax(sizes->particle, sizes->point), sizes->history);
}

static MemoryUse memory_for(const Backend *backend, size_t count) {
    const Engine *engine = (const Engine *)backend;
    const Model *model = backend->model;
    size_t search = engine->shape.is_gpu ? GPU_SEARCH_BYTES : CPU_SEARCH_BYTES;
    size_t history = (size_t)engine->sizes.history * (model->implicit + model->accelerated);
    double row = (double)largest_row(&engine->sizes), each = 2 * row + (double)(search + history);
    double most_rows = (double)engine->runtime.largest_buffer / row;
    if (!engine->shape.is_gpu)
        most_rows = fmin(most_rows, UINT32_MAX >> ENTRY_COUNT_BITS);
    return (MemoryUse){each * (double)count, fmin((double)backend->device.memory, each * most_rows),
                       runtime_on_cpu(&engine->runtime)};
}

bool reserve_particles(Engine *engine, size_t count) {
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    const Model *model = engine->base.model;
    const Sizes *sizes = &engine->sizes;
    if (b->particles && count <= engine->capacity)
        return false;
    engine->capacity = count = with_spare_room(count, engine->capacity);
    size_t stride = with_spare_packs(engine, count);
    engine->grid.stride = (fixed)stride;
    size_t row = largest_row(sizes);
    size_t history = model->implicit ? count * (size_t)sizes->history : 0;
    double bytes = memory_for(&engine->base, count).bytes;
    if (runtime_ok(runtime) && bytes > (double)engine->base.device.memory)
        error_set(&runtime->failure, VSPH_DEVICE_ERROR,
                  "%zu particles need %.3g GB, and %s has %.3g GB; use a larger spacing, "
                  "another device, or more ranks",
                  count, bytes / 1e9, engine->base.device.name,
                  (double)engine->base.device.memory / 1e9);
    if (runtime_ok(runtime) && !engine->shape.is_gpu && count > UINT32_MAX >> ENTRY_COUNT_BITS)
        error_set(&runtime->failure, VSPH_DEVICE_ERROR,
                  "%zu particles are more than the %u that one process can hold on a CPU; use a "
                  "larger spacing, or more ranks",
                  count, UINT32_MAX >> ENTRY_COUNT_BITS);
    runtime_allocate(runtime, &b->points, stride * row);
    allocate_search(engine);
    size_t part = (size_t)fmax((double)part_size(model), TOTAL_VALUES);
    size_t rows = particle_groups(engine, count) + model->body_count;
    rows += rows / (FOLD - 1) + MOST_FOLDS; /* each fold's rows follow the last's */
    allocate_zeroed(engine, &b->parts, rows * part * real_size(runtime));
    runtime_reserve(runtime, &b->particles, stride * row, true);
    runtime_reserve(runtime, &b->iterates, history, true);
    runtime_reserve(runtime, &b->residuals, model->accelerated ? history : 0, true);
    return true;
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
                                   .read_component = engine_read_component,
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
                                   .memory_for = memory_for,
                                   .destroy = destroy};

Backend *opencl_create(const Model *model, Partition *partition, size_t device,
                       const vsph_options *options, vsph_error *error) {
    Engine *engine = allocate(1, sizeof *engine, error);
    if (!engine)
        return NULL;
    Runtime *runtime = &engine->runtime;
    runtime_open(runtime, device, options->precision,
                 options->profile ? engine->base.stage_seconds : NULL);
    engine->base =
        (Backend){&table, model, runtime->device.about, options->precision, .partition = partition};
    engine->cycles_per_step = 1;
    engine->seconds_per_cycle = 1;
    engine_build(engine, options);
    runtime_allocate(runtime, &engine->buffers.sums, sizeof engine->sizes);
    runtime_launch(runtime, &(Launch){engine->kernels.report_sizes, STAGE_OBSERVE, 1, 1,
                                      .buffers = {engine->buffers.sums}, .integer_count = 1,
                                      .integers = {TRIAL_TURNS}});
    runtime_read(runtime, engine->buffers.sums, 0, &engine->sizes, sizeof engine->sizes);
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
    if (runtime_check(runtime, error))
        return &engine->base;
    destroy(&engine->base);
    return NULL;
}
