#include "thread_ranks.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static int rank_count;
static _Thread_local int own_rank;
static pthread_barrier_t barrier;
static const void *offered[MOST_THREAD_RANKS];

/* A message from one rank to another waits here until it has been taken. */
static const void *mail[MOST_THREAD_RANKS][MOST_THREAD_RANKS];
static pthread_mutex_t mail_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t mail_changed = PTHREAD_COND_INITIALIZER;

static void gather(const void *mine, void *all, size_t length) {
    offered[own_rank] = mine;
    pthread_barrier_wait(&barrier);
    for (int rank = 0; rank < rank_count; rank++)
        memcpy((char *)all + (size_t)rank * length, offered[rank], length);
    pthread_barrier_wait(&barrier);
    offered[own_rank] = NULL;
}

static int lowest(int value) {
    int all[MOST_THREAD_RANKS] = {0};
    gather(&value, all, sizeof value);
    for (int rank = 0; rank < rank_count; rank++)
        value = all[rank] < value ? all[rank] : value;
    return value;
}

static void broadcast(void *bytes, size_t length, int from) {
    offered[own_rank] = bytes;
    pthread_barrier_wait(&barrier);
    if (own_rank != from)
        memcpy(bytes, offered[from], length);
    pthread_barrier_wait(&barrier);
}

static void exchange(const void *out, const size_t *out_lengths, void *in,
                     const size_t *in_lengths) {
    pthread_mutex_lock(&mail_lock);
    for (size_t to = 0, sent = 0; to < (size_t)rank_count; sent += out_lengths[to++])
        mail[own_rank][to] = out_lengths[to] ? (const char *)out + sent : NULL;
    pthread_cond_broadcast(&mail_changed);
    for (size_t from = 0, received = 0; from < (size_t)rank_count; received += in_lengths[from++]) {
        if (!in_lengths[from])
            continue;
        while (!mail[from][own_rank])
            pthread_cond_wait(&mail_changed, &mail_lock);
        memcpy((char *)in + received, mail[from][own_rank], in_lengths[from]);
        mail[from][own_rank] = NULL;
        pthread_cond_broadcast(&mail_changed);
    }
    for (int to = 0; to < rank_count; to++)
        while (mail[own_rank][to])
            pthread_cond_wait(&mail_changed, &mail_lock);
    pthread_mutex_unlock(&mail_lock);
}

typedef struct {
    vsph_ranks ranks;
    void (*work)(const vsph_ranks *ranks, void *user);
    void *user;
    pthread_t thread;
} Rank;

static void *start_rank(void *argument) {
    const Rank *rank = argument;
    own_rank = rank->ranks.rank;
    rank->work(&rank->ranks, rank->user);
    return NULL;
}

void run_as_ranks(int size, void (*work)(const vsph_ranks *ranks, void *user), void *user) {
    Rank ranks[MOST_THREAD_RANKS];
    rank_count = size;
    pthread_barrier_init(&barrier, NULL, (unsigned)size);
    for (int k = 0; k < size; k++) {
        ranks[k] =
            (Rank){{k, size, k, size, lowest, broadcast, gather, exchange}, work, .user = user};
        if (pthread_create(&ranks[k].thread, NULL, start_rank, &ranks[k]) != 0)
            abort();
    }
    for (int k = 0; k < size; k++)
        pthread_join(ranks[k].thread, NULL);
    pthread_barrier_destroy(&barrier);
}
