/* Packing moves still water to where the method's own forces leave it at rest. */
#pragma once

#include "setup/packing/region.h"
#include "setup/setup.h"

bool pack_still_water(Setup *setup, PackingRegion *region, const vsph_ranks *ranks,
                      vsph_error *error);
