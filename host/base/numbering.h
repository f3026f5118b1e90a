/* A hash table that gives each distinct key of three integers an index, in order of insertion. */
#pragma once

#include "base/memory.h"

#define NOT_NUMBERED UINT32_MAX

/* Starts as {0}. */
typedef struct {
    uint32_t (*keys)[3];
    uint32_t *slots; /* open addressing: a key's index plus 1, or 0 where empty */
    size_t mask, capacity;
    uint32_t count;
} Numbering;

/* Makes room for `most` keys in all. */
bool numbering_reserve(Numbering *numbering, size_t most, vsph_error *error);
void numbering_clear(Numbering *numbering);
void numbering_free(Numbering *numbering);

/* Returns the key's index, and inserts it if it is new. Room must have been reserved. */
uint32_t number_of(Numbering *numbering, const uint32_t key[3]);

/* The same, making room first. */
bool numbering_add(Numbering *numbering, const uint32_t key[3], vsph_error *error);
uint32_t numbering_find(const Numbering *numbering, const uint32_t key[3]);

/* The root of `k` in a union-find forest, with path halving. */
static inline uint32_t root_of(uint32_t *parent, uint32_t k) {
    while (parent[k] != k)
        k = parent[k] = parent[parent[k]];
    return k;
}
