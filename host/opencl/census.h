/* Counting the pairs that the kernels visit. */
#pragma once

#include "opencl/engine.h"

bool engine_count_pairs(Backend *backend, vsph_pair_counts *pairs, vsph_error *error);
