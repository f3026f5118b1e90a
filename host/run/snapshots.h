/* From a simulation to what the writers take. Every rank makes every call. */
#pragma once

#include "output/results.h"
#include "solver/simulation.h"

ResultsPlan plan_results(const Setup *setup);

/* The scene with every setting as it is used. Not whole if memory ran out. */
cJSON *resolved_scene(const vsph_simulation *simulation);

bool record_rows(vsph_simulation *simulation, Results *results, vsph_error *error);
bool record_frame(vsph_simulation *simulation, Results *results, vsph_error *error);
