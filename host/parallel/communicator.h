/* A communicator: the ranks that share a job, and their collective operations. With one rank, every
 * call returns at once. Each collective first asks whether any rank has failed. So a rank that
 * fails only has to return to its next comm_agree, which matches whichever collective the others
 * have reached. From then on every call fails on every rank with the first failure's message, and
 * none can deadlock. */
#pragma once

#include "base/memory.h"

typedef struct {
    const vsph_ranks *ranks;
    size_t rank, size;
    vsph_error failure;
} Communicator;

/* `ranks` may be NULL. */
Communicator comm_of(const vsph_ranks *ranks);

/* Whether this is rank 0, the root, which writes the files that are not per rank. */
static inline bool comm_is_root(const Communicator *comm) {
    return comm->rank == 0;
}

/* Returns true if `ok` is true on every rank. Otherwise all get the lowest failing rank's error. */
bool comm_agree(Communicator *comm, bool ok, vsph_error *error);

/* Every rank's `length` bytes, in order of rank; release with free(). */
void *comm_gather(Communicator *comm, const void *mine, size_t length, vsph_error *error);

/* Gives every rank the root's bytes. */
bool comm_broadcast(Communicator *comm, void *bytes, size_t length, vsph_error *error);

/* An all-reduce. Values from index `first_largest` up to `end_largest` take the maximum, with NaN
 * counted as infinity. The others are summed in order of rank, so that every rank gets the same
 * bits. */
bool comm_reduce(Communicator *comm, double *values, size_t count, size_t first_largest,
                 size_t end_largest, vsph_error *error);
bool comm_sum(Communicator *comm, double *values, size_t count, vsph_error *error);
bool comm_any(Communicator *comm, bool *flag, vsph_error *error);

/* Streams each rank's bytes, in order of rank, to `sink` on the root. They go in chunks, so that
 * the root need not hold them all. */
typedef void Sink(void *user, const void *bytes, size_t length);
bool comm_stream_to_root(Communicator *comm, const void *bytes, size_t length, Sink *sink,
                         void *user, vsph_error *error);
