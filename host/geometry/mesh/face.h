/* Faces of many corners, as OBJ files have them, cut into triangles. */
#pragma once

#include "geometry/mesh/triangles.h"

/* Corners of a face that is not convex. The work grows as their square. */
enum { CONCAVE_FACE_LIMIT = 20000 };

/* Adds `count` - 2 triangles that cover the face, and nothing outside it. It may be concave or a
 * little warped, and may reach a hole in it along a slit. */
bool add_face(Triangles *triangles, const Vec *corners, size_t count, vsph_error *error);
