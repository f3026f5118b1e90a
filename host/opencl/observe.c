#include "opencl/observe.h"

#include "opencl/batch.h"
#include "opencl/reduce.h"

#include <stdlib.h>

bool engine_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    const Buffers *b = &engine->buffers;
    if (!engine->points_current)
        place_present(engine, now, 0);
    if (!totals)
        return runtime_check(&engine->runtime, error);
    over_particles(engine, KERNEL(measure));
    reduce_rows(engine, b->parts, particle_rows(engine), TOTAL_VALUES, TOTAL_SUMS, TOTAL_VALUES,
                totals);
    return runtime_check(&engine->runtime, error);
}

bool engine_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                   vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    runtime_reserve(runtime, &b->samples, count * sizeof(Sample), false);
    runtime_upload_reals(runtime, &b->sampled_gauges, gauges, count * sizeof *gauges);
    over_items(engine, count, KERNEL(sample, .count = (cl_int)count));
    runtime_read_reals(runtime, b->samples, samples, count * REALS_IN(Sample));
    return runtime_check(runtime, error);
}

bool engine_measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Buffers *b = &engine->buffers;
    runtime_upload_reals(&engine->runtime, &b->zone, zone, sizeof *zone);
    over_particles(engine, KERNEL(measure_zone));
    reduce_rows(engine, b->parts, particle_rows(engine), ZONE_VALUES, ZONE_VALUES - 1, ZONE_VALUES,
                sums);
    return runtime_check(&engine->runtime, error);
}

/* The lanes of a warp wait for the one with the longest walk. */
static double lanes_kept_busy(const cl_uint *counts, size_t items, size_t together, int column) {
    double total = 0;
    for (size_t first = 0; first < items; first += together) {
        double longest = 0;
        for (size_t item = first; item < first + together; item++)
            longest = fmax(longest, counts[CENSUS_SIZE * item + (size_t)column]);
        total += longest * (double)together;
    }
    return total;
}

bool engine_count_pairs(Backend *backend, vsph_pair_counts *pairs, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    size_t items = pair_groups(engine, engine->base.count) * (size_t)engine->shape.group;
    size_t bytes = items * CENSUS_SIZE * sizeof(cl_uint), warp = engine->shape.is_gpu ? WARP : 1;
    cl_uint *counts = allocate(bytes, 1, &runtime->failure);
    runtime_reserve(runtime, &b->pair_counts, bytes, false);
    over_clusters(engine, KERNEL(count_pairs));
    runtime_read(runtime, b->pair_counts, 0, counts, bytes);
    if (counts && runtime_ok(runtime))
        *pairs = (vsph_pair_counts){.density = lanes_kept_busy(counts, items, warp, CENSUS_DENSITY),
                                    .force = lanes_kept_busy(counts, items, warp, CENSUS_FORCE),
                                    .in_reach = lanes_kept_busy(counts, items, 1, CENSUS_IN_REACH)};
    free(counts);
    return runtime_check(runtime, error);
}
