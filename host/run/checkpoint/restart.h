/* A simulation's state into a checkpoint, and back. Every rank makes every call. */
#pragma once

#include "output/checkpoint.h"
#include "solver/state.h"

/* Bytes a particle in the file. */
size_t checkpoint_row_bytes(const Model *model);

/* Adds all of the state but the particles to `header`, which holds what else the caller keeps. */
bool describe_simulation(vsph_simulation *simulation, cJSON *header, vsph_error *error);

/* The same, and writes the file, an array at a time. */
bool save_simulation(vsph_simulation *simulation, cJSON *header, const char *path,
                     vsph_error *error);

/* Creates the simulation that the checkpoint holds, if it is from this scene: bit for bit if this
 * release wrote it, and otherwise from its physical state, with a notice. NULL on failure. `comm`
 * is NULL for one process. */
vsph_simulation *restore_simulation(const Checkpoint *checkpoint, vsph_scene *scene,
                                    Communicator *comm, const vsph_options *options,
                                    vsph_error *error);
