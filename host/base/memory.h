#pragma once

#include "base/error.h"

/* Zeroed, and never NULL for a count of zero. */
void *allocate(size_t count, size_t size, vsph_error *error);

/* Makes room for `needed` items in the array that `array_address` points to, doubling it. */
bool reserve(void *array_address, size_t *capacity, size_t needed, size_t size, vsph_error *error);

/* Bytes that this process can hope to get: the machine's memory or its resource limit. */
double available_memory(void);

/* Bytes that it can still allocate now. */
double spare_memory(void);

/* Allocations that are freed together. */
typedef struct ArenaBlock ArenaBlock;
typedef struct {
    ArenaBlock *blocks;
} Arena;

void *arena_allocate(Arena *arena, size_t count, size_t size, vsph_error *error);
char *arena_copy(Arena *arena, const char *string, vsph_error *error);
void arena_free(Arena *arena);
