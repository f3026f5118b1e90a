/* What the solver may ask about the scene's inlets and outlets, each known by its number. */
#pragma once

#include "setup/setup.h"

/* Inwards along the normal, as an inlet prescribes it. */
double buffer_column_speed(const Setup *setup, size_t opening, size_t buffer_column, double time);

/* Outside an outlet. `is_wet` is whether there is water there to come in. */
double buffer_column_pressure(const Setup *setup, size_t opening, size_t buffer_column, double time,
                              bool *is_wet);

/* The fastest that the water outside an outlet could come in by itself. */
double fastest_inflow(const Setup *setup, size_t opening, double time);

/* In water as deep as it stands at an outlet that holds a level; 0 for any other opening. */
double long_wave_speed(const Setup *setup, size_t opening, double time);

/* Where the buffer column's axis meets the plane. */
Vec buffer_column_point(const Setup *setup, size_t opening, size_t buffer_column);

/* What is outside it. */
size_t buffer_column_fluid(const Setup *setup, size_t opening, size_t buffer_column, double time);
