/* The pair forces of packing. Each cell copies out the grains in reach of it, as floats measured
 * from its own middle, so that the compiler can sum over them in vectors. */
#include "setup/band.h"
#include "setup/packing.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    float *x, *y, *z, *mass, *pressure_term; /* parts of one allocation, as are the next */
    float *pushes[3], *on_walls;             /* what each does to the grain in hand */
    size_t count, capacity;
    Vec origin;
} Gathered;

/* Each side is at least the kernel's reach. */
static CellGrid grid_of(const Packing *packing) {
    const Physics *physics = &packing->setup->model.physics;
    return cell_grid(vec_of(physics->period), physics->support, packing->setup->model.dimensions);
}

bool sort_into_bins(const Packing *packing, Bins *bins, vsph_error *error) {
    size_t count = packing->count;
    if (!bins->sorted) {
        bins->cell_of = allocate(count, sizeof *bins->cell_of, error);
        bins->sorted = allocate(count, sizeof *bins->sorted, error);
        bins->first = allocate(count + 2, sizeof *bins->first, error);
        bins->has_restless = allocate(count, sizeof(bool), error);
        bins->awake = allocate(count, sizeof(bool), error);
    }
    if (!bins->cell_of || !bins->sorted || !bins->first || !bins->has_restless || !bins->awake ||
        !numbering_reserve(&bins->cells, count, error))
        return false;
    numbering_clear(&bins->cells);
    memset(bins->first, 0, (count + 2) * sizeof *bins->first);
    memset(bins->has_restless, 0, count * sizeof(bool));
    memset(bins->awake, 0, count * sizeof(bool));
    CellGrid grid = grid_of(packing);
    uint32_t key[3];
    for (size_t k = 0; k < count; k++) {
        cell_key(&grid, packing->grains[k].position, key);
        uint32_t cell = bins->cell_of[k] = number_of(&bins->cells, key);
        bins->first[cell + 2]++;
        bins->has_restless[cell] |= packing->grains[k].restless;
    }
    for (uint32_t cell = 0; cell < bins->cells.count; cell++) {
        bins->first[cell + 2] += bins->first[cell + 1];
        for (int index = 0;
             bins->has_restless[cell] && cell_nearby(&grid, bins->cells.keys[cell], index, key);
             index++) {
            uint32_t other = numbering_find(&bins->cells, key);
            if (other != NOT_NUMBERED)
                bins->awake[other] = true;
        }
    }
    for (uint32_t k = 0; k < count; k++)
        bins->sorted[bins->first[bins->cell_of[k] + 1]++] = k;
    return true;
}

void bins_free(Bins *bins) {
    numbering_free(&bins->cells);
    free(bins->cell_of);
    free(bins->sorted);
    free(bins->first);
    free(bins->has_restless);
    free(bins->awake);
}

/* Loses what it holds, if it has to grow. */
static bool make_room_for(Gathered *gathered, size_t count, vsph_error *error) {
    if (gathered->x && count <= gathered->capacity)
        return true;
    free(gathered->x);
    size_t room = 2 * count;
    float *all = allocate(9 * room, sizeof *all, error);
    *gathered = all ? (Gathered){all,
                                 all + room,
                                 all + 2 * room,
                                 all + 3 * room,
                                 all + 4 * room,
                                 {all + 5 * room, all + 6 * room, all + 7 * room},
                                 all + 8 * room,
                                 .capacity = room}
                    : (Gathered){0};
    return all != NULL;
}

/* Those that are within `reach` of the cell's box, once shifted. */
static void add_grains(const Packing *packing, const uint32_t *grains, size_t count, Vec shift,
                       Vec side, Gathered *gathered) {
    double reach = packing->setup->model.physics.support;
    for (size_t k = 0; k < count; k++) {
        const Grain *grain = &packing->grains[grains[k]];
        Vec place = vec_add(grain->position, shift);
        double squared = 0;
        for (int axis = 0; axis < 3; axis++) {
            double past = fabs(place.e[axis]) - side.e[axis] / 2;
            squared += (past + fabs(past)) * past / 2;
        }
        size_t at = gathered->count;
        gathered->x[at] = (float)place.e[0];
        gathered->y[at] = (float)place.e[1];
        gathered->z[at] = (float)place.e[2];
        gathered->mass[at] = (float)(grain->mass * grain->weight);
        gathered->pressure_term[at] = (float)grain->pressure_term;
        gathered->count += squared < reach * reach;
    }
}

static bool gather(const Packing *packing, const Bins *bins, uint32_t cell, Gathered *gathered,
                   vsph_error *error) {
    CellGrid grid = grid_of(packing);
    const uint32_t *key = bins->cells.keys[cell];
    uint32_t others[27], nearby[3];
    Vec shifts[27];
    size_t cells = 0, grains = 0;
    for (int index = 0; cell_nearby(&grid, key, index, nearby); index++) {
        others[cells] = numbering_find(&bins->cells, nearby);
        if (others[cells] == NOT_NUMBERED)
            continue;
        grains += bins->first[others[cells] + 1] - bins->first[others[cells]];
        /* Round a short period one cell may come twice, as two images. */
        shifts[cells++] = vec_sub(cell_step(&grid, index), cell_center(&grid, nearby));
    }
    if (!make_room_for(gathered, grains, error))
        return false;
    gathered->count = 0;
    gathered->origin = cell_center(&grid, key);
    for (size_t k = 0; k < cells; k++) {
        const uint32_t *first = &bins->first[others[k]];
        add_grains(packing, bins->sorted + first[0], first[1] - first[0], shifts[k], grid.side,
                   gathered);
    }
    return true;
}

/* Eq. 6 without its constant factors: W, and -h^2 W' / r. */
typedef struct {
    float value, slope;
} KernelShape;

/* `squared` is (r / h)^2. */
static inline KernelShape kernel_shape(float squared, bool gaussian) {
    float signed_margin = gaussian ? 9 - squared : 1 - sqrtf(squared) / 2;
    float margin = (signed_margin + fabsf(signed_margin)) / 2, cube = margin * margin * margin;
    if (!gaussian)
        return (KernelShape){cube * margin * (5 - 4 * margin), 5 * cube};
    /* exp(margin) - 1 by its series for a sixteenth and four doublings, since expf has no vectors.
     */
    float t = margin / 16,
          grown =
              t * (1 + t / 2 * (1 + t / 3 * (1 + t / 4 * (1 + t / 5 * (1 + t / 6 * (1 + t / 7))))));
    for (int doubling = 0; doubling < 4; doubling++)
        grown *= 2 + grown;
    return (KernelShape){expf(-9) * (grown - margin), 2 * expf(-9) * grown};
}

/* `gaussian` is a constant at each call. */
static inline void find_terms_for(const Packing *packing, Gathered *gathered, const Grain *grain,
                                  bool gaussian) {
    const Physics *physics = &packing->setup->model.physics;
    Vec place = vec_sub(grain->position, gathered->origin);
    float x = (float)place.e[0], y = (float)place.e[1], z = (float)place.e[2];
    float own = (float)grain->pressure_term, per_area = (float)(1 / (physics->h * physics->h));
    const float *xs = gathered->x, *ys = gathered->y, *zs = gathered->z, *masses = gathered->mass;
    const float *pressure_terms = gathered->pressure_term;
    size_t count = gathered->count;
    float *push_x = gathered->pushes[0], *push_y = gathered->pushes[1],
          *push_z = gathered->pushes[2];
    float *on_walls = gathered->on_walls;
#pragma omp simd
    for (size_t k = 0; k < count; k++) {
        float dx = x - xs[k], dy = y - ys[k], dz = z - zs[k];
        float pressures = masses[k] * (own + pressure_terms[k]);
        KernelShape shape = kernel_shape(per_area * (dx * dx + dy * dy + dz * dz), gaussian);
        on_walls[k] = pressures * shape.value;
        push_x[k] = pressures * shape.slope * dx;
        push_y[k] = pressures * shape.slope * dy;
        push_z[k] = pressures * shape.slope * dz;
    }
}

WIDE_VECTORS static void find_terms(const Packing *packing, Gathered *gathered,
                                    const Grain *grain) {
    if (packing->setup->model.gaussian)
        find_terms_for(packing, gathered, grain, true);
    else
        find_terms_for(packing, gathered, grain, false);
}

/* The terms are added up apart from WIDE_VECTORS, so that every processor takes one order. */
static void accelerate(const Packing *packing, Gathered *gathered, Grain *grain) {
    const Physics *physics = &packing->setup->model.physics;
    find_terms(packing, gathered, grain);
    const float *xs = gathered->pushes[0], *ys = gathered->pushes[1], *zs = gathered->pushes[2];
    const float *walls = gathered->on_walls;
    size_t count = gathered->count;
    float push_x = 0, push_y = 0, push_z = 0, on_walls = 0,
          per_area = (float)(1 / (physics->h * physics->h));
#pragma omp simd reduction(+ : push_x, push_y, push_z, on_walls)
    for (size_t k = 0; k < count; k++) {
        on_walls += walls[k];
        push_x += xs[k];
        push_y += ys[k];
        push_z += zs[k];
    }
    Vec sum =
        vec_step(vec_scale(per_area, vec(push_x, push_y, push_z)), -on_walls, grain->weight_slope);
    grain->acceleration =
        vec_step(vec_scale(-1, packing->up), grain->weight * physics->kernel_scale, sum);
}

static bool accelerate_cell(Packing *packing, const Bins *bins, uint32_t cell, Gathered *gathered) {
    bool any_free = bins->sorted[bins->first[cell]] < packing->free_count;
    if (!bins->awake[cell] || !any_free)
        return true;
    if (!gather(packing, bins, cell, gathered, &(vsph_error){0}))
        return false;
    for (uint32_t k = bins->first[cell];
         k < bins->first[cell + 1] && bins->sorted[k] < packing->free_count; k++)
        accelerate(packing, gathered, &packing->grains[bins->sorted[k]]);
    return true;
}

bool find_accelerations(Packing *packing, const Bins *bins, vsph_error *error) {
    bool ok = true;
#pragma omp parallel reduction(&& : ok) if (packing->free_count > PARALLEL_GRAINS)
    {
        Gathered gathered = {0};
#pragma omp for schedule(dynamic, 4)
        for (uint32_t cell = 0; cell < bins->cells.count; cell++)
            ok = ok && accelerate_cell(packing, bins, cell, &gathered);
        free(gathered.x);
    }
    return ok || OUT_OF_MEMORY(error);
}
