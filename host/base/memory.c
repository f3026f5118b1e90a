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

/* The number after `label` at the start of a line of the file; NaN if there is none. */
static double system_figure(const char *path, const char *label) {
    FILE *file = fopen(path, "r");
    char line[128];
    double figure = NAN;
    while (file && isnan(figure) && fgets(line, sizeof line, file))
        if (strncmp(line, label, strlen(label)) == 0)
            figure = (double)strtoull(line + strlen(label), NULL, 10);
    if (file)
        fclose(file);
    return figure;
}

static double address_limit(void) {
    struct rlimit limit;
    bool is_limited = getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return is_limited ? (double)limit.rlim_cur : INFINITY;
}

/* Of the machine, or of the container. */
static double resident_limit(void) {
    double allowed = system_figure("/sys/fs/cgroup/memory.max", "");
    return fmin((double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE),
                allowed > 0 ? allowed : INFINITY);
}

double available_memory(void) {
    return fmin(resident_limit(), address_limit());
}

/* A figure that the system does not give is NaN, which fmin and fmax pass over. */
double spare_memory(void) {
    double mapped = fmax(1024 * system_figure("/proc/self/status", "VmSize:"), 0),
           resident = fmax(1024 * system_figure("/proc/self/status", "VmRSS:"), 0);
    return fmin(fmin(address_limit() - mapped, resident_limit() - resident),
                1024 * system_figure("/proc/meminfo", "MemAvailable:"));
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
