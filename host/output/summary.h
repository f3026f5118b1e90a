/* summary.json */
#pragma once

#include "base/json.h"

/* Adds the times by the clock, which checkpoints keep too. */
void put_seconds(cJSON *root, const vsph_summary *summary);

/* `failure` is NULL for a run that is still going, which reads as interrupted if it is killed. */
bool write_summary(const char *folder, const vsph_summary *summary, const vsph_error *failure,
                   bool profiled, vsph_error *error);
