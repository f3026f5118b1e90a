#include "opencl/memory.h"

#include "opencl/launch.h"
#include "opencl/search.h"

/* Enough to bring any number of rows down to FOLD. */
enum { MOST_FOLDS = 5 };

/* In bytes. */
typedef struct {
    size_t rows; /* of the particles, and again of the points */
    size_t rates, iterates, residuals, keys, parts;
} BufferSizes;

/* Points to allocate. A CPU loads whole packs, and each chunk has SPARE_PACKS to itself. */
static size_t with_spare_packs(const Engine *engine, size_t count) {
    size_t width = (size_t)engine->shape.width;
    return engine->shape.is_gpu
               ? count
               : (count / width + 2 + SPARE_PACKS * pair_groups(engine, count)) * width;
}

static BufferSizes buffer_sizes(const Engine *engine, size_t count) {
    const Model *model = engine->base.model;
    const Sizes *sizes = &engine->sizes;
    /* The particles and the points trade buffers, and the history passes through them. */
    size_t row = (size_t)fmax(fmax(sizes->particle, sizes->point), sizes->history);
    size_t history = model->implicit ? count * (size_t)sizes->history : 0;
    size_t part = (size_t)fmax((double)part_size(model), TOTAL_VALUES);
    size_t parts = particle_groups(engine, count) + model->body_count;
    parts += parts / (FOLD - 1) + MOST_FOLDS; /* each fold's rows follow the last's */
    return (BufferSizes){with_spare_packs(engine, count) * row,
                         count * (size_t)sizes->rates,
                         history,
                         model->accelerated ? history : 0,
                         count * sizeof(cl_ulong),
                         parts * part * real_size(&engine->runtime)};
}

/* The most that an index can count: an int, or the bits left in an entry of a CPU's lists. */
static size_t most_particles(const Engine *engine) {
    return engine->shape.is_gpu ? INT32_MAX : UINT32_MAX >> ENTRY_COUNT_BITS;
}

/* What reading a frame takes on the device. */
static size_t export_bytes(const Model *model, size_t count) {
    size_t widest_row = 3 * sizeof(double);
    /* Openings leave gaps in the ids, which then have to be sorted. */
    size_t order = model->opening_count ? 2 * sizeof(cl_uint) + sizeof(cl_ulong) : sizeof(cl_uint);
    return count * (widest_row + order);
}

MemoryUse engine_memory_for(const Backend *backend, size_t count) {
    const Engine *engine = (const Engine *)backend;
    const Model *model = backend->model;
    BufferSizes sizes = buffer_sizes(engine, count);
    double lists = (double)list_bytes(engine, count, count);
    double bytes =
        2.0 * (double)sizes.rows + lists * (engine->shape.is_gpu ? 3 : 1) +
        (double)(sizes.rates + sizes.iterates + sizes.residuals + sizes.keys + sizes.parts +
                 sort_count_bytes(engine, count) + export_bytes(model, count) +
                 model->brick_count * sizeof(int32_t) + model->table_length * sizeof(float));
    double largest = fmax((double)sizes.rows, lists);
    double load = fmax(fmax(bytes / (double)backend->device.memory,
                            largest / (double)engine->runtime.largest_buffer),
                       (double)count / (double)most_particles(engine));
    return (MemoryUse){bytes, load, runtime_on_cpu(&engine->runtime)};
}

bool reserve_particles(Engine *engine, size_t count) {
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    if (b->particles && count <= engine->capacity)
        return false;
    engine->capacity = count = with_spare_room(count, engine->capacity);
    engine->grid.stride = (fixed)with_spare_packs(engine, count);
    double load = engine_memory_for(&engine->base, count).load;
    if (runtime_ok(runtime) && load > 1)
        error_set(&runtime->failure, VSPH_DEVICE_ERROR,
                  "%s can hold about %.3g particles of this scene for one process, and there are "
                  "%zu; use a larger spacing, another device, or more ranks",
                  engine->base.device.name, (double)count / load, count);
    BufferSizes sizes = buffer_sizes(engine, count);
    runtime_allocate(runtime, &b->points, sizes.rows);
    runtime_allocate(runtime, &b->rates, sizes.rates);
    runtime_allocate(runtime, &b->keys, sizes.keys);
    runtime_allocate(runtime, &b->digit_counts, sort_count_bytes(engine, count));
    runtime_allocate(runtime, &b->count_sums, sort_groups(engine, count) * sizeof(cl_uint));
    runtime_allocate(runtime, &b->parts, sizes.parts);
    runtime_zero(runtime, b->parts, 0, sizes.parts);
    runtime_reserve(runtime, &b->particles, sizes.rows, true);
    runtime_reserve(runtime, &b->iterates, sizes.iterates, true);
    runtime_reserve(runtime, &b->residuals, sizes.residuals, true);
    return true;
}
