/* The energy of an observed simulation, in reduced units. */
#pragma once

#include "solver/state.h"

double simulation_energy(const vsph_simulation *simulation);

/* The energy, plus what was dissipated or lost, less the walls' work. It should stay constant. */
double simulation_budget(const vsph_simulation *simulation);
