/* Older checkpoints as ones of the present format. Each conversion describes the releases that
 * wrote its format, so it uses none of today's structs or tables. A converted header is not whole
 * if memory ran out. */
#pragma once

#include "output/checkpoint.h"

/* Fills `header` with one of format 2. False if `old` is no header of format 1. */
bool migrate_format_1(const cJSON *old, cJSON *header);

/* Makes a header of format 2 into one of format 3. What cannot be converted without the scene is
 * left for the restart. The array "density_offset" is each compression less its kernel sum. Each
 * body's "scaled_angular_momentum" is divided by its mass and its radius. And there is no "budget",
 * which needs the sound damper's energy from the array "relaxed_excess". */
void migrate_format_2(cJSON *header);

/* In formats 1 and 2, a velocity is the momentum of unit mass plus the acceleration times this. */
double momentum_lag(const cJSON *header);
bool read_old_velocities(const Checkpoint *checkpoint, int axis, size_t first, size_t count,
                         double *values, vsph_error *error);

/* Whether the run began in release 0.1 or 0.2, whose walls it then kept up to release 0.10. */
static inline bool began_before_0_3(const Checkpoint *checkpoint) {
    return is_converted(checkpoint) && !(json_number(checkpoint->header, "method") > 1);
}

/* Those releases had other wall renormalisation factors beside curved walls and edges, so converted
 * densities there are wrong by up to a tenth. This replaces each compression by that in the frame
 * of the same step. With no such frame, it limits their size to the largest that the checkpoint
 * records, and gives a notice. */
bool mend_early_densities(const Checkpoint *checkpoint, const double *ids, double *compressions,
                          size_t count, const vsph_options *options, vsph_error *error);
