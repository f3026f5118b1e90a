/* What a sweep varies. */
#pragma once

#include "base/file.h"
#include "base/formats/json.h"
#include "base/memory.h"

/* Runs, whose folders are numbered with four digits; and keys that one sweep varies. */
enum { MOST_RUNS = 10000, MOST_VARIATIONS = 16 };

typedef struct {
    const char *key;
    const char **assignments; /* "key=value" for each value, as an override */
    size_t count;
} Variation;

typedef struct {
    Path scene;
    const char **overrides; /* the fixed ones */
    size_t override_count;
    Variation variations[MOST_VARIATIONS];
    size_t variation_count, run_count;
    Arena arena;
} Study;

/* Free it after a failure too. */
bool study_read(const vsph_sweep_options *options, Study *study, vsph_error *error);
void study_free(Study *study);

/* The last variation changes fastest. */
const char *study_value(const Study *study, size_t run, size_t variation);

/* "key=value key=value" */
void study_label(const Study *study, size_t run, Text *label);
vsph_scene *study_scene(const Study *study, size_t run, vsph_error *error);

/* For sweep.json: what is varied, and each run's folder and label. */
cJSON *study_to_json(const Study *study);

/* Writes sweep.csv from what the runs' folders hold, and counts those that did not finish. */
bool write_sweep_table(const Study *study, const char *folder, size_t *unfinished,
                       vsph_error *error);
