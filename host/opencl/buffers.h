/* The upkeep of the openings' buffers. Only sums for each lane and each buffer cross to the host.
 */
#pragma once

#include "opencl/engine.h"

bool engine_write_lanes(Backend *backend, const Lane *lanes, vsph_error *error);
bool engine_survey_lanes(Backend *backend, double *survey, vsph_error *error);
bool engine_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error);
bool engine_renew_buffers(Backend *backend, const Renewal *renewal, Schedule now,
                          vsph_error *error);
