#include "base/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

struct ArenaBlock {
    ArenaBlock *next;
    max_align_t data[];
};

void *allocate(size_t count, size_t size, vsph_error *error) {
    void *memory = calloc(count ? count : 1, size ? size : 1);
    if (!memory)
        error_out_of_memory(error, (double)count * (double)size);
    return memory;
}

bool reserve(void *array_address, size_t *capacity, size_t needed, size_t size, vsph_error *error) {
    if (needed <= *capacity)
        return true;
    size_t grown = needed > 2 * *capacity ? needed : 2 * *capacity;
    void *array;
    memcpy(&array, array_address, sizeof array);
    array = grown <= SIZE_MAX / size ? realloc(array, grown * size) : NULL;
    if (!array) {
        error_out_of_memory(error, (double)grown * (double)size);
        return false;
    }
    memcpy(array_address, &array, sizeof array);
    *capacity = grown;
    return true;
}

double available_memory(void) {
    double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    FILE *container = fopen("/sys/fs/cgroup/memory.max", "r");
    if (container) {
        char line[32];
        double allowed = fgets(line, sizeof line, container) ? (double)strtoull(line, NULL, 10) : 0;
        if (allowed > 0)
            bytes = fmin(bytes, allowed);
        fclose(container);
    }
    return bytes;
}

void *arena_allocate(Arena *arena, size_t count, size_t size, vsph_error *error) {
    if (size && count > SIZE_MAX / 2 / size) {
        error_out_of_memory(error, (double)count * (double)size);
        return NULL;
    }
    ArenaBlock *block = allocate(1, sizeof *block + count * size, error);
    if (!block)
        return NULL;
    block->next = arena->blocks;
    arena->blocks = block;
    return block->data;
}

char *arena_copy(Arena *arena, const char *string, vsph_error *error) {
    size_t size = strlen(string) + 1;
    char *copy = arena_allocate(arena, size, 1, error);
    return copy ? memcpy(copy, string, size) : NULL;
}

void arena_free(Arena *arena) {
    while (arena->blocks) {
        ArenaBlock *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
}
