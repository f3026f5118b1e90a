/* Boundary sampling, the totals of the openings' buffers, and insertion and removal. */
#pragma once

#include "reference/reference.h"

bool reference_write_buffer_columns(Backend *backend, const BufferColumn *columns,
                                    vsph_error *error);
bool reference_sample_buffer_columns(Backend *backend, double *sampling, vsph_error *error);
bool reference_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error);
bool reference_update_buffers(Backend *backend, const BufferUpdate *update, Schedule now,
                              vsph_error *error);
