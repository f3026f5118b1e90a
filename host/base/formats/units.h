/* The units that a table may give its columns in. */
#pragma once

#include "base/error.h"

typedef enum {
    QUANTITY_TIME,
    QUANTITY_LENGTH,
    QUANTITY_ANGLE,
    QUANTITY_SPEED,
    QUANTITY_ACCELERATION,
    QUANTITY_MASS,
    QUANTITY_DENSITY,
    QUANTITY_NONE
} Quantity;

/* Whether `text`, which may be in brackets, is a known unit, a blank or a dash. */
bool is_unit_or_blank(const char *text);

/* Where the unit begins in a heading such as "time (ms)", "time_ms" or "timeMs"; its end if it has
 * none. Any text in brackets counts, but a suffix only if it is a unit of that quantity. */
const char *unit_in_heading(const char *heading, Quantity quantity);

/* The factor that converts that unit to SI, or an angle to degrees. It is 0 for a blank or a
 * dash. */
bool unit_factor(const char *text, Quantity quantity, double *factor, vsph_error *error);
