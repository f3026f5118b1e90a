/* All that a sweep checks before its first run. Only the root rank does this. */
#pragma once

#include "study/study.h"

typedef struct {
    uint32_t inputs;  /* the checksum of the files that its scene names */
    bool is_complete; /* so a resumed sweep leaves it as it is */
} RunPlan;

/* Sets each run up as far as the device, and fills in its plan. It changes no file. */
bool check_runs(const Study *study, const vsph_sweep_options *wanted, const vsph_options *options,
                RunPlan *plans, vsph_error *error);

/* Locks the folder, and refuses it if the sweep would cost the user a file. Only then does it clear
 * what is to be replaced, and write sweep.json. */
bool claim_sweep_folder(const Study *study, const vsph_sweep_options *wanted, const RunPlan *plans,
                        int *lock, vsph_error *error);
