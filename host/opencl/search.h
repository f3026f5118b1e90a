/* Sorting the particles and making their neighbour lists. */
#pragma once

#include "opencl/engine.h"

void prepare_grid(Engine *engine);

/* Bytes of the sort's digit counts; and of each buffer of lists, for up to `capacity` particles. */
size_t sort_count_bytes(const Engine *engine, size_t count);
size_t list_bytes(const Engine *engine, size_t count, size_t capacity);

/* Makes the next sort's keys cover this position. They must cover every list position. */
void cover_with_keys(Engine *engine, int axis, fixed position);

/* Sorts the first `count` keys on their lowest `bits`, from `unsorted_keys` into `keys`, and leaves
 * their old places at the start of `order`, which has room for them twice. */
typedef struct {
    cl_mem keys, spare_keys, order;
} SortBuffers;

cl_mem unsorted_keys(const Engine *engine, SortBuffers sort, int bits);
void sort_keys(Engine *engine, SortBuffers sort, size_t count, int bits);

/* Sorts the particles by their list positions. It leaves out those of the kind `dropping`, of which
 * there are `dropped`. The points are lost. */
void sort_particles(Engine *engine, int dropping, size_t dropped, bool with_history);

/* Lists that do not fit pause the next cycle, and are given more room the next time. */
void make_lists(Engine *engine);
bool lists_stale(const Engine *engine);
void forget_drift(Engine *engine); /* after an evaluation that `decide` does not end */
bool lists_unusable(const Engine *engine);
