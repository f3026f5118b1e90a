/* Whether a scene fits in the device's memory and the host's. A refusal advises a spacing. */
#pragma once

#include "backend/backend.h"
#include "setup/setup.h"

/* Fills in the plan's device and memory. */
void plan_memory_use(const Backend *backend, Setup *setup);

/* `ranks` may be NULL. */
bool check_fit(const Backend *backend, const Setup *setup, const vsph_ranks *ranks,
               vsph_error *error);

/* As the `check_size` of SetupHooks. */
bool check_rough_fit(const Model *rough, double particles, double spacing,
                     const vsph_options *options, vsph_error *error);

/* Rounds up to three significant digits, so that advice can be typed as it is read. */
static inline double rounded_up(double value) {
    double unit = pow(10, floor(log10(value)) - 2);
    return ceil(value / unit) * unit;
}
