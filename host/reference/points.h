/* Where, and at what velocities, a step is evaluated. */
#pragma once

#include "reference/reference.h"

/* Sets the mean velocities over a step of `dt` that is taken at the guessed accelerations. */
void set_velocities(Reference *reference, double dt);

/* Lays out the points of a step of `dt` from the guesses; 0 for the present. */
void place_points(Reference *reference, Schedule schedule, size_t row, double dt);
