/* From a simulation to what the writers take. Every rank makes every call. */
#pragma once

#include "output/results.h"
#include "solver/simulation.h"

ResultsPlan plan_results(const Setup *setup);

/* In an interval between outputs, which is in seconds. It need not be a whole number. */
double steps_between(const Setup *setup, double interval);

/* The scene with every setting as it is used. Not whole if memory ran out. */
cJSON *resolved_scene(const vsph_simulation *simulation);

bool record_rows(vsph_simulation *simulation, Results *results, vsph_error *error);

/* As they stand now, once observed. One rank alone may call these. */
bool gather_walls(const vsph_simulation *simulation, Outlines *walls, vsph_error *error);
bool gather_links(const vsph_simulation *simulation, Outlines *links, vsph_error *error);
