/* Totals and samples. */
#pragma once

#include "reference/reference.h"

bool reference_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error);
bool reference_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                      vsph_error *error);
bool reference_measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error);
bool has_escaped(const Reference *reference, size_t particle);

typedef struct {
    double kinetic, potential, internal, wall_potential, surface;
} Energies;

Energies energies_of(const Reference *reference, const Particle *particle);
