/* A smooth curve through a table's rows, which never overshoots a hold or a stop. */
#pragma once

#include "base/memory.h"

/* Held at its first and last values outside its times, which must increase. */
typedef struct {
    size_t count; /* two or more */
    const double *times, *values;
    const double *slopes; /* NULL for straight lines between the rows */
} Curve;

bool curve_smooth(Curve *curve, Arena *arena, vsph_error *error);
double curve_value(const Curve *curve, double time);
