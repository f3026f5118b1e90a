/* The upkeep of the openings' buffers: what they hold, and new particles for them. */
#pragma once

#include "reference/reference.h"

bool reference_write_lanes(Backend *backend, const Lane *lanes, vsph_error *error);
bool reference_survey_lanes(Backend *backend, double *survey, vsph_error *error);
bool reference_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error);
bool reference_renew_buffers(Backend *backend, const Renewal *renewal, Schedule now,
                             vsph_error *error);
