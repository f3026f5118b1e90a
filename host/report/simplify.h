/* Mesh simplification, so that walls fit in a page. */
#pragma once

#include "geometry/outlines.h"

/* Reduces `count` facets of `sides` corners each to about `most` or fewer. Returns the indices into
 * `corners` of the facets that remain, to be released with free(); or NULL on failure. */
uint32_t *simplify_facets(const Vec *corners, size_t count, size_t sides, size_t most,
                          size_t *kept_corners, vsph_error *error);
