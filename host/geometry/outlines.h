/* What is drawn of several things: segments or triangles, each with the number of its owner. */
#pragma once

#include "geometry/shape.h"

/* Starts as {0}. */
typedef struct {
    Vec *corners;
    uint32_t *owners; /* one for each corner, in ascending order */
    size_t corner_count, capacity, owner_capacity;
} Outlines;

bool outlines_add(Outlines *outlines, Vec corner, size_t owner, vsph_error *error);

/* The segments from each point to the next. */
bool outlines_add_path(Outlines *outlines, const Vec *points, size_t count, size_t owner,
                       vsph_error *error);
void outlines_free(Outlines *outlines);
