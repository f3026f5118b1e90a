/* The values of the settings that a scene leaves to "auto", and the model's physical constants. */
#pragma once

#include "setup/derived.h"
#include "setup/setup.h"

/* Gives a setting that is "auto" its value. */
static inline void settle(double *setting, double value) {
    if (isnan(*setting))
        *setting = value;
}

/* m/s: the highest speed that the fluid should reach in the first `horizon` seconds. `options` may
 * be NULL, for no notices. */
bool expected_speed(const Setup *setup, double horizon, const vsph_options *options, double *speed,
                    vsph_error *error);

/* Resolves the fluids' settings, shifting and the absorbers. `stored` is the resolved scene of a
 * run that is resumed, or NULL. */
bool resolve_physics(Setup *setup, const cJSON *stored, const vsph_options *options,
                     vsph_error *error);
void set_physics(Setup *setup);

/* The part of set_physics that needs only the scene, which is enough to size memory roughly. */
void set_stated_method(const Scene *scene, Model *model);

/* m^2/s: the kinematic viscosity that equals an artificial one with this coefficient `a`. */
double artificial_viscosity(const Scene *scene, double linear_term);

/* Resolves the time step, the iteration's limits and the output intervals. */
bool resolve_times(Setup *setup, const vsph_options *options, vsph_error *error);
