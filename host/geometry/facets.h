/* The surface of a shape as segments or triangles, for drawing and for contact. */
#pragma once

#include "geometry/shape.h"

/* Adds the shape's facets. `open` has bit 2 axis + side for each face that a box lacks. */
bool shape_facets(const Shape *shape, unsigned open, Triangles *facets, vsph_error *error);

/* The same with `sectors` facets round a circle, which must be a multiple of 4. Terrain is not
 * clipped to its bounds, so its surface is closed. */
bool shape_surface(const Shape *shape, unsigned open, int sectors, Triangles *facets,
                   vsph_error *error);
