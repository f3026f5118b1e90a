/* Refusals of scenes that cannot be meant, and notices of those that probably are not. */
#pragma once

#include "setup/fluid/water.h"
#include "setup/setup.h"

bool check_extent(const Scene *scene, const vsph_options *options, const SetupHooks *hooks,
                  vsph_error *error);
bool explain_no_fluid(const Scene *scene, vsph_error *error); /* always false */
bool review_layout(const Water *water, const Fluid *fluid, const vsph_options *options,
                   vsph_error *error);
bool review_table_times(const Setup *setup, const vsph_options *options, vsph_error *error);

typedef struct {
    char text[160]; /* as in "x 0 to 1, y 0 to 2 m" */
} BoundsText;

BoundsText describe_bounds(const Scene *scene, Bounds bounds);
