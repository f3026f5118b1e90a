/* A smooth curve through a table's rows, which never overshoots a hold or a stop. */
#pragma once

#include "base/memory.h"

/* The times must increase. Before and after them, the curve keeps its first and last values. */
typedef struct {
    size_t count; /* two or more */
    const double *times, *values;
    const double *slopes; /* NULL for straight lines between the rows */
} Curve;

bool curve_smooth(Curve *curve, Arena *arena, vsph_error *error);
double curve_value(const Curve *curve, double time);
