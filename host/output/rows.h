/* The rows of diagnostics.csv, probes.csv, openings.csv, links.csv and bodies.csv. */
#pragma once

#include "output/log.h"
#include "output/snapshot.h"

void log_diagnostics(Log *log, const RowSnapshot *snapshot);
void log_probes(Log *log, const RowSnapshot *snapshot);
void log_openings(Log *log, const RowSnapshot *snapshot);
void log_links(Log *log, const RowSnapshot *snapshot);

/* `angles` has three for each body: the last ones written, which the next continue from. */
void log_bodies(Log *log, const RowSnapshot *snapshot, bool has_spins, double *angles);
