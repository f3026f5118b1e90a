/* The buoyancy of a body that lies against another solid. */
#pragma once

#include "solver/state.h"

/* Sets the film loads, and counts the bodies that may need one before the next inspection. */
bool simulation_ground_bodies(vsph_simulation *simulation, vsph_error *error);
