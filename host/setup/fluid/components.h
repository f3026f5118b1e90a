/* The water as separate pools, found along upright columns one spacing apart. */
#pragma once

#include "base/numbering.h"
#include "setup/fluid/water.h"

/* An unbroken length of water in one column. Heights are in metres along the pools' `up`. */
typedef struct {
    double bottom, top;
    double head; /* the height at which its hydrostatic pressure would be zero */
    uint32_t column, pool;
    bool open;    /* to the air at its top */
    bool at_rest; /* its pool has one level surface, or none, and touches no other air */
} Stretch;

Pools *pools_create(const Water *water, RegionRange regions, vsph_error *error);
void pools_free(Pools *pools); /* which may be NULL */

/* The nearest, among the columns round the point; NULL if none is within about a spacing. */
const Stretch *pools_find(const Pools *pools, Vec point);

/* ---- For pools.c and heads.c ---- */

/* Spacings: how closely a stretch's ends are found at a wall. */
#define ROUGHLY 0.02

/* Two stretches side by side, and the length over which they meet. */
typedef struct {
    uint32_t ends[2];
    double overlap;
} Contact;

struct Pools {
    const Water *water;
    RegionRange regions;
    double spacing;
    Vec origin, up, across[2];
    int level_axes;
    Numbering columns;
    uint32_t *first_stretch; /* of each column, and one past the last */
    Stretch *stretches;
    Contact *contacts;
    size_t count, capacity, contact_count, contact_capacity;
};

static inline Vec point_in(const Pools *pools, const uint32_t key[3], double height) {
    Vec point = vec_step(pools->origin, height, pools->up);
    for (int axis = 0; axis < 2; axis++)
        point = vec_step(point, pools->spacing * (int32_t)key[axis], pools->across[axis]);
    return point;
}

/* Sets each stretch's pool, head and `at_rest`. `parent` is the union-find forest of their
 * contacts. */
bool find_heads(Pools *pools, uint32_t *parent, vsph_error *error);
