/* A simulation's state into a checkpoint, and back. Every rank makes every call. */
#pragma once

#include "output/checkpoint.h"
#include "solver/simulation.h"

/* Adds the state to `header`, which holds what else the caller keeps, and writes the file. `inputs`
 * is the checksum of the files that the scene names. */
bool save_simulation(vsph_simulation *simulation, uint32_t inputs, cJSON *header, const char *path,
                     vsph_error *error);

/* Creates the simulation that the checkpoint holds, if it is from this scene. NULL on failure. */
vsph_simulation *restore_simulation(const Checkpoint *checkpoint, vsph_scene *scene,
                                    uint32_t inputs, Team *team, const vsph_options *options,
                                    vsph_error *error);
