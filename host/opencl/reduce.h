/* Adding up the rows of partial results that work-groups leave. */
#pragma once

#include "opencl/launch.h"

/* Some of the rows of partial results. */
typedef struct {
    cl_int first, count;
} Rows;

static inline Rows particle_rows(const Engine *engine) {
    return (Rows){0, (cl_int)particle_groups(engine, engine->base.count)};
}

/* Reduces the first `count` of a cycle's rows, on the device, to FOLD or fewer. */
Rows fold_rows(Engine *engine, size_t count);

/* Makes `total` of rows of `size` numbers: the maxima of the columns from `first_largest` up to
 * `end_largest`, and the sums of the rest. */
void reduce_rows(Engine *engine, cl_mem buffer, Rows rows, size_t size, size_t first_largest,
                 size_t end_largest, void *total);

/* Reduces all ranks' rows from `finish` to one row, and returns that count of 1. */
size_t sum_rows_over_ranks(Engine *engine);
