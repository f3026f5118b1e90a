/* A checkpoint's particles into a simulation whose accounts are restored. Every rank makes every
 * call, and each call opens the simulation's device. */
#pragma once

#include "output/checkpoint.h"
#include "solver/state.h"

/* From a checkpoint of this release, with its cache, so that the run goes on bit for bit. */
bool restore_particles_exactly(const Checkpoint *checkpoint, vsph_simulation *simulation,
                               const vsph_options *options, vsph_error *error);

/* From any other, as a run would start from its physical state. */
bool restore_physical_state(const Checkpoint *checkpoint, vsph_simulation *simulation,
                            const vsph_options *options, vsph_error *error);

/* What the first needs to give each rank its own particles and subdomain again. */
bool describe_ranks(const vsph_simulation *simulation, cJSON *header, vsph_error *error);
