/* A cell list, hashed so that empty space costs nothing. */
#pragma once

#include "reference/reference.h"

bool neighbours_create(Neighbours *neighbours, size_t count, vsph_error *error);
void neighbours_free(Neighbours *neighbours);
/* The capacity to give each list, once the longest has so many entries. */
static inline size_t list_room(size_t longest) {
    return longest + longest / 4;
}

bool find_neighbours(Reference *reference, vsph_error *error);

/* Writes up to `capacity` of the particles in reach of `point`, and returns how many there are. */
size_t particles_near(const Reference *reference, Vec point, uint32_t *found, size_t capacity);
