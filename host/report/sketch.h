/* The walls with few enough facets for a page. */
#pragma once

#include "geometry/outlines.h"

/* Gives the corners, by their places in `corners`, of at most about `most` facets that stand for
 * the `count` given. A facet has `sides` corners. Release with free(); NULL on failure. */
uint32_t *sketch_facets(const Vec *corners, size_t count, size_t sides, size_t most,
                        size_t *kept_corners, vsph_error *error);
