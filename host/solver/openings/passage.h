/* The volume, mass, momentum and energy that pass through each opening. The scene ends at an
 * opening's plane, and the buffer particles are behind it. So what has entered the scene is what
 * was added to the buffer, by new particles and by its forcing, less what the buffer holds now. */
#pragma once

#include "solver/state.h"

/* These add to what the buffers have been given: their present contents, times `sign`; and the
 * impulse and work of their forcing in a record that holds for the time `span`. */
void simulation_book_buffers(vsph_simulation *simulation, double sign);
void simulation_book_forcing(vsph_simulation *simulation, const double *record, double span);

/* Once observed. The lost energy is in reduced units, and what has come in counts as negative. */
vsph_passage simulation_passage(const vsph_simulation *simulation, size_t opening);
double simulation_lost_energy(const vsph_simulation *simulation);
