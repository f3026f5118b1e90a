/* The rows of diagnostics.csv, probes.csv and bodies.csv. An empty log gets its header first. */
#pragma once

#include "output/log.h"
#include "solver/simulation.h"

bool log_diagnostics(Log *log, vsph_simulation *simulation, vsph_error *error);
bool log_probes(Log *log, vsph_simulation *simulation, vsph_error *error);

/* `angles` has three for each body: the last ones written, which the next continue from. */
bool log_bodies(Log *log, vsph_simulation *simulation, double *angles, vsph_error *error);
