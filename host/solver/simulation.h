/* Creating a simulation in stages, so that a run can make its own checks between them. */
#pragma once

#include "solver/state.h"

/* The stages of vsph_simulation_create, in order. `comm` is NULL for one process. */
vsph_simulation *simulation_prepare(vsph_scene *scene, const Resumption *resumed,
                                    Communicator *comm, const vsph_options *options,
                                    vsph_error *error);
bool simulation_open_device(vsph_simulation *simulation, const vsph_options *options,
                            vsph_error *error);
bool simulation_start(vsph_simulation *simulation, vsph_error *error);

/* In place of simulation_start: loads `count` stored particles on this rank. The ledger, the
 * records and the bodies must have been filled in. */
bool simulation_resume(vsph_simulation *simulation, size_t count, ParticleSource particles,
                       vsph_error *error);
