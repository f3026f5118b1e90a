/* The water at the start as connected components, sampled in upright columns one spacing apart. */
#pragma once

#include "base/numbering.h"
#include "base/vec.h"

/* An unbroken length of water in one column. Heights are in metres along the grid's `up`. */
typedef struct {
    double bottom, top;
    double head; /* the height at which its hydrostatic pressure would be zero */
    uint32_t column, component;
    bool open;    /* to the air at its top */
    bool at_rest; /* its component has one level surface, or none, and touches no other air */
} WetInterval;

/* Spacings: how closely an interval's ends are found at a wall. */
#define END_TOLERANCE 0.02

/* Two intervals side by side, and the length in metres over which they meet. */
typedef struct {
    uint32_t ends[2];
    double overlap;
} Contact;

/* Starts as {0}. */
typedef struct {
    double spacing;
    Vec origin, up, across[2];
    int horizontal_axes;
    Numbering columns;
    uint32_t *first_interval; /* of each column, and one past the last */
    WetInterval *intervals;
    Contact *contacts;
    size_t count, contact_count;
} WetGrid;

void wet_grid_free(WetGrid *grid);

/* The coordinate `along` a horizontal axis, in columns from the origin. */
double in_columns(const WetGrid *grid, int axis, double along);

/* Gives the column's lowest interval, and sets `end` past its highest. */
WetInterval *intervals_in(const WetGrid *grid, const uint32_t key[3], WetInterval **end);

/* The nearest interval in the columns round the point; NULL if none is within about a spacing. */
const WetInterval *nearest_interval(const WetGrid *grid, Vec point);

static inline Vec point_in(const WetGrid *grid, const uint32_t key[3], double height) {
    Vec point = vec_step(grid->origin, height, grid->up);
    for (int axis = 0; axis < 2; axis++)
        point = vec_step(point, grid->spacing * (int32_t)key[axis], grid->across[axis]);
    return point;
}
