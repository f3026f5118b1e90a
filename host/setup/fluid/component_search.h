/* Finds the connected fluid components, by scanning each column and joining the wet intervals that
 * meet. */
#pragma once

#include "setup/fluid/water.h"

/* Finds the components of those regions. Free the grid after a failure too. */
bool find_components(const Water *water, RegionRange regions, WetGrid *grid, vsph_error *error);

/* Cuts each region that has a seed down to the component that holds the seed. */
bool apply_seeds(Water *water, vsph_error *error);

/* Sets each interval's component, head and `at_rest`, once all the contacts are known. */
bool find_heads(const Water *water, WetGrid *grid, vsph_error *error);
