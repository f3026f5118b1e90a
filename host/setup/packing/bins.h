/* The packing particles, sorted into cells. A cell is wider than the kernel's reach, so its
 * particles may stray a little past its sides before they are sorted again. */
#pragma once

#include "setup/packing/particles.h"
#include "setup/packing/region.h"

/* The particles of a cluster lie close together, and take one SIMD lane each. */
enum { CLUSTER_SIZE = 8, MOST_CELLS_AROUND = 27 };

/* What pair forces need of a particle. Its place is from the middle of its cell. */
enum { PLACE, WEIGHTED_MASS = 3, PRESSURE_TERM, PAIR_FIELDS };

typedef struct {
    uint32_t first, free_end, end;      /* in `sorted`; free particles come first, by clusters */
    uint32_t around[MOST_CELLS_AROUND]; /* as cell_nearby counts them, or NOT_NUMBERED */
    bool has_restless;
    bool is_awake; /* some cluster of it is near a restless particle */
} Bin;

/* Starts as {0}. */
typedef struct {
    CellGrid grid;
    Numbering cells;
    Bin *bins; /* one a cell */
    size_t capacity;
    uint32_t *cell_of, *sorted;
    /* These are in the order of `sorted`. */
    float *fields[PAIR_FIELDS];
    bool *restless, *awake;
    Arena arena;
} Bins;

bool sort_into_bins(const Packing *packing, Bins *bins, vsph_error *error);
void bins_free(Bins *bins);

/* Copies the fields of the cell's particle at `place` in `sorted`. False if it has strayed so far
 * that the particles must be sorted again. */
bool update_bin(const Packing *packing, Bins *bins, uint32_t cell, uint32_t place);

/* Wakes just the clusters that are near a restless particle, and finds their accelerations. */
bool find_accelerations(Packing *packing, Bins *bins, vsph_error *error);
