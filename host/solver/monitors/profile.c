/* Where a simulation's time and work go. */
#include "solver/simulation.h"

void vsph_simulation_stage_seconds(const vsph_simulation *simulation, double seconds[VSPH_STAGES]) {
    for (int stage = 0; stage < VSPH_STAGES; stage++)
        seconds[stage] = simulation->backend->stage_seconds[stage];
}

vsph_status vsph_simulation_count_pairs(vsph_simulation *simulation, vsph_pair_counts *counts,
                                        vsph_error *error) {
    Backend *backend = simulation->backend;
    *counts = (vsph_pair_counts){0};
    bool ok = !backend->table->count_pairs || (simulation_observe(simulation, error) &&
                                               backend->table->count_pairs(backend, counts, error));
    return status_of(ok, error);
}
