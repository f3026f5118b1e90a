/* The state that the host keeps, as named parts of a checkpoint's header: the ledger, the bodies,
 * and the records of the last step and of the time since the probes were read. */
#pragma once

#include "output/checkpoint.h"
#include "solver/simulation.h"

void describe_accounts(const vsph_simulation *simulation, cJSON *header);

/* Into a simulation that is just prepared. A number that the checkpoint lacks stays 0, and one that
 * this release does not know is ignored. */
bool restore_accounts(const Checkpoint *checkpoint, vsph_simulation *simulation, vsph_error *error);
