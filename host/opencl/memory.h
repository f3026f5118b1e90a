/* The buffers that grow with the particles: their allocation, and the sizes that `check`
 * reports. */
#pragma once

#include "opencl/engine.h"

MemoryUse engine_memory_for(const Backend *backend, size_t count);

/* True if the buffers had to grow, which loses all but the particles and their history. */
bool reserve_particles(Engine *engine, size_t count);
