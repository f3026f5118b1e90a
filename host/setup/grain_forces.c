/* The pair forces of packing. Each cell copies out the grains in reach of it, as floats measured
 * from its own, and sums over them in lanes that the compiler can turn into vectors. */
#include "setup/band.h"
#include "setup/packing.h"

#include <stdlib.h>
#include <string.h>

enum { LANES = 4 };

typedef struct {
    float x[LANES], y[LANES], z[LANES], mass[LANES], pressure_term[LANES];
} Lanes;

typedef struct {
    Lanes *lanes;
    size_t count, capacity; /* grains; lanes */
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

static bool add_grain(Gathered *gathered, Vec place, const Grain *grain, vsph_error *error) {
    size_t lane = gathered->count % LANES, group = gathered->count++ / LANES;
    if (lane == 0) {
        if (!reserve(&gathered->lanes, &gathered->capacity, group + 1, sizeof(Lanes), error))
            return false;
        gathered->lanes[group] = (Lanes){0};
    }
    Lanes *lanes = &gathered->lanes[group];
    lanes->x[lane] = (float)place.e[0];
    lanes->y[lane] = (float)place.e[1];
    lanes->z[lane] = (float)place.e[2];
    lanes->mass[lane] = (float)(grain->mass * grain->weight);
    lanes->pressure_term[lane] = (float)grain->pressure_term;
    return true;
}

static bool gather(const Packing *packing, const Bins *bins, uint32_t cell, Gathered *gathered,
                   vsph_error *error) {
    CellGrid grid = grid_of(packing);
    const uint32_t *key = bins->cells.keys[cell];
    double reach = packing->setup->model.physics.support;
    gathered->count = 0;
    gathered->origin = cell_center(&grid, key);
    uint32_t nearby[3];
    for (int index = 0; cell_nearby(&grid, key, index, nearby); index++) {
        uint32_t other = numbering_find(&bins->cells, nearby);
        if (other == NOT_NUMBERED)
            continue;
        /* Round a short period one cell may come twice, as two images. */
        Vec shift = vec_sub(cell_step(&grid, index), cell_center(&grid, nearby));
        for (uint32_t k = bins->first[other]; k < bins->first[other + 1]; k++) {
            const Grain *grain = &packing->grains[bins->sorted[k]];
            Vec place = vec_add(grain->position, shift);
            double squared = 0;
            for (int axis = 0; axis < 3; axis++) {
                double outside = fabs(place.e[axis]) - grid.side.e[axis] / 2;
                squared += outside > 0 ? outside * outside : 0;
            }
            if (squared < reach * reach && !add_grain(gathered, place, grain, error))
                return false;
        }
    }
    return true;
}

/* Eq. 6 without its constant factors: W, and in `slope` -h^2 W' / r. `squared` is (r / h)^2. */
static inline float kernel_shape(float squared, bool gaussian, float *slope) {
    if (gaussian) {
        float margin = fmaxf(9 - squared, 0), above_edge = expf(margin - 9) - expf(-9);
        *slope = 2 * above_edge;
        return above_edge - expf(-9) * margin;
    }
    float signed_margin = 1 - sqrtf(squared) / 2,
          margin = (signed_margin + fabsf(signed_margin)) / 2;
    *slope = 5 * margin * margin * margin;
    return margin * margin * margin * margin * (5 - 4 * margin);
}

/* `gaussian` is a constant at each call. */
static inline void accelerate(const Packing *packing, const Gathered *gathered, Grain *grain,
                              bool gaussian) {
    const Physics *physics = &packing->setup->model.physics;
    Vec place = vec_sub(grain->position, gathered->origin);
    float x = (float)place.e[0], y = (float)place.e[1], z = (float)place.e[2];
    float own = (float)grain->pressure_term, per_area = (float)(1 / (physics->h * physics->h));
    float push[3][LANES] = {{0}}, on_walls[LANES] = {0};
    for (const Lanes *lanes = gathered->lanes, *end = lanes + (gathered->count + LANES - 1) / LANES;
         lanes < end; lanes++)
#pragma omp simd
        for (int k = 0; k < LANES; k++) {
            float dx = x - lanes->x[k], dy = y - lanes->y[k], dz = z - lanes->z[k], slope;
            float pressures = lanes->mass[k] * (own + lanes->pressure_term[k]);
            on_walls[k] += pressures *
                           kernel_shape(per_area * (dx * dx + dy * dy + dz * dz), gaussian, &slope);
            push[0][k] += pressures * slope * dx;
            push[1][k] += pressures * slope * dy;
            push[2][k] += pressures * slope * dz;
        }
    Vec sum = {{0}};
    for (int k = 0; k < LANES; k++)
        sum = vec_step(vec_step(sum, per_area, vec(push[0][k], push[1][k], push[2][k])),
                       -on_walls[k], grain->weight_slope);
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
         k < bins->first[cell + 1] && bins->sorted[k] < packing->free_count; k++) {
        if (packing->setup->model.gaussian)
            accelerate(packing, gathered, &packing->grains[bins->sorted[k]], true);
        else
            accelerate(packing, gathered, &packing->grains[bins->sorted[k]], false);
    }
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
        free(gathered.lanes);
    }
    return ok || OUT_OF_MEMORY(error);
}
