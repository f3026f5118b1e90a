/* The kernels' shape for a device, and their build options for a model. */
#include "base/file.h"
#include "opencl/engine.h"

#include <string.h>

static int anchor_units(double spacings) {
    return (int)lround(spacings * (1 << ANCHOR_BITS));
}

static KernelShape choose_shape(const Engine *engine, vsph_kernel_shape wanted) {
    const Runtime *runtime = &engine->runtime;
    const Model *model = engine->base.model;
    bool on_cpu = strcmp(runtime->device.about.type, "cpu") == 0;
    KernelShape shape = {
        .tiled = wanted == VSPH_SHAPE_GPU ||
                 (wanted == VSPH_SHAPE_AUTO && !on_cpu && runtime->largest_group >= 32)};
    shape.width = shape.tiled ? 1 : runtime->vector_width >= 16 ? 16 : 8;
    shape.cluster = shape.tiled ? 32 : shape.width;
    shape.group = !shape.tiled ? 1 : runtime->largest_group >= 64 ? 64 : 32;
    shape.radix_bits = shape.tiled ? 4 : 9;
    shape.column_width =
        anchor_units(pow(shape.cluster, 1.0 / model->dimensions)); /* for cubic clusters */
    /* Lists are walked more often for each rebuild when steps iterate, and grow faster in 3D. */
    static const double skins[2][2] = {{0.9, 0.5}, {0.5, 0.35}}; /* spacings */
    shape.skin = anchor_units(skins[model->dimensions == 3][model->implicit]);
    return shape;
}

static void define(Text *options, const char *name, size_t value) {
    text_format(options, " -D%s=%zu", name, value);
}

static void define_model(Text *options, const Model *model) {
    const Physics *physics = &model->physics;
    size_t periodic = 0;
    for (int axis = 0; axis < 3; axis++)
        periodic |= (size_t)(physics->period[axis] > 0) << axis;
    define(options, "DIMENSIONS", (size_t)model->dimensions);
    define(options, "IMPLICIT", model->implicit);
    define(options, "HISTORY", model->accelerated ? MOST_HISTORY : 1);
    define(options, "PERIODIC", periodic);
    define(options, "SPRING", physics->spring > 0);
    define(options, "GAUSSIAN", model->gaussian);
    define(options, "SUMMATION", model->summation);
    define(options, "SHIFTING", model->shifting);
    define(options, "DIFFUSION", model->diffusion);
    define(options, "VISCOUS",
           physics->linear_viscosity + physics->quadratic_viscosity + physics->viscosity > 0);
    define(options, "LINEAR", physics->linear_viscosity > 0);
    define(options, "QUADRATIC", physics->quadratic_viscosity > 0);
    define(options, "WEIGHTED", model->weighted);
    define(options, "TABLES", model->brick_count > 0);
    define(options, "SLOTS", model->slot_count);
    define(options, "BODIES", model->body_count);
}

void engine_build(Engine *engine, const vsph_options *options) {
    Runtime *runtime = &engine->runtime;
    const KernelShape shape = engine->shape = choose_shape(engine, options->kernel_shape);
    Text flags = {0};
    text_add(&flags,
             "-cl-std=CL1.2 -cl-denorms-are-zero -w"); /* water at rest is full of denormals */
    define(&flags, "DOUBLE", runtime->is_double);
    define(&flags, "TILED", shape.tiled);

    define(&flags, "WIDTH", (size_t)shape.width);
    define(&flags, "CLUSTER", (size_t)shape.cluster);
    define(&flags, "GROUP", (size_t)shape.group);
    define(&flags, "RADIX_BITS", (size_t)shape.radix_bits);
    define(&flags, "COLUMN_WIDTH", (size_t)shape.column_width);
    define(&flags, "SKIN", (size_t)shape.skin);
    define_model(&flags, engine->base.model);
    if (runtime_ok(runtime) && text_check(&flags, &runtime->failure))
        runtime_build(runtime, flags.data);
    text_free(&flags);
#define CREATE(name) engine->kernels.name = runtime_kernel(runtime, #name);
    KERNELS(CREATE)
#undef CREATE
}

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

/* Enough to keep every compute unit busy while the others catch up. */
size_t most_particle_groups(const Engine *engine) {
    return (size_t)engine->base.device.compute_units * (engine->shape.tiled ? 32 : 16);
}

size_t particle_groups(const Engine *engine) {
    size_t share = engine->shape.tiled ? (size_t)engine->shape.group : 256;
    return smaller(engine->base.count / share + 1, most_particle_groups(engine));
}

void over_particles(Engine *engine, Launch launch) {
    launch.groups = particle_groups(engine);
    launch.group_size = (size_t)engine->shape.group;
    runtime_launch(&engine->runtime, &launch);
}

void over_clusters(Engine *engine, Launch launch) {
    const KernelShape *shape = &engine->shape;
    launch.groups = shape->tiled ? smaller((size_t)engine->grid.cluster_capacity,
                                           32 * most_particle_groups(engine))
                                 : particle_groups(engine);
    launch.group_size = shape->tiled ? (size_t)shape->cluster : 1;
    runtime_launch(&engine->runtime, &launch);
}

enum { PEAK_CHAINS = 12 }; /* as in peak.cl */

static double time_peak(Engine *engine, size_t groups, int rounds) {
    Runtime *runtime = &engine->runtime;
    char first;
    double start = clock_seconds();
    runtime_launch(runtime, &(Launch){engine->kernels.peak,
                                      0,
                                      groups,
                                      (size_t)engine->shape.group,
                                      {engine->buffers.sampled},
                                      1,
                                      {rounds}});
    runtime_read(runtime, engine->buffers.sampled, 0, &first, 1);
    return clock_seconds() - start;
}

vsph_status vsph_measure_peak(const vsph_options *options, double *flops, vsph_error *error) {
    int device;
    if (!choose_device(options, &device, error) ||
        (device < 0 && !FAIL(error, VSPH_DEVICE_ERROR,
                             "the peak is that of an OpenCL device, and none is in use")))
        return error->status;
    Model model = {.dimensions = 2, .physics = {.h = 1, .support = 2}};
    Engine *engine = (Engine *)opencl_create(&model, 1, (size_t)device, options, error);
    if (!engine)
        return error->status;
    size_t groups = 4 * most_particle_groups(engine),
           lanes = groups * (size_t)engine->shape.group * (size_t)engine->shape.width;
    runtime_allocate(&engine->runtime, &engine->buffers.sampled, lanes * sizeof(double));
    int rounds = 256;
    time_peak(engine, groups, rounds);
    while (rounds < 1 << 24 && time_peak(engine, groups, rounds) < 0.02)
        rounds *= 2;
    double best = INFINITY;
    for (int attempt = 0; attempt < 5; attempt++)
        best = fmin(best, time_peak(engine, groups, rounds));
    *flops = 2.0 * PEAK_CHAINS * rounds * (double)lanes / best;
    bool ok = runtime_check(&engine->runtime, error);
    engine->base.table->destroy(&engine->base);
    return status_of(ok, error);
}
