/* The time loop. */
#pragma once

#include "reference/reference.h"

bool reference_start(Backend *backend, Batch *batch, vsph_error *error);
bool reference_advance(Backend *backend, Batch *batch, vsph_error *error);
