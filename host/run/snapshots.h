/* From a simulation to what the writers take. Every rank makes every call. */
#pragma once

#include "output/results.h"
#include "solver/state.h"

ResultsPlan plan_results(const Setup *setup);

/* The steps in an interval between outputs, which is in seconds. It need not be a whole number. */
double steps_between(const Setup *setup, double interval);

/* The scene with every setting as it is used. Not whole if memory ran out. */
cJSON *resolved_scene(const vsph_simulation *simulation);

/* A row of the tables with its names, and zeros for its values. */
bool name_row(const Setup *setup, RowSnapshot *row, Arena *arena, vsph_error *error);
bool record_rows(vsph_simulation *simulation, Results *results, bool is_sampled, vsph_error *error);
