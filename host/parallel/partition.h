/* Space cut into a box a rank by recursive bisection, with about as many particles in each. */
#pragma once

#include "parallel/route.h"

/* Spacings; stands for infinity at the boxes' outer faces. */
#define BOUNDLESS 1e9

typedef struct {
    Team *team;
    Bounds *boxes;
    double tolerated_imbalance; /* the fullest rank's count over the mean; 0 until space has been
                                   cut */
} Partition;

/* Gives the share of the particles to sample for new cuts, or 0 if the present ones will do. */
bool partition_review(const Partition *partition, size_t count, double *share, vsph_error *error);

/* From each rank's sample. */
bool partition_cut(Partition *partition, const Vec *sample, size_t count, vsph_error *error);
