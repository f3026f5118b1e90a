/* Heights of the ground, as surveyors and map programs save them. */
#pragma once

#include "base/memory.h"
#include "base/vec.h"

/* The most points. They make twice as many triangles, which still load within a few GB. */
enum { SURVEY_POINT_LIMIT = 4000000 };

typedef struct {
    Vec *points; /* release with free() */
    size_t count, capacity;
    size_t missing; /* heights marked as unknown, which are left out */
    bool is_grid;   /* then the points are east, north and up */
    double cell;    /* the width of a grid's cells, in the file's own unit */
    /* Whether the headings give a unit. Those values have then been converted to metres. */
    bool names_level_unit, names_height_unit;
} Survey;

/* Refuses a file with too many points, without reading it into memory. */
bool check_survey_size(const char *path, vsph_error *error);

/* An ESRI ASCII grid, or a table of points with `columns` coordinates. `source` is modified.
 * `order` is NULL, or says what each of a table's columns is, and ends in NULL. */
bool survey_parse(char *source, int columns, const char *const *order, Survey *survey,
                  vsph_error *error);
