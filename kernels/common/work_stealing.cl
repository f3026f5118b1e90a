/* Work stealing among a CPU's threads. A driver gives a thread different work-groups in each
 * launch, so particles would move from cache to cache at every stage. Here each thread has a slot,
 * whose share of the chunks is the same every time. When that is done, it takes from other slots.
 *
 * No result depends on who takes a chunk, and no work-item waits for another. */
#pragma once

#include "common/group.cl"
#include "shared/control.h"

/* If `threads` is 0, each work-group simply takes the chunk of its own number. */
#define QUEUE_ARGUMENTS                                                                            \
    __global volatile ThreadSlot *thread_slots, int chunks, int threads, int turn
#define QUEUE_OF_ARGUMENTS queue_of(thread_slots, chunks, threads, turn)

typedef struct {
    __global volatile ThreadSlot *slots;
    uint chunks, threads, turn;
    uint slot, slots_left; /* the slot that it takes from; those not yet found empty */
    uint chunk;            /* the one last taken */
} ChunkQueue;

/* A thread is known by where its stack is, in units of this many bytes. Kernels' frames differ by
 * less than one unit, and two threads' stacks by more than two. */
#define STACK_UNIT (128 << 10)

INLINE uint find_slot(__global volatile ThreadSlot *slots, uint threads) {
#if !GPU_SHAPE
    int on_stack;
    uint stack = (uint)((size_t)&on_stack / STACK_UNIT) + 2; /* 0 marks a free slot */
    for (uint slot = 0; slot < threads; slot++) {
        uint holder =
            slots[slot].stack ? slots[slot].stack : atomic_cmpxchg(&slots[slot].stack, 0, stack);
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
    return (ChunkQueue){thread_slots, chunks, threads, turn, find_slot(thread_slots, threads),
                        threads};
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
        __global volatile uint *taken = &queue->slots[queue->slot].taken[queue->turn];
        uint place = *taken < share ? atomic_inc(taken) : share;
        queue->chunk = first + place;
        if (place < share)
            return true;
        queue->slot = (queue->slot + 1) % queue->threads;
    }
    return false;
}
