/* Older checkpoints as ones of the present format. Each conversion describes the releases that
 * wrote its format, so it uses none of today's structs or tables. A converted header is not whole
 * if memory ran out. */
#pragma once

#include "output/checkpoint.h"

/* Fills `header` with one of format 2. False if `old` is no header of format 1. */
bool migrate_format_1(const cJSON *old, cJSON *header);

/* Makes a header of format 2 into one of format 3. Three parts of the state cannot be converted
 * without the scene's walls, and are left under other names for the restart to finish:
 *
 * - the array "density_less_kernel_sum", over the density of the particle's fluid at rest;
 * - each body's "scaled_angular_momentum", which is divided by its mass and its radius;
 * - in place of "budget", the array "damper_density", from which its energy follows. */
void migrate_format_2(cJSON *header);

/* As checkpoint_read_array, for a file whose header went through that. */
bool read_format_2_array(const Checkpoint *checkpoint, const char *name, size_t first, size_t count,
                         double *values, vsph_error *error);

/* Whether the run began in release 0.1 or 0.2, whose walls it then kept up to release 0.10. */
static inline bool began_before_0_3(const Checkpoint *checkpoint) {
    return is_converted(checkpoint) && !(json_number(checkpoint->header, "method") > 1);
}

/* For such a run, replaces each converted compression by that in the frame of the same step. With
 * no such frame, it limits them to the largest that the checkpoint records, and its negative. */
bool mend_early_densities(const Checkpoint *checkpoint, const double *ids, double *compressions,
                          size_t count, bool *has_frame, vsph_error *error);
