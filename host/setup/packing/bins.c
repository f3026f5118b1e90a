#include "setup/packing/bins.h"

#include <stdlib.h>

/* Spacings by which a cell is wider than the kernel's reach, at the least. */
static const double LEAST_SKIN = 0.4;

/* A whole number of spacings, which cuts a lattice into equal parts. */
static double least_side(const Packing *packing) {
    return ceil(packing->model->physics.support + LEAST_SKIN);
}

static bool create_bins(const Packing *packing, Bins *bins, vsph_error *error) {
    const Model *model = packing->model;
    size_t count = packing->count;
    bins->grid = cell_grid(vec_of(model->physics.period), least_side(packing), model->dimensions);
    bins->cell_of = arena_allocate(&bins->arena, count, sizeof(uint32_t), error);
    bins->sorted = arena_allocate(&bins->arena, count, sizeof(uint32_t), error);
    bins->restless = arena_allocate(&bins->arena, count, sizeof(bool), error);
    bins->awake = arena_allocate(&bins->arena, count, sizeof(bool), error);
    bool ok = bins->cell_of && bins->sorted && bins->restless && bins->awake;
    for (int field = 0; ok && field < PAIR_FIELDS; field++) {
        bins->fields[field] = arena_allocate(&bins->arena, count, sizeof(float), error);
        ok = bins->fields[field] != NULL;
    }
    return ok;
}

void bins_free(Bins *bins) {
    numbering_free(&bins->cells);
    free(bins->bins);
    arena_free(&bins->arena);
}

/* Cells keep their numbers from one sort to the next, so that the serial loop has little to do. */
static bool find_cells(const Packing *packing, Bins *bins, vsph_error *error) {
#pragma omp parallel for if (packing->free_count > PARALLEL_PARTICLES)
    for (size_t k = 0; k < packing->count; k++) {
        uint32_t key[3];
        cell_key(&bins->grid, packing->particles[k].position, key);
        bins->cell_of[k] = numbering_find(&bins->cells, key);
    }
    for (size_t k = 0; k < packing->count; k++) {
        if (bins->cell_of[k] != NOT_NUMBERED)
            continue;
        uint32_t key[3];
        cell_key(&bins->grid, packing->particles[k].position, key);
        if (!numbering_add(&bins->cells, key, error))
            return false;
        bins->cell_of[k] = numbering_find(&bins->cells, key);
    }
    return reserve(&bins->bins, &bins->capacity, bins->cells.count, sizeof(Bin), error);
}

static void sort_by_cell(const Packing *packing, Bins *bins) {
    for (uint32_t cell = 0; cell < bins->cells.count; cell++)
        bins->bins[cell].end = 0;
    for (size_t k = 0; k < packing->count; k++)
        bins->bins[bins->cell_of[k]].end++;
    for (uint32_t cell = 0, first = 0; cell < bins->cells.count; cell++) {
        Bin *bin = &bins->bins[cell];
        uint32_t count = bin->end;
        bin->first = bin->free_end = bin->end = first;
        first += count;
    }
    for (uint32_t k = 0; k < packing->count; k++) {
        Bin *bin = &bins->bins[bins->cell_of[k]];
        bins->sorted[bin->end++] = k;
        bin->free_end += k < packing->free_count;
    }
}

/* Moves to the front the `count` particles that are lowest along the axis, by Hoare's selection. */
static void select_lowest(const PackParticle *particles, int axis, uint32_t *order, int total,
                          int count) {
    for (int low = 0, high = total - 1; low < high;) {
        double pivot = particles[order[count]].position.e[axis];
        int i = low, j = high;
        while (i <= j) {
            while (particles[order[i]].position.e[axis] < pivot)
                i++;
            while (particles[order[j]].position.e[axis] > pivot)
                j--;
            if (i <= j) {
                uint32_t moved = order[i];
                order[i++] = order[j];
                order[j--] = moved;
            }
        }
        low = j < count ? i : low;
        high = count < i ? j : high;
    }
}

static void form_clusters(const PackParticle *particles, uint32_t *order, int count) {
    if (count <= CLUSTER_SIZE)
        return;
    Bounds bounds = bounds_empty();
    for (int k = 0; k < count; k++)
        bounds_include(&bounds, particles[order[k]].position);
    int half = (count + CLUSTER_SIZE - 1) / CLUSTER_SIZE / 2 * CLUSTER_SIZE;
    select_lowest(particles, vec_main_axis(bounds_size(bounds)), order, count, half);
    form_clusters(particles, order, half);
    form_clusters(particles, order + half, count - half);
}

bool update_bin(const Packing *packing, Bins *bins, uint32_t cell, uint32_t place) {
    const Physics *physics = &packing->model->physics;
    const PackParticle *particle = &packing->particles[bins->sorted[place]];
    Vec offset =
        separation(physics, particle->position, cell_center(&bins->grid, bins->cells.keys[cell]));
    double skin = least_side(packing) - physics->support;
    bool stays = true;
    for (int axis = 0; axis < 3; axis++) {
        bins->fields[PLACE + axis][place] = (float)offset.e[axis];
        stays &= 2 * fabs(offset.e[axis]) <= bins->grid.side.e[axis] + skin;
    }
    bins->fields[WEIGHTED_MASS][place] = (float)(particle->mass * particle->wall_factor);
    bins->fields[PRESSURE_TERM][place] = (float)particle->pressure_term;
    bins->restless[place] = particle->restless;
    return stays;
}

static void fill_bin(const Packing *packing, Bins *bins, uint32_t cell) {
    Bin *bin = &bins->bins[cell];
    uint32_t key[3];
    for (int index = 0; index < MOST_CELLS_AROUND; index++)
        bin->around[index] = cell_nearby(&bins->grid, bins->cells.keys[cell], index, key)
                                 ? numbering_find(&bins->cells, key)
                                 : NOT_NUMBERED;
    form_clusters(packing->particles, bins->sorted + bin->first, (int)(bin->free_end - bin->first));
    bin->has_restless = false;
    for (uint32_t place = bin->first; place < bin->end; place++) {
        update_bin(packing, bins, cell, place);
        bin->has_restless |= bins->restless[place];
    }
}

bool sort_into_bins(const Packing *packing, Bins *bins, vsph_error *error) {
    if ((!bins->sorted && !create_bins(packing, bins, error)) || !find_cells(packing, bins, error))
        return false;
    sort_by_cell(packing, bins);
#pragma omp parallel for schedule(dynamic, 16) if (packing->free_count > PARALLEL_PARTICLES)
    for (uint32_t cell = 0; cell < bins->cells.count; cell++)
        fill_bin(packing, bins, cell);
    return true;
}
