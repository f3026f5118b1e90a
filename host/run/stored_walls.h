/* Whether the walls stand where they did when a checkpoint was written. The same scene may give
 * other walls in another release, which reads a file or a shape differently. */
#pragma once

#include "output/checkpoint.h"
#include "solver/state.h"

/* About what describe_walls adds to a checkpoint for each wall. */
enum { STORED_WALL_BYTES = 1200 };

/* Adds each wall's distance from a few points to `header`, once the bodies are read. */
void describe_walls(const vsph_simulation *simulation, cJSON *header);

/* Once the accounts are restored. */
bool check_stored_walls(const Checkpoint *checkpoint, vsph_simulation *simulation,
                        vsph_error *error);

/* Always false. The error has `reason`, and what the user can do. */
bool refuse_moved_walls(const Checkpoint *checkpoint, const char *reason, vsph_error *error);
