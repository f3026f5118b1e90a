/* One batch of steps on the backend, and its entry in the accounts. */
#pragma once

#include "solver/state.h"

/* Runs `steps` steps of `dt` from `time`, which is counted in whole steps. It returns false if the
 * backend fails. A step that fails is reported in the batch's outcome. */
bool simulation_run_batch(vsph_simulation *simulation, double time, double dt, int steps,
                          Batch *batch, vsph_error *error);

/* The density above which a step of `dt` must be halved. */
double densest_stable(const Model *model, double dt);

/* Recomputes the walls' power, after one has been given a new velocity. */
void simulation_update_work_rate(vsph_simulation *simulation);

/* Marks the simulation as failed, and returns false with `cause` and a remedy in the error. */
bool simulation_blown_up(vsph_simulation *simulation, const char *cause, vsph_error *error);
