/* The host's part in running the openings. A boundary sampling sums over the particles of each
 * buffer column, into SAMPLING_SIZE numbers a column. */
#pragma once

#include "setup/openings/openings.h"
#include "solver/state.h"

/* Spacings that sound travels between two samplings. The fastest flow goes a tenth as far. */
#define SAMPLING_INTERVAL 8

static inline int64_t steps_between_samplings(const Model *model) {
    return (int64_t)clamp(floor(SAMPLING_INTERVAL / model->dt), 1, STEPS_BETWEEN_INSPECTIONS);
}

static inline size_t columns_end(const OpeningPlan *plan) {
    return plan->first_column + plan->buffer_column_count;
}

/* Takes a sampling, steers the columns, and inserts and removes particles if that is due. */
bool simulation_update_buffers(vsph_simulation *simulation, vsph_error *error);

/* Sets each column's speed and pressure until the next sampling. */
bool simulation_steer_columns(vsph_simulation *simulation, const double *sampling,
                              vsph_error *error);

/* The excess density of the water outside a column. */
double excess_outside(const vsph_simulation *simulation, size_t opening, size_t column);

/* Fails if an inlet is too fast, or its water has nowhere to go. */
bool simulation_check_inlets(vsph_simulation *simulation, vsph_error *error);

/* Adds notices of water and bodies that have got into a buffer. */
bool simulation_tell_of_intruders(vsph_simulation *simulation, const double *sampling,
                                  vsph_error *error);

/* Sets `reached` on every rank if ids or memory may run out before the next inspection. */
bool simulation_foresee_limits(vsph_simulation *simulation, vsph_error *reached, vsph_error *error);
