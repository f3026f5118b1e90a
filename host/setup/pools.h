/* The water as separate pools, found along upright columns one spacing apart. */
#pragma once

#include "setup/water.h"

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

/* ---- heads.c ---- */

/* Two stretches side by side, and the length over which they meet. */
typedef struct {
    uint32_t ends[2];
    double overlap;
} Contact;

/* Solves Laplace's equation for the heads of the stretches that are neither open nor at rest,
 * starting from those that they have. */
bool spread_heads(Stretch *stretches, size_t count, const Contact *contacts, size_t contact_count,
                  double tolerance, vsph_error *error);
