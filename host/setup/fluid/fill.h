/* Fills a scene's regions with particles. */
#pragma once

#include "setup/packing/region.h"
#include "setup/setup.h"

/* Marks in `to_pack`, unless that is NULL, where still water is not in balance on its lattice. */
bool fill_regions(const Scene *scene, const vsph_options *options, Fluid *fluid,
                  PackingRegion *to_pack, vsph_error *error);

/* Makes the same particles again, and keeps all those in the packing region, of any rank. */
bool fill_packing_region(const Scene *scene, const PackingRegion *region, Fluid *fluid,
                         vsph_error *error);
