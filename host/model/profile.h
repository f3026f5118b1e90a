/* The smoothing kernel, and the wall renormalisation factor that it needs beside a flat wall. */
#pragma once

#include "model/model.h"

double kernel_normalisation(const Model *model);

/* W at `distance` spacings. */
double kernel_value(const Model *model, double distance);
double kernel_variance(const Model *model); /* along one axis */

/* Spacings beyond which a wall has no effect. */
double wall_reach(const Model *model);

/* Tabulates the log of that factor against distance, and sets the scale of wall friction. */
void make_profile(Model *model);

/* Rises smoothly from 0 to 1 as `t` does. */
static inline double fade(double t) {
    t = clamp(t, 0, 1);
    return t * t * (3 - 2 * t);
}
