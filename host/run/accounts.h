/* The state that the host keeps, as named parts of a checkpoint's header: the ledger, the bodies,
 * the openings and links, and the records of the last step and since the probes were read. */
#pragma once

#include "output/checkpoint.h"
#include "solver/state.h"

/* Once the bodies are read. It adds the header's "cache" too. */
void describe_accounts(vsph_simulation *simulation, cJSON *header);

/* Into a simulation that is just prepared. A name that the checkpoint lacks is an error. Without
 * its cache, the bodies get their velocities for momenta, as at the start of a run. */
bool restore_accounts(const Checkpoint *checkpoint, vsph_simulation *simulation, bool with_cache,
                      vsph_error *error);
