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
    double *row = reduce_rows(engine, b->parts, particle_rows(engine), TOTAL_VALUES, TOTAL_SUMS,
                              TOTAL_VALUES);
    if (row)
        memcpy(totals, row, sizeof *totals);
    free(row);
    return runtime_check(&engine->runtime, error);
}

bool engine_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                   vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    runtime_reserve(runtime, &b->sampled_gauges, count * sizeof(Gauge), false);
    runtime_reserve(runtime, &b->samples, count * sizeof(Sample), false);
    runtime_write_reals(runtime, b->sampled_gauges, gauges, count * REALS_IN(Gauge));
    over_items(engine, count, KERNEL(sample, .count = (cl_int)count));
    runtime_read_reals(runtime, b->samples, samples, count * REALS_IN(Sample));
    return runtime_check(runtime, error);
}

bool engine_measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    Buffers *b = &engine->buffers;
    runtime_reserve(&engine->runtime, &b->zone, sizeof *zone, false);
    runtime_write_reals(&engine->runtime, b->zone, zone, REALS_IN(Zone));
    over_particles(engine, KERNEL(measure_zone));
    double *row = reduce_rows(engine, b->parts, particle_rows(engine), ZONE_VALUES, ZONE_VALUES - 1,
                              ZONE_VALUES);
    if (row)
        memcpy(sums, row, sizeof *sums);
    free(row);
    return runtime_check(&engine->runtime, error);
}
