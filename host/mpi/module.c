/* MPI's default handler ends all ranks on any error of its own, so no call is checked. */
#include "module.h"

#include <mpi.h>
#include <sched.h>
#include <stdlib.h>
#include <time.h>

/* The longest message in bytes, since MPI counts them in an int; and the polls before a wait starts
 * to sleep. More polls would lower the latency, but take a core from a CPU device. */
enum { LONGEST_MESSAGE = 1 << 30, EAGER_POLLS = 200 };

static int rank_count;
static MPI_Request *requests; /* two a rank */

/* Waits for the first `count` requests. MPI_Waitall would spin, and take a core from a CPU
 * device. */
static void wait_for(int count) {
    for (int polls = 0, done = 0;; polls += polls < EAGER_POLLS) {
        MPI_Testall(count, requests, &done, MPI_STATUSES_IGNORE);
        if (done)
            return;
        if (polls < EAGER_POLLS)
            sched_yield();
        else
            nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
    }
}

static int lowest(int value) {
    MPI_Iallreduce(MPI_IN_PLACE, &value, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD, requests);
    wait_for(1);
    return value;
}

static void broadcast(void *bytes, size_t length, int from) {
    MPI_Ibcast(bytes, (int)length, MPI_BYTE, from, MPI_COMM_WORLD, requests);
    wait_for(1);
}

static void gather(const void *mine, void *all, size_t length) {
    MPI_Iallgather(mine, (int)length, MPI_BYTE, all, (int)length, MPI_BYTE, MPI_COMM_WORLD,
                   requests);
    wait_for(1);
}

static int part_of(size_t length, size_t done) {
    return length <= done                    ? 0
           : length - done < LONGEST_MESSAGE ? (int)(length - done)
                                             : LONGEST_MESSAGE;
}

static void exchange(const void *out, const size_t *out_lengths, void *in,
                     const size_t *in_lengths) {
    for (size_t done = 0;; done += LONGEST_MESSAGE) {
        int count = 0;
        size_t from = done, to = done;
        for (int rank = 0; rank < rank_count; rank++) {
            int receiving = part_of(in_lengths[rank], done),
                sending = part_of(out_lengths[rank], done);
            if (receiving)
                MPI_Irecv((char *)in + to, receiving, MPI_BYTE, rank, 0, MPI_COMM_WORLD,
                          &requests[count++]);
            if (sending)
                MPI_Isend((const char *)out + from, sending, MPI_BYTE, rank, 0, MPI_COMM_WORLD,
                          &requests[count++]);
            from += out_lengths[rank];
            to += in_lengths[rank];
        }
        if (count == 0)
            return;
        wait_for(count);
    }
}

static void start(vsph_ranks *ranks) {
    int threading;
    MPI_Comm node;
    *ranks = (vsph_ranks){
        .lowest = lowest, .broadcast = broadcast, .gather = gather, .exchange = exchange};
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &threading);
    MPI_Comm_rank(MPI_COMM_WORLD, &ranks->rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks->size);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &ranks->node_rank);
    MPI_Comm_size(node, &ranks->node_size);
    MPI_Comm_free(&node);
    rank_count = ranks->size;
    requests = calloc(2 * (size_t)rank_count, sizeof(MPI_Request));
    if (!requests)
        MPI_Abort(MPI_COMM_WORLD, VSPH_IO_ERROR);
}

/* A launcher kills all ranks once one exits with an error, so they leave together. */
static void stop(void) {
    lowest(0);
    free(requests);
    MPI_Finalize();
}

const MpiModule vsph_mpi_module = {start, stop};
