/* From a simulation to what the writers take. Every rank makes every call. */
#pragma once

#include "output/results.h"
#include "solver/state.h"

ResultsPlan plan_results(const Setup *setup);

/* In an interval between outputs, which is in seconds. It need not be a whole number. */
double steps_between(const Setup *setup, double interval);

/* s. A whole number of steps, so that rows are evenly spaced. The second gives a notice if that is
 * not what the scene asks for. */
double interval_of_rows(const Setup *setup, const Results *results);
void note_interval_of_rows(vsph_simulation *simulation, const Results *results);

/* The scene with every setting as it is used. Not whole if memory ran out. */
cJSON *resolved_scene(const vsph_simulation *simulation);

bool record_rows(vsph_simulation *simulation, Results *results, bool is_sampled, vsph_error *error);

/* As they stand now, once observed. One rank alone may call these. */
bool gather_walls(const vsph_simulation *simulation, Outlines *walls, vsph_error *error);
bool gather_links(const vsph_simulation *simulation, Outlines *links, vsph_error *error);
