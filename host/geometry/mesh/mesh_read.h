/* Reading STL and OBJ files. Normals, colours and materials are ignored. */
#pragma once

#include "base/text.h"
#include "geometry/mesh/triangles.h"

/* The largest file, in bytes, and the most triangles, that still load within a few GB. */
enum { MESH_SIZE_LIMIT = 1 << 30, TRIANGLE_LIMIT = 20000000 };

/* STL (ASCII or binary) or OBJ, told apart by their contents. */
bool triangles_read(const char *path, Triangles *triangles, vsph_error *error);
bool triangles_parse(Text *content, Triangles *triangles, vsph_error *error);
