/* Dealing chunks of particles to a CPU's threads. A driver gives a thread different work-groups in
 * each launch, so that particles would move from cache to cache at every stage of a cycle. Here a
 * thread takes the same share of the chunks every time, and then helps with the others' shares.
 *
 * No result depends on who takes a chunk, and no work-item waits for another. */
#pragma once

#include "common/group.cl"

/* With no `threads`, each work-group has the chunk of its own number. */
#define DEAL_ARGUMENTS __global volatile Seat *seats, int chunks, int threads, int turn
#define DEAL_OF_ARGUMENTS deal_of(seats, chunks, threads, turn)

typedef struct {
    __global volatile Seat *seats;
    uint chunks, threads, turn;
    uint seat, seats_left; /* the share that it is taking from, and those not yet found empty */
    uint chunk;            /* the one in hand */
} Deal;

/* A thread is known by where its stack is, in units of this many bytes. Kernels' frames differ by
 * less than one unit, and two threads' stacks by more than two. */
#define STACK_UNIT (128 << 10)

INLINE uint find_seat(__global volatile Seat *seats, uint threads) {
#if !GPU_SHAPE
    int on_stack;
    uint stack = (uint)((size_t)&on_stack / STACK_UNIT) + 2; /* and so not near 0, a free seat's */
    for (uint seat = 0; seat < threads; seat++) {
        uint holder =
            seats[seat].stack ? seats[seat].stack : atomic_cmpxchg(&seats[seat].stack, 0, stack);
        if (holder == 0 || abs_diff(holder, stack) <= 1)
            return seat;
    }
#endif
    return (uint)get_group_id(0) % threads;
}

INLINE Deal deal_of(DEAL_ARGUMENTS) {
    if (GPU_SHAPE || threads == 0)
        return (Deal){.chunks = (uint)chunks, .seats_left = 1};
    for (int seat = 0; get_group_id(0) == 0 && seat < threads; seat++)
        seats[seat].taken[!turn] = 0;
    return (Deal){seats, chunks, threads, turn, find_seat(seats, threads), threads};
}

/* False once every chunk has been taken. */
INLINE bool take_chunk(Deal *deal) {
    if (deal->threads == 0) {
        deal->chunk = (uint)get_group_id(0);
        return deal->seats_left-- > 0;
    }
    for (; deal->seats_left > 0; deal->seats_left--) {
        uint first = chunk_start(deal->chunks, deal->seat, deal->threads);
        uint share = chunk_start(deal->chunks, deal->seat + 1, deal->threads) - first;
        __global volatile uint *taken = &deal->seats[deal->seat].taken[deal->turn];
        uint place = *taken < share ? atomic_inc(taken) : share;
        deal->chunk = first + place;
        if (place < share)
            return true;
        deal->seat = (deal->seat + 1) % deal->threads;
    }
    return false;
}
