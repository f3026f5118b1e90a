/* All that the solver sees of the reference backend. */
#pragma once

#include "backend/backend.h"

/* It holds no particles yet. The model and the partition must outlive it. */
Backend *reference_create(const Model *model, Partition *partition, vsph_error *error);
