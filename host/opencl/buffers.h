/* Boundary sampling, and the insertion and removal of particles. Only sums cross to the host. */
#pragma once

#include "opencl/engine.h"

bool engine_write_buffer_columns(Backend *backend, const BufferColumn *columns, vsph_error *error);
bool engine_sample_buffer_columns(Backend *backend, double *sampling, vsph_error *error);
bool engine_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error);
bool engine_update_buffers(Backend *backend, const BufferUpdate *update, Schedule now,
                           vsph_error *error);
