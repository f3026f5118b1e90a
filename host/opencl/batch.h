/* Queueing force evaluations, many at a time, and picking up when the device pauses. */
#pragma once

#include "opencl/engine.h"

bool engine_start(Backend *backend, Batch *batch, vsph_error *error);
bool engine_advance(Backend *backend, Batch *batch, vsph_error *error);

/* Lays out the points of the present time, with their densities. `starting` is as in Control. */
void place_present(Engine *engine, Schedule now, int starting);
