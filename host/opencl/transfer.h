/* Particle fields between the host and the device. */
#pragma once

#include "opencl/engine.h"

bool engine_write_component(Backend *backend, Component component, size_t first,
                            const double *values, vsph_error *error);
bool engine_order_rows(Backend *backend, size_t rows, size_t id_limit, uint32_t *places,
                       vsph_error *error);
bool engine_read_array(Backend *backend, const ArrayLayout *layout, void *array, vsph_error *error);
void engine_pin(Backend *backend, HostArray *array);
void engine_unpin(Backend *backend, HostArray *array);
