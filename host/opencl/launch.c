#include "opencl/launch.h"

/* Turns of all its loops that one work-item is planned to take, where the driver limits them.
 * Mesa's llvmpipe silently stops looping after 65,535, and this leaves half for bad estimates. The
 * kernels check that it held. */
enum { LOOP_BUDGET = 1 << 15 };

/* Upper estimates of those turns: for a particle, and for each wall patch that it meets. */
enum { TURNS_A_PARTICLE = 32, TURNS_A_PATCH = 8 };

/* Particles that one work-item takes at most. On a CPU this is about 0.1 ms of work: less would be
 * lost in scheduling, and more would leave cores idle at the end of a launch. */
enum { LARGEST_SHARE = 256 };

/* Particles in a CPU's chunk of pair work. A larger chunk has more of its pairs inside it, where
 * they are taken once, but leaves fewer chunks to share among the cores. The number of cores must
 * not enter, or results would depend on it. There are USUAL_CHUNKS if that size allows, and else
 * fewer or a multiple. */
enum { SMALLEST_CHUNK = 768, LARGEST_CHUNK = 8192, USUAL_CHUNKS = 32 };

/* Work-groups for each thread under work stealing. One would do, but a driver may hand one thread
 * half of all the groups, and the next thread half of the rest. */
enum { GROUPS_A_THREAD = 4 };

/* Work-groups for each compute unit that keep it busy. */
enum { GROUPS_A_UNIT = 32 };

/* Keys that a work-item sorts at least, unless there are fewer. It keeps a count for every digit,
 * so with fewer the counts would cost more than the keys. */
enum { FEWEST_KEYS_GPU = 16, FEWEST_KEYS_CPU = 4096, SORT_GROUPS_A_UNIT_GPU = 8 };

static bool limits_loops(const Engine *engine) {
    return engine->sizes.turns != TRIAL_TURNS;
}

size_t saturating_groups(const Engine *engine) {
    return (size_t)engine->base.device.compute_units * GROUPS_A_UNIT;
}

size_t particle_groups(const Engine *engine, size_t count) {
    const Model *model = engine->base.model;
    size_t group = (size_t)engine->shape.group;
    size_t turns = TURNS_A_PARTICLE + TURNS_A_PATCH * model->patch_count + model->absorber_count;
    size_t affordable = limits_loops(engine) ? LOOP_BUDGET / turns : LARGEST_SHARE;
    /* Each group leaves a row of partial results, and those must not outgrow the particles. */
    size_t least_share = part_size(model) / (16 * group) + 1;
    size_t share = LESSER(GREATER(affordable, least_share), LARGEST_SHARE);
    size_t groups = count / (group * share) + 1;
    if (engine->shape.is_gpu)
        groups = GREATER(groups, LESSER(count / group + 1, saturating_groups(engine)));
    /* They and the bodies' rows must also fit one buffer. */
    size_t most_rows =
        engine->runtime.largest_buffer / (GREATER(part_size(model), TOTAL_VALUES) * sizeof(double));
    return LESSER(groups, GREATER(most_rows, model->body_count + 1) - model->body_count);
}

size_t pair_groups(const Engine *engine, size_t count) {
    if (engine->shape.is_gpu)
        return count / (size_t)engine->shape.group + 1;
    size_t largest = LARGEST_CHUNK;
    if (limits_loops(engine)) { /* a cube around a pack holds more than its list */
        const Model *model = engine->base.model;
        double neighbours = pow(2 * model->physics.support + 2, model->dimensions);
        double turns = 3 * neighbours / engine->shape.width + TURNS_A_PARTICLE;
        largest = (size_t)clamp(LOOP_BUDGET / turns, engine->shape.width, LARGEST_CHUNK);
    }
    size_t chunks = 1; /* a power of two divides evenly among most numbers of cores */
    while (chunks < USUAL_CHUNKS && count / (2 * chunks) >= SMALLEST_CHUNK)
        chunks *= 2;
    chunks = GREATER(count / largest + 1, chunks);
    return chunks < USUAL_CHUNKS ? chunks
                                 : (chunks + USUAL_CHUNKS - 1) / USUAL_CHUNKS * USUAL_CHUNKS;
}

size_t sort_groups(const Engine *engine, size_t count) {
    size_t units = (size_t)engine->base.device.compute_units, group = (size_t)engine->shape.group;
    size_t wanted = engine->shape.is_gpu ? LESSER(count / (FEWEST_KEYS_GPU * group) + 1,
                                                  SORT_GROUPS_A_UNIT_GPU * units)
                                         : LESSER(count / FEWEST_KEYS_CPU + 1, units);
    return GREATER(wanted, count / (LOOP_BUDGET * group) + 1);
}

void create_kernel(Engine *engine, KernelName kernel) {
#define NAME(name, stage) #name,
#define BUFFER(name) {#name, &engine->buffers.name, sizeof(cl_mem)},
#define GIVEN_BUFFER(name) {#name, &engine->launch.name, sizeof(cl_mem)},
#define GIVEN_INTEGER(name) {#name, &engine->launch.name, sizeof(cl_int)},
    static const char *const names[] = {KERNELS(NAME)};
    const Variable variables[] = {
        {"conversion", engine->launch.conversion, sizeof engine->launch.conversion},
        EVERY_BUFFER(BUFFER) LAUNCH_BUFFERS(GIVEN_BUFFER) LAUNCH_INTEGERS(GIVEN_INTEGER)};
    kernel_create(&engine->kernels[kernel], &engine->runtime, names[kernel], variables,
                  COUNT_OF(variables));
}

void launch_groups(Engine *engine, size_t groups, size_t group_size, Launch launch) {
#define STAGE(name, stage) STAGE_##stage,
    static const int stages[] = {KERNELS(STAGE)};
    int stage = stages[launch.kernel];
    if (stage == STAGE_DENSITY && engine->status.control.target == 0)
        stage = STAGE_OBSERVE;
    engine->launch = launch;
    kernel_launch(&engine->kernels[launch.kernel], &engine->runtime, groups, group_size, stage);
}

void over_items(Engine *engine, size_t count, Launch launch) {
    size_t group = (size_t)engine->shape.group;
    launch_groups(engine, (GREATER(count, 1) + group - 1) / group, group, launch);
}

void over_rows(Engine *engine, size_t count, Launch launch) {
    launch_groups(engine, particle_groups(engine, count), (size_t)engine->shape.group, launch);
}

void over_particles(Engine *engine, Launch launch) {
    over_rows(engine, engine->base.count, launch);
}

size_t stealing_threads(const Engine *engine) {
    size_t threads = (size_t)engine->base.device.compute_units;
    return engine->shape.is_gpu || limits_loops(engine) || threads == 1 ? 0 : threads;
}

void over_chunks(Engine *engine, size_t chunks, Launch launch) {
    size_t threads = stealing_threads(engine);
    launch.chunks = (cl_int)chunks;
    launch.threads = (cl_int)threads;
    launch.turn = engine->turn;
    engine->turn = !engine->turn;
    launch_groups(engine, threads ? LESSER(chunks, GROUPS_A_THREAD * threads) : chunks,
                  (size_t)engine->shape.group, launch);
}

void over_clusters(Engine *engine, Launch launch) {
    over_chunks(engine, pair_groups(engine, engine->base.count), launch);
}
