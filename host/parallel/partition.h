/* Domain decomposition by recursive coordinate bisection: one box for each rank, with about equal
 * numbers of particles. */
#pragma once

#include "parallel/exchange.h"

/* Spacings; stands for infinity at the boxes' outer faces. */
#define BOUNDLESS 1e9

typedef struct {
    Communicator *comm;
    Bounds *boxes;
    double tolerated_imbalance; /* the imbalance that triggers a new cut; 0 before the first */
} Partition;

/* Checks the load imbalance, which is the largest of the ranks' `count`s over their mean. Sets
 * `share` to the fraction of the particles to sample for a new decomposition, or to 0 if the
 * present one will do. */
bool partition_check_balance(const Partition *partition, size_t count, double *share,
                             vsph_error *error);

/* Computes new boxes from every rank's sample of positions. */
bool partition_rebalance(Partition *partition, const Vec *sample, size_t count, vsph_error *error);
