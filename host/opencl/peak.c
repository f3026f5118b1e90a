/* A device's arithmetic peak. */
#include "base/file.h"
#include "opencl/backend.h"
#include "opencl/launch.h"

/* PEAK_CHAINS is as in kernels/io/peak.cl. MOST_ROUNDS is within any driver's limit on loops. The
 * best of ATTEMPTS timings counts. */
enum { PEAK_CHAINS = 12, MOST_ROUNDS = 1 << 15, ATTEMPTS = 5 };

/* s. A shorter launch would be timed mostly by its overhead. */
static const double SHORTEST_LAUNCH = 0.02;

static double time_peak(Engine *engine, size_t groups, int rounds) {
    Runtime *runtime = &engine->runtime;
    char first;
    double start = clock_seconds();
    launch_groups(engine, groups, (size_t)engine->shape.group, KERNEL(peak, .turns = rounds));
    runtime_read(runtime, engine->buffers.peak_results, 0, &first, 1);
    return clock_seconds() - start;
}

bool opencl_measure_peak(size_t device, const vsph_options *options, double *flops,
                         vsph_error *error) {
    Model model = {.dimensions = 2, .physics = {.h = 1, .support = 2}};
    Engine *engine = (Engine *)opencl_create(&model, NULL, device, options, error);
    if (!engine)
        return false;
    size_t groups = 4 * saturating_groups(engine),
           lanes = groups * (size_t)engine->shape.group * (size_t)engine->shape.width;
    runtime_allocate(&engine->runtime, &engine->buffers.peak_results, lanes * sizeof(double));
    int rounds = 256;
    time_peak(engine, groups, rounds);
    while (rounds < MOST_ROUNDS && time_peak(engine, groups, rounds) < SHORTEST_LAUNCH)
        rounds *= 2;
    double best = INFINITY;
    for (int attempt = 0; attempt < ATTEMPTS; attempt++)
        best = fmin(best, time_peak(engine, groups, rounds));
    *flops = 2.0 * PEAK_CHAINS * rounds * (double)lanes / best;
    bool ok = runtime_check(&engine->runtime, error);
    backend_destroy(&engine->base);
    return ok;
}
