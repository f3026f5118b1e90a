#include "base/numbering.h"

#include <stdlib.h>
#include <string.h>

/* The slot that holds the key, or else the empty one where it would go. */
static uint32_t *slot_of(const Numbering *numbering, const uint32_t key[3]) {
    uint64_t hash = 0;
    for (int k = 0; k < 3; k++)
        hash = (hash + key[k]) * 0x9E3779B97F4A7C15U;
    for (size_t at = hash >> 32;; at++) {
        uint32_t *slot = &numbering->slots[at & numbering->mask];
        if (!*slot || memcmp(numbering->keys[*slot - 1], key, sizeof *numbering->keys) == 0)
            return slot;
    }
}

bool numbering_reserve(Numbering *numbering, size_t most, vsph_error *error) {
    if (numbering->slots && most <= numbering->capacity)
        return true;
    size_t capacity = most > 2 * numbering->capacity ? most : 2 * numbering->capacity, size = 16;
    while (size < capacity + capacity / 2)
        size *= 2;
    Numbering larger = {allocate(capacity, sizeof *larger.keys, error),
                        allocate(size, sizeof(uint32_t), error), size - 1, capacity, 0};
    bool ok = larger.keys && larger.slots;
    for (uint32_t k = 0; ok && k < numbering->count; k++)
        number_of(&larger, numbering->keys[k]);
    numbering_free(ok ? numbering : &larger);
    if (ok)
        *numbering = larger;
    return ok;
}

void numbering_free(Numbering *numbering) {
    free(numbering->keys);
    free(numbering->slots);
    *numbering = (Numbering){0};
}

uint32_t number_of(Numbering *numbering, const uint32_t key[3]) {
    uint32_t *slot = slot_of(numbering, key);
    if (!*slot) {
        memcpy(numbering->keys[numbering->count], key, sizeof *numbering->keys);
        *slot = ++numbering->count;
    }
    return *slot - 1;
}

uint32_t numbering_find(const Numbering *numbering, const uint32_t key[3]) {
    return numbering->slots ? *slot_of(numbering, key) - 1 : NOT_NUMBERED;
}

bool numbering_add(Numbering *numbering, const uint32_t key[3], vsph_error *error) {
    if (!numbering_reserve(numbering, numbering->count + 1, error))
        return false;
    number_of(numbering, key);
    return true;
}

void numbering_clear(Numbering *numbering) {
    memset(numbering->slots, 0, (numbering->mask + 1) * sizeof *numbering->slots);
    numbering->count = 0;
}
