/* Totals, samples and zones of the present state, and counts of the pairs that the kernels
 * visit. */
#pragma once

#include "opencl/engine.h"

bool engine_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error);
bool engine_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                   vsph_error *error);
bool engine_measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error);
bool engine_count_pairs(Backend *backend, vsph_pair_counts *pairs, vsph_error *error);
