#include "reference/storage.h"

#include "reference/neighbours.h"

#include <stdlib.h>
#include <string.h>

/* Keeps the first `count` items of the array that `address` points to. */
static bool enlarge(void *address, size_t count, size_t capacity, size_t size, vsph_error *error) {
    void *old, *larger = allocate(capacity, size, error);
    if (!larger)
        return false;
    memcpy(&old, address, sizeof old);
    if (old)
        memcpy(larger, old, count * size);
    free(old);
    memcpy(address, &larger, sizeof larger);
    return true;
}

bool reference_reserve(Reference *reference, size_t particles, vsph_error *error) {
    if (reference->particles && particles <= reference->capacity)
        return true;
    const Model *model = reference->base.model;
    size_t capacity = with_spare_room(particles, reference->capacity),
           held = unknown_count(reference);
    size_t unknowns = 2 * model->body_count + capacity,
           history = model->accelerated ? MOST_HISTORY : 0;
    neighbours_free(&reference->neighbours);
    if (!enlarge(&reference->unknowns, held, unknowns, sizeof(Particle), error) ||
        !enlarge(&reference->iterates, held * history, unknowns * history, sizeof(Vec), error) ||
        !enlarge(&reference->residuals, held * history, unknowns * history, sizeof(Vec), error))
        return false;
    reference->particles = reference->unknowns + 2 * model->body_count;
    reference->capacity = capacity;
    return neighbours_create(&reference->neighbours, capacity, error);
}
