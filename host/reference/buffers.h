/* The upkeep of the openings' buffers: what they hold, and new particles for them. */
#pragma once

#include "reference/reference.h"

bool reference_write_buffer_columns(Backend *backend, const BufferColumn *buffer_columns,
                                    vsph_error *error);
bool reference_sample_buffer_columns(Backend *backend, double *sampling, vsph_error *error);
bool reference_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error);
bool reference_update_buffers(Backend *backend, const BufferUpdate *update, Schedule now,
                              vsph_error *error);
