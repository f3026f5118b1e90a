#include "parallel/communicator.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Bytes in one message to the root rank, and so the memory that it needs for them. */
enum { FUNNEL_BYTES = 1 << 20 };

Communicator comm_of(const vsph_ranks *ranks) {
    return ranks ? (Communicator){ranks, (size_t)ranks->rank, .size = (size_t)ranks->size}
                 : (Communicator){.size = 1};
}

bool comm_agree(Communicator *comm, bool ok, vsph_error *error) {
    if (comm->size == 1)
        return ok;
    if (comm->failure.status == VSPH_OK) {
        int failing = comm->ranks->lowest(ok ? (int)comm->size : (int)comm->rank);
        if (failing == (int)comm->size)
            return ok;
        bool everywhere = comm->ranks->lowest(!ok);
        if (!ok)
            comm->failure = *error;
        comm->ranks->broadcast(&comm->failure, sizeof comm->failure, failing);
        if (!everywhere && failing > 0)
            error_prefix(&comm->failure, "rank %d", failing);
    }
    *error = comm->failure;
    return false;
}

vsph_status vsph_ranks_agree(const vsph_ranks *ranks, vsph_status status, vsph_error *error) {
    Communicator comm = comm_of(ranks);
    return status_of(comm_agree(&comm, status == VSPH_OK, error), error);
}

void *comm_gather(Communicator *comm, const void *mine, size_t length, vsph_error *error) {
    void *all = allocate(comm->size, length, error);
    if (!comm_agree(comm, all != NULL, error) || !all) {
        free(all);
        return NULL;
    }
    if (comm->size == 1)
        memcpy(all, mine, length);
    else
        comm->ranks->gather(mine, all, length);
    return all;
}

bool comm_broadcast(Communicator *comm, void *bytes, size_t length, vsph_error *error) {
    bool ok = comm_agree(comm, true, error);
    if (ok && comm->size > 1)
        comm->ranks->broadcast(bytes, length, 0);
    return ok;
}

bool comm_reduce(Communicator *comm, double *values, size_t count, size_t first_largest,
                 size_t end_largest, vsph_error *error) {
    if (comm->size == 1)
        return true;
    double *all = comm_gather(comm, values, count * sizeof *values, error);
    if (!all)
        return false;
    for (size_t k = 0; k < count; k++) {
        bool largest = k >= first_largest && k < end_largest;
        values[k] = largest ? -INFINITY : 0;
        for (size_t rank = 0; rank < comm->size; rank++) {
            double value = all[rank * count + k];
            values[k] = !largest       ? values[k] + value
                        : isnan(value) ? INFINITY
                                       : fmax(values[k], value);
        }
    }
    free(all);
    return true;
}

bool comm_sum(Communicator *comm, double *values, size_t count, vsph_error *error) {
    return comm_reduce(comm, values, count, 0, 0, error);
}

bool comm_any(Communicator *comm, bool *flag, vsph_error *error) {
    bool ok = comm_agree(comm, true, error);
    if (ok && comm->size > 1)
        *flag = comm->ranks->lowest(!*flag) == 0;
    return ok;
}

bool comm_stream_to_root(Communicator *comm, const void *bytes, size_t length, Sink *sink,
                         void *user, vsph_error *error) {
    size_t *out = allocate(2 * comm->size, sizeof *out, error);
    char *chunk = out ? allocate(comm->size > 1 ? FUNNEL_BYTES : 0, 1, error) : NULL;
    size_t *lengths = chunk ? comm_gather(comm, &length, sizeof length, error) : NULL;
    if (lengths && comm_is_root(comm) && length)
        sink(user, bytes, length);
    for (size_t rank = 1; lengths && rank < comm->size; rank++) {
        size_t *in = out + comm->size, *part = comm_is_root(comm) ? &in[rank] : &out[0];
        for (size_t done = 0; (comm_is_root(comm) || rank == comm->rank) && done < lengths[rank];
             done += *part) {
            *part = lengths[rank] - done < FUNNEL_BYTES ? lengths[rank] - done : FUNNEL_BYTES;
            comm->ranks->exchange(comm_is_root(comm) ? NULL : (const char *)bytes + done, out,
                                  chunk, in);
            if (comm_is_root(comm))
                sink(user, chunk, *part);
        }
        *part = 0;
    }
    bool ok = lengths != NULL;
    free(out);
    free(chunk);
    free(lengths);
    return ok;
}
