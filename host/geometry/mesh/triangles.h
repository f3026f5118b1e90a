/* A growing list of triangles, or in 2D of segments. */
#pragma once

#include "base/error.h"
#include "base/vec.h"

/* The surface as segments in 2D (the third corner repeats the second) or triangles in 3D. */
typedef struct {
    Vec *corners; /* three a facet */
    size_t count, capacity;
} Triangles;

bool triangles_add(Triangles *triangles, Vec a, Vec b, Vec c, vsph_error *error);
bool add_quad(Triangles *triangles, Vec a, Vec b, Vec c, Vec d, vsph_error *error);
Bounds triangles_bounds(const Triangles *triangles);
void triangles_free(Triangles *triangles);
