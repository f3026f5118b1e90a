/* Each fluid's sound speed, viscosity and surface tensions. */
#pragma once

#include "scene/scene.h"
#include "setup/setup.h"

/* With no free surface, a surface tension against empty space is left out. */
bool find_tensions(const Scene *scene, bool is_enclosed, const vsph_options *options,
                   Tensions *tensions, vsph_error *error);

/* m/s: the expected speed that makes a fluid stiff enough for its surface tensions. */
double capillary_speed(const Setup *setup);

/* Settles the sound speeds from the densest fluid's, the background pressure, and the limits on
 * viscosity. `speed` is the expected one, and `horizon` the run's length in seconds. */
void resolve_materials(Setup *setup, double speed, double horizon, const vsph_options *options);
void set_materials(Setup *setup);

/* m^2/s: the viscosity at a shear rate; and at a shear stress in Pa, ignoring any yield stress. */
double viscosity_at_rate(const MaterialSpec *fluid, double rate);
double viscosity_under(const MaterialSpec *fluid, double stress);

/* m^2/s: the largest kinematic viscosity, which limits the step. */
double greatest_viscosity(const Scene *scene);

/* 1/s: the shear rate under which a viscosity is capped; infinite if none is. */
double slowest_shear_rate(const Scene *scene);
