/* What the solver may ask about the scene's inlets and outlets, each known by its number. Results
 * are in reduced units, and `time` is in seconds. */
#pragma once

#include "setup/setup.h"

/* The speed that an inlet prescribes, along its inward normal. */
double buffer_column_speed(const Setup *setup, size_t opening, size_t column, double time);

/* The pressure outside an outlet. `is_wet` is whether there is fluid there to come in. */
double buffer_column_pressure(const Setup *setup, size_t opening, size_t column, double time,
                              bool *is_wet);

/* The fastest that the water outside an outlet could come in by itself. */
double fastest_inflow(const Setup *setup, size_t opening, double time);

/* sqrt(g H) for the depth H at an outlet that holds a level; 0 for any other opening. */
double long_wave_speed(const Setup *setup, size_t opening, double time);

/* Where the buffer column's axis meets the plane. */
Vec buffer_column_point(const Setup *setup, size_t opening, size_t column);

/* The fluid outside the column. */
size_t buffer_column_fluid(const Setup *setup, size_t opening, size_t column, double time);
