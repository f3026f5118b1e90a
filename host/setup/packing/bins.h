/* The grains of a packing, cell by cell. A cell is wider than the kernel's reach, so its grains
 * may stray a little past its sides before they are sorted again. */
#pragma once

#include "setup/packing/particles.h"
#include "setup/packing/region.h"

/* The grains of a cluster lie close together, and take a lane of a vector each. */
enum { CLUSTER_SIZE = 8, MOST_CELLS_AROUND = 27 };

/* What a grain's neighbours need of it. Its place is from the middle of its cell. */
enum { PLACE, WEIGHTED_MASS = 3, PRESSURE_TERM, GRAIN_FIELDS };

typedef struct {
    uint32_t first, free_end, end;      /* in `sorted`; the free grains come first, by clusters */
    uint32_t around[MOST_CELLS_AROUND]; /* as cell_nearby counts them, or NOT_NUMBERED */
    bool has_restless;
    bool is_awake; /* some cluster of it is */
} Bin;

/* Starts as {0}. */
typedef struct {
    CellGrid grid;
    Numbering cells;
    Bin *bins; /* one a cell */
    size_t capacity;
    uint32_t *cell_of, *sorted;
    /* These are in the order of `sorted`. */
    float *fields[GRAIN_FIELDS];
    bool *restless, *awake;
    Arena arena;
} Bins;

bool sort_into_bins(const Packing *packing, Bins *bins, vsph_error *error);
void bins_free(Bins *bins);

/* Renews the fields of the cell's grain at `place` in `sorted`. False if it has strayed so far that
 * the grains must be sorted again. */
bool update_bin(const Packing *packing, Bins *bins, uint32_t cell, uint32_t place);

/* grain_forces.c: wakes the clusters that are near a restless grain and no others, and finds the
 * accelerations of their grains. */
bool find_accelerations(Packing *packing, Bins *bins, vsph_error *error);
