/* Fills a scene's regions with particles. */
#pragma once

#include "setup/packing/region.h"
#include "setup/setup.h"

/* Marks in `to_pack`, unless that is NULL, where still water is not in balance on its lattice. */
bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid, Band *to_pack,
                  vsph_error *error);

/* Makes the same particles again, and keeps those in the packing region, whichever rank owns them.
 */
bool fill_band(const Scene *scene, const Band *band, Fluid *fluid, vsph_error *error);
