/* A communication plan for halo exchange or migration: which items go to which ranks. */
#pragma once

#include "base/vec.h"
#include "parallel/communicator.h"

typedef struct {
    uint32_t *items; /* by rank, then in their own order; one may go to several ranks */
    size_t sent, received;
    size_t *sends, *receives; /* a count for each rank */
    size_t capacity;
} ExchangePlan;

/* Each point goes to every other rank whose box is within `reach`; with a reach of 0, to the one
 * whose box holds it, upper faces excluded. `period` is zero along an axis that is not periodic.
 * The route starts as {0}, and may be planned again. */
bool exchange_plan(ExchangePlan *exchange, Communicator *comm, const Bounds *boxes, Vec period,
                   double reach, const Vec *points, size_t count, vsph_error *error);

/* `out` has `size` bytes for each of the route's items, and `in` room for those received. */
bool exchange_bytes(const ExchangePlan *exchange, Communicator *comm, const void *out, void *in,
                    size_t size, vsph_error *error);

/* The same from an array that the items index. */
bool exchange_send(const ExchangePlan *exchange, Communicator *comm, const void *array, void *in,
                   size_t size, vsph_error *error);

/* Migrates the items of an array of `count`, for a route with a reach of 0. Those that stay are
 * compacted, and those received follow them. The array must have room for `count` plus those
 * received. */
bool exchange_move(const ExchangePlan *exchange, Communicator *comm, void *array, size_t count,
                   size_t size, vsph_error *error);
void exchange_free(ExchangePlan *exchange);
