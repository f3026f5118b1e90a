/* The checks that are made every STEPS_BETWEEN_INSPECTIONS steps. */
#pragma once

#include "solver/state.h"

/* Stops a run whose energy has run away, and removes particles that have left for good. */
bool simulation_inspect(vsph_simulation *simulation, vsph_error *error);

/* Adds a notice about the lowest particle, which has just been observed to have escaped. */
bool simulation_tell_of_loss(vsph_simulation *simulation, vsph_error *error);

/* Call it after each inspection, and once more when the run ends. It sets
 * `overcompressed_too_long`. */
void simulation_watch_compression(vsph_simulation *simulation, bool at_end);

/* m/s: the sound speed that would bring the ledger's `squeeze` down to a usual compression. */
double simulation_sound_speed_needed(const vsph_simulation *simulation);
