/* Changing the particles between two steps, and loading the changed state into the backend. */
#pragma once

#include "solver/state.h"

/* Has the backend take up its particles as written, with the simulation's bodies. */
bool simulation_load(vsph_simulation *simulation, vsph_error *error);

/* Loads particles that have densities and velocities, and derives offsets and accelerations. */
bool simulation_evaluate_start(vsph_simulation *simulation, vsph_error *error);

/* Before a change to an observed state, these store the densities in place of the density offsets,
 * and the velocities in place of the momenta. After it, simulation_start_again evaluates and
 * observes. So particles may come, go or move without changing their neighbours' densities. */
bool simulation_keep_densities(vsph_simulation *simulation, vsph_error *error);
bool simulation_keep_velocities(vsph_simulation *simulation, vsph_error *error);
bool simulation_start_again(vsph_simulation *simulation, vsph_error *error);

/* Removes the particles that were just observed to have escaped. */
bool simulation_remove_escaped(vsph_simulation *simulation, vsph_error *error);

/* Gives the particles ids that have never been used. Every rank calls it, each with its own. */
bool simulation_add_particles(vsph_simulation *simulation, FluidParticle *particles, size_t count,
                              vsph_error *error);
