/* The water as separate pools, found along upright columns one spacing apart. */
#pragma once

#include "base/numbering.h"
#include "base/vec.h"

/* An unbroken length of water in one column. Heights are in metres along the pools' `up`. */
typedef struct {
    double bottom, top;
    double head; /* the height at which its hydrostatic pressure would be zero */
    uint32_t column, pool;
    bool open;    /* to the air at its top */
    bool at_rest; /* its pool has one level surface, or none, and touches no other air */
} Stretch;

/* Spacings: how closely a stretch's ends are found at a wall. */
#define ROUGHLY 0.02

/* Two stretches side by side, and the length over which they meet. */
typedef struct {
    uint32_t ends[2];
    double overlap;
} Contact;

/* Starts as {0}. */
typedef struct {
    double spacing;
    Vec origin, up, across[2];
    int level_axes;
    Numbering columns;
    uint32_t *first_stretch; /* of each column, and one past the last */
    Stretch *stretches;
    Contact *contacts;
    size_t count, contact_count;
} Pools;

void pools_free(Pools *pools);

/* The coordinate `along` a horizontal axis, in columns from the origin. */
double in_columns(const Pools *pools, int axis, double along);

/* Gives the column's lowest interval, and sets `end` past its highest. */
Stretch *stretches_in(const Pools *pools, const uint32_t key[3], Stretch **end);

/* The nearest interval in the columns round the point; NULL if none is within about a spacing. */
const Stretch *pools_find(const Pools *pools, Vec point);

static inline Vec point_in(const Pools *pools, const uint32_t key[3], double height) {
    Vec point = vec_step(pools->origin, height, pools->up);
    for (int axis = 0; axis < 2; axis++)
        point = vec_step(point, pools->spacing * (int32_t)key[axis], pools->across[axis]);
    return point;
}
