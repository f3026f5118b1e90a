/* The stages of a cycle, which is one force evaluation, on one device or on many. */
#pragma once

#include "opencl/engine.h"

/* Queues them all. Over several ranks it also waits, for the halo and for the ranks' sums. */
void queue_cycle(Engine *engine);

/* `advance` alone. `forced` is an action of shared/control.h, or 0 for the device's own choice. */
void move_particles(Engine *engine, int forced);

/* The stages up to the densities. */
void queue_densities(Engine *engine, int forced);
