/* Totals and samples. */
#pragma once

#include "reference/reference.h"

bool reference_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error);
bool reference_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                      vsph_error *error);
bool reference_measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error);
bool has_escaped(const Physics *physics, const Particle *particle);

/* Adds the particle's mass, energies and momentum. */
void add_to_totals(Totals *totals, const Reference *reference, const Particle *particle);
