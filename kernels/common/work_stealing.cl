/* Dealing chunks of particles to a CPU's threads. A driver gives a thread different work-groups in
 * each launch, so that particles would move from cache to cache at every stage of a cycle. Here a
 * thread takes the same share of the chunks every time, and then helps with the others' shares.
 *
 * No result depends on who takes a chunk, and no work-item waits for another. */
#pragma once

#include "common/group.cl"

/* With no `threads`, each work-group has the chunk of its own number. */
#define QUEUE_ARGUMENTS                                                                            \
    __global volatile ThreadSlot *thread_slots, int chunks, int threads, int turn
#define QUEUE_OF_ARGUMENTS queue_of(thread_slots, chunks, threads, turn)

typedef struct {
    __global volatile ThreadSlot *thread_slots;
    uint chunks, threads, turn;
    uint slot, slots_left; /* the share that it is taking from, and those not yet found empty */
    uint chunk;            /* the one in hand */
} ChunkQueue;

/* A thread is known by where its stack is, in units of this many bytes. Kernels' frames differ by
 * less than one unit, and two threads' stacks by more than two. */
#define STACK_UNIT (128 << 10)

INLINE uint find_thread_slot(__global volatile ThreadSlot *thread_slots, uint threads) {
#if !GPU_SHAPE
    int on_stack;
    uint stack =
        (uint)((size_t)&on_stack / STACK_UNIT) + 2; /* and so not near 0, a free thread slot's */
    for (uint slot = 0; slot < threads; slot++) {
        uint holder = thread_slots[slot].stack
                          ? thread_slots[slot].stack
                          : atomic_cmpxchg(&thread_slots[slot].stack, 0, stack);
        if (holder == 0 || abs_diff(holder, stack) <= 1)
            return slot;
    }
#endif
    return (uint)get_group_id(0) % threads;
}

INLINE ChunkQueue queue_of(QUEUE_ARGUMENTS) {
    if (GPU_SHAPE || threads == 0)
        return (ChunkQueue){.chunks = (uint)chunks, .slots_left = 1};
    for (int slot = 0; get_group_id(0) == 0 && slot < threads; slot++)
        thread_slots[slot].taken[!turn] = 0;
    return (ChunkQueue){
        thread_slots, chunks, threads, turn, find_thread_slot(thread_slots, threads), threads};
}

/* False once every chunk has been taken. */
INLINE bool take_chunk(ChunkQueue *queue) {
    if (queue->threads == 0) {
        queue->chunk = (uint)get_group_id(0);
        return queue->slots_left-- > 0;
    }
    for (; queue->slots_left > 0; queue->slots_left--) {
        uint first = chunk_start(queue->chunks, queue->slot, queue->threads);
        uint share = chunk_start(queue->chunks, queue->slot + 1, queue->threads) - first;
        __global volatile uint *taken = &queue->thread_slots[queue->slot].taken[queue->turn];
        uint place = *taken < share ? atomic_inc(taken) : share;
        queue->chunk = first + place;
        if (place < share)
            return true;
        queue->slot = (queue->slot + 1) % queue->threads;
    }
    return false;
}
