/* The OpenCL backend's buffers, and what crosses between them and the host. */
#include "opencl/engine.h"

#include <stdlib.h>
#include <string.h>

static const double FIXED_ONE = (double)((fixed)1 << FRACTION_BITS);

/* The others cross as `real`. */
static bool crosses_as_fixed(int field) {
    int kind = field - field_axis(field);
    return kind == FIELD_ID || kind == FIELD_WHOLE || kind == FIELD_FRACTION ||
           kind == FIELD_ANCHOR || kind == FIELD_POSITION;
}

/* Fields cross through the spare keys, which only a sort uses. */
static bool write_field(Backend *backend, int field, const double *values, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    const Buffers *b = &engine->buffers;
    if (crosses_as_fixed(field)) {
        fixed *flat = allocate(backend->count, sizeof *flat, error);
        if (!flat)
            return false;
        for (size_t k = 0; k < backend->count; k++)
            flat[k] = field == FIELD_ID ? (fixed)values[k] : fixed_of(values[k]);
        int axis = field_axis(field);
        SearchStatus *search = &engine->status.search;
        for (size_t k = 0; field - axis == FIELD_ANCHOR && k < backend->count; k++) {
            int anchor = (int)(flat[k] >> (FRACTION_BITS - ANCHOR_BITS));
            search->low[axis] = anchor < search->low[axis] ? anchor : search->low[axis];
            search->high[axis] = anchor > search->high[axis] ? anchor : search->high[axis];
        }
        runtime_write(&engine->runtime, b->spare_keys, 0, flat, backend->count * sizeof *flat);
        free(flat);
    } else {
        runtime_write_reals(&engine->runtime, b->spare_keys, values, backend->count);
    }
    over_particles(engine, (Launch){engine->kernels.import_field,
                                    STAGE_OBSERVE,
                                    .buffers = {b->grid, b->particles, b->spare_keys},
                                    1,
                                    {field}});
    return runtime_check(&engine->runtime, error);
}

static bool read_field(Backend *backend, int field, double *values, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    const Buffers *b = &engine->buffers;
    over_particles(engine, (Launch){engine->kernels.export_field,
                                    STAGE_OBSERVE,
                                    .buffers = {b->grid, b->physics, b->stepping, b->particles,
                                                b->points, b->spare_keys},
                                    1,
                                    {field}});
    if (crosses_as_fixed(field)) {
        runtime_read(&engine->runtime, b->spare_keys, 0, values, backend->count * sizeof(fixed));
        for (size_t k = 0; k < backend->count; k++) {
            fixed value;
            memcpy(&value, &values[k], sizeof value);
            values[k] = (double)value * (field == FIELD_ID ? 1 : 1 / FIXED_ONE);
        }
    } else {
        runtime_read_reals(&engine->runtime, b->spare_keys, values, backend->count);
    }
    return runtime_check(&engine->runtime, error);
}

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
    rebuild_lists(engine, false);
    return runtime_check(&engine->runtime, error);
}

static bool sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                   vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    size_t group = (size_t)engine->shape.group;
    runtime_reserve(runtime, &b->sampled, count * sizeof(Gauge), false);
    runtime_reserve(runtime, &b->samples, count * sizeof(Sample), false);
    runtime_write_reals(runtime, b->sampled, gauges, count * REALS_IN(Gauge));
    runtime_launch(runtime, &(Launch){engine->kernels.sample,
                                      STAGE_OBSERVE,
                                      (count + group - 1) / group,
                                      group,
                                      {b->grid, b->physics, b->stepping, WALL_BUFFERS(b), b->keys,
                                       b->particles, b->points, b->sampled, b->samples},
                                      1,
                                      {(cl_int)count}});
    runtime_read_reals(runtime, b->samples, samples, count * REALS_IN(Sample));
    return runtime_check(runtime, error);
}

static bool tidy(Backend *backend, size_t escaped, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    if (escaped)
        sort_particles(engine, DROP_ESCAPED, escaped, false);
    runtime_finish(&engine->runtime);
    rebuild_lists(engine, false);
    return runtime_check(&engine->runtime, error);
}

static void destroy(Backend *backend) {
    Engine *engine = (Engine *)backend;
    runtime_close(&engine->runtime);
#define RELEASE_KERNEL(name) (void)(engine->kernels.name && clReleaseKernel(engine->kernels.name));
#define RELEASE_BUFFER(name)                                                                       \
    (void)(engine->buffers.name && clReleaseMemObject(engine->buffers.name));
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
    runtime_zero(&engine->runtime, *buffer, length);
}

static void upload_model(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    upload_reals(engine, &b->physics, &model->physics, sizeof model->physics);
    upload(engine, &b->pieces, model->pieces, model->piece_count * sizeof(Piece));
    upload(engine, &b->bricks, model->bricks, model->brick_count * sizeof(int32_t));
    upload(engine, &b->tables, model->tables, model->table_length * sizeof(float));
    upload_reals(engine, &b->absorbers, model->absorbers, model->absorber_count * sizeof(Absorber));
    upload_reals(engine, &b->gauges, model->gauges, model->gauge_count * sizeof(Gauge));
    upload_reals(engine, &b->bodies, model->bodies, model->body_count * sizeof(Body));
    upload_reals(engine, &b->markers, model->markers, model->marker_count * sizeof(Vec));
    size_t part = PART_LOADS + LOAD_SIZE * model->slot_count + TOTAL_VALUES;
    allocate_zeroed(engine, &b->parts,
                    (most_particle_groups(engine) + model->body_count) * part * sizeof(double));
    allocate_zeroed(engine, &b->records, MOST_STEPS * record_size(model) * sizeof(double));
    allocate_zeroed(engine, &b->schedule, MOST_STEPS * model->slot_count * sizeof(Pose));
    allocate_zeroed(engine, &b->poses, model->slot_count * sizeof(Pose));
    allocate_zeroed(engine, &b->states, model->body_count * sizeof(BodyState));
    allocate_zeroed(engine, &b->iterations,
                    model->body_count * (size_t)engine->sizes.body_iteration);
    allocate_zeroed(engine, &b->stepping, sizeof(Stepping));
    allocate_zeroed(engine, &b->status, sizeof(Status));
    allocate_zeroed(engine, &b->mixture, sizeof(Mixture));
}

bool reserve_particles(Engine *engine, size_t count) {
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    const Model *model = engine->base.model;
    const Sizes *sizes = &engine->sizes;
    if (b->particles && count <= engine->capacity)
        return false;
    engine->capacity = count += b->particles ? count / 16 : 0;
    /* The particles and the points trade buffers, and the history passes through them. */
    size_t row = (size_t)fmax(fmax(sizes->particle, sizes->point), sizes->history);
    size_t history = model->implicit ? count * (size_t)sizes->history : 0;
    double bytes = (double)(count * (2 * row + 80) + history * (1 + model->accelerated));
    if (runtime_ok(runtime) && bytes > (double)engine->base.device.memory)
        error_set(&runtime->failure, VSPH_DEVICE_ERROR,
                  "%zu particles need %.3g GB, and %s has %.3g GB; use a larger spacing, "
                  "another device, or more ranks",
                  count, bytes / 1e9, engine->base.device.name,
                  (double)engine->base.device.memory / 1e9);
    runtime_allocate(runtime, &b->points, count * row);
    allocate_search(engine);
    runtime_reserve(runtime, &b->particles, count * row, true);
    runtime_reserve(runtime, &b->iterates, history, true);
    runtime_reserve(runtime, &b->residuals, model->accelerated ? history : 0, true);
    return true;
}

static const BackendTable table = {write_field, read_field,   write_bodies,   read_bodies,
                                   load,        engine_start, engine_advance, engine_observe,
                                   sample,      tidy,         destroy};

Backend *opencl_create(const Model *model, size_t count, size_t device, const vsph_options *options,
                       vsph_error *error) {
    Engine *engine = allocate(1, sizeof *engine, error);
    if (!engine)
        return NULL;
    Runtime *runtime = &engine->runtime;
    runtime_open(runtime, device, options->precision,
                 options->profile ? engine->base.stage_seconds : NULL);
    engine->base =
        (Backend){&table, model, runtime->device.about, options->precision, .count = count};
    engine->cycles_per_step = 1;
    engine->seconds_per_cycle = 1;
    engine_build(engine, options);
    runtime_allocate(runtime, &engine->buffers.sums, sizeof engine->sizes);
    runtime_launch(runtime, &(Launch){engine->kernels.report_sizes, STAGE_OBSERVE, 1, 1,
                                      .buffers = {engine->buffers.sums}});
    runtime_read(runtime, engine->buffers.sums, 0, &engine->sizes, sizeof engine->sizes);
    upload_model(engine);
    reserve_particles(engine, count);
    runtime_zero(runtime, engine->buffers.particles, count * (size_t)engine->sizes.particle);
    prepare_grid(engine);
    upload(engine, &engine->buffers.grid, &engine->grid, sizeof engine->grid);
    engine->base.layout = engine->shape.cluster;
    if (runtime_check(runtime, error))
        return &engine->base;
    destroy(&engine->base);
    return NULL;
}
