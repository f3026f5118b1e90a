/* summary.json */
#pragma once

#include "base/formats/json.h"
#include "base/notices.h"

/* What summary.json holds besides a vsph_summary. */
typedef struct {
    const Notices *notices;
    uint32_t inputs;      /* the checksum of the files that the scene names */
    const double *probes; /* as last read, whether or not probes.csv has that row */
    size_t probe_count;
} Findings;

void put_notices(cJSON *root, const Notices *notices);

/* Adds the times by the clock, which checkpoints keep too. */
void put_seconds(cJSON *root, const vsph_summary *summary);

/* `failure` is NULL for a run that is still going, which reads as interrupted if it is killed. */
bool write_summary(const char *folder, const vsph_summary *summary, Findings findings,
                   const vsph_error *failure, bool profiled, vsph_error *error);

/* Of a summary.json as read; it may be NULL. */
bool is_finished(const cJSON *summary);
bool is_of_another_release(const cJSON *summary);
