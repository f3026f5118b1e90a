/* The pair forces of packing. Each cell copies out the particles around it, and each of its
 * clusters picks those in its reach. A particle's sum has one SIMD lane to itself, so it is added
 * up in the same order on any processor. */
#include "setup/packing/bins.h"

#include <stdlib.h>
#include <string.h>

/* The particles round a cell, with places from its middle. */
typedef struct {
    float *fields[PAIR_FIELDS]; /* with `picked` and `restless`, one allocation */
    uint32_t *picked;
    bool *restless;
    size_t count, capacity;
} Gathered;

typedef struct {
    float middle[3], half_size[3];
} Box;

/* The contents are lost if it has to grow. */
static bool make_room_for(Gathered *gathered, size_t count) {
    if (gathered->fields[0] && count <= gathered->capacity)
        return true;
    free(gathered->fields[0]);
    size_t room = 2 * count;
    float *all = allocate((PAIR_FIELDS + 2) * room, sizeof *all, &(vsph_error){0});
    *gathered = (Gathered){.capacity = room};
    if (!all)
        return false;
    for (size_t field = 0; field < PAIR_FIELDS; field++)
        gathered->fields[field] = all + field * room;
    gathered->picked = (uint32_t *)(all + PAIR_FIELDS * room);
    gathered->restless = (bool *)(gathered->picked + room);
    return true;
}

static Box box_around(const Bins *bins, uint32_t first, uint32_t end) {
    Box box;
    for (int axis = 0; axis < 3; axis++) {
        const float *places = bins->fields[PLACE + axis];
        float low = places[first], high = low;
        for (uint32_t k = first; k < end; k++) {
            low = places[k] < low ? places[k] : low;
            high = places[k] > high ? places[k] : high;
        }
        box.middle[axis] = (low + high) / 2;
        box.half_size[axis] = (high - low) / 2;
    }
    return box;
}

static inline float positive_part(float x) {
    return (x + fabsf(x)) / 2;
}

/* Lists in `picked` those of `count` particles from `first` that are within `reach` of the box. */
static inline size_t pick(float *const *fields, size_t first, size_t count, Box box, float reach,
                          const Gathered *gathered) {
    const float *xs = fields[PLACE] + first, *ys = fields[PLACE + 1] + first,
                *zs = fields[PLACE + 2] + first;
    uint32_t *picked = gathered->picked;
#pragma omp simd
    for (size_t k = 0; k < count; k++) {
        float x = positive_part(fabsf(xs[k] - box.middle[0]) - box.half_size[0]),
              y = positive_part(fabsf(ys[k] - box.middle[1]) - box.half_size[1]),
              z = positive_part(fabsf(zs[k] - box.middle[2]) - box.half_size[2]);
        picked[k] = x * x + y * y + z * z < reach * reach;
    }
    size_t kept = 0;
#pragma GCC unroll 4
    for (size_t k = 0; k < count; k++) {
        uint32_t is_near = picked[k];
        picked[kept] = (uint32_t)(first + k);
        kept += is_near;
    }
    return kept;
}

/* Along a short period one cell may be gathered twice, as two images. */
static inline bool gather(const Bins *bins, const Bin *bin, float reach, Gathered *gathered) {
    size_t most = 0;
    for (int index = 0; index < MOST_CELLS_AROUND; index++)
        if (bin->around[index] != NOT_NUMBERED)
            most += bins->bins[bin->around[index]].end - bins->bins[bin->around[index]].first;
    if (!make_room_for(gathered, most))
        return false;
    Box own = box_around(bins, bin->first, bin->free_end);
    gathered->count = 0;
    for (int index = 0; index < MOST_CELLS_AROUND; index++) {
        if (bin->around[index] == NOT_NUMBERED)
            continue;
        const Bin *other = &bins->bins[bin->around[index]];
        Vec step = cell_step(&bins->grid, index);
        float shifts[PAIR_FIELDS] = {(float)step.e[0], (float)step.e[1], (float)step.e[2]};
        Box box = own;
        for (int axis = 0; axis < 3; axis++)
            box.middle[axis] -= shifts[axis];
        size_t count =
            pick(bins->fields, other->first, other->end - other->first, box, reach, gathered);
        const uint32_t *picked = gathered->picked;
        for (int field = 0; field < PAIR_FIELDS; field++) {
            const float *from = bins->fields[field];
            float *to = gathered->fields[field] + gathered->count, shift = shifts[field];
#pragma GCC unroll 4
            for (size_t k = 0; k < count; k++)
                to[k] = from[picked[k]] + shift;
        }
        bool *restless = gathered->restless + gathered->count;
        for (size_t k = 0; k < count; k++)
            restless[k] = bins->restless[picked[k]];
        gathered->count += count;
    }
    return true;
}

/* One number for each particle of a cluster. Functions take it by address, since the way to pass it
 * by value depends on the processor. */
typedef float Lanes __attribute__((vector_size(CLUSTER_SIZE * sizeof(float))));
typedef int32_t LaneBits __attribute__((vector_size(sizeof(Lanes))));

/* Neighbours whose terms are found together. Short loops over them keep the processor busier than
 * one long chain of operations for each would. */
enum { BATCH = 32 };

/* exp(x) - 1 for x from 0 to 80, within 1e-6 of exp(x), since expm1f does not vectorise. It is a
 * power of two, times the series for what is left. */
static inline void find_growths(const Lanes *xs, Lanes *growths, size_t count) {
    const float to_whole = 0x1.8p23F + 127; /* leaves the power's biased exponent in the low bits */
    Lanes rests[BATCH];
    for (size_t k = 0; k < count; k++) {
        Lanes power = xs[k] * (float)M_LOG2E + to_whole;
        rests[k] = xs[k] - (power - to_whole) * (float)M_LN2;
        growths[k] = (Lanes)(((LaneBits)power & 0xFF) << 23);
    }
    for (size_t k = 0; k < count; k++) {
        Lanes t = rests[k], square = t * t;
        Lanes series = (1 + t) + square * (1.0F / 2 + t * (1.0F / 6)) +
                       square * square * (1.0F / 24 + t * (1.0F / 120) + square * (1.0F / 720));
        growths[k] = growths[k] * series - 1;
    }
}

/* The smoothing kernel without its constant factors. From (r / h)^2 in `values`, it leaves W there
 * and -h^2 W' / r in `slopes`; a Gaussian's are exp(9) and exp(9) / 2 of those. */
static inline void find_shapes(Lanes *values, Lanes *slopes, size_t count, bool gaussian) {
    if (gaussian) {
        for (size_t k = 0; k < count; k++)
            values[k] = (Lanes)((LaneBits)(9 - values[k]) & (values[k] < 9));
        find_growths(values, slopes, count);
        for (size_t k = 0; k < count; k++)
            values[k] = slopes[k] - values[k];
        return;
    }
    for (size_t k = 0; k < count; k++)
#pragma omp simd
        for (int lane = 0; lane < CLUSTER_SIZE; lane++) {
            float margin = positive_part(1 - sqrtf(values[k][lane]) / 2),
                  cube = margin * margin * margin;
            values[k][lane] = cube * margin * (5 - 4 * margin);
            slopes[k][lane] = 5 * cube;
        }
}

typedef struct {
    Lanes fields[PAIR_FIELDS];
    Lanes pushes[3], on_walls;
} Cluster;

static inline void add_batch(const Model *model, const Gathered *gathered, const uint32_t *picked,
                             size_t count, Cluster *cluster) {
    Lanes gaps[BATCH][3], values[BATCH], slopes[BATCH];
    float per_area = (float)(1 / (model->physics.h * model->physics.h));
    const float *xs = gathered->fields[PLACE], *ys = gathered->fields[PLACE + 1],
                *zs = gathered->fields[PLACE + 2];
    for (size_t k = 0; k < count; k++) {
        uint32_t other = picked[k];
        Lanes dx = gaps[k][0] = cluster->fields[PLACE] - xs[other],
              dy = gaps[k][1] = cluster->fields[PLACE + 1] - ys[other],
              dz = gaps[k][2] = cluster->fields[PLACE + 2] - zs[other];
        values[k] = per_area * (dx * dx + dy * dy + dz * dz);
    }
    find_shapes(values, slopes, count, model->gaussian);
    Lanes x = {0}, y = {0}, z = {0}, on_walls = {0};
    for (size_t k = 0; k < count; k++) {
        Lanes pressures =
            gathered->fields[WEIGHTED_MASS][picked[k]] *
            (cluster->fields[PRESSURE_TERM] + gathered->fields[PRESSURE_TERM][picked[k]]);
        Lanes push = pressures * slopes[k];
        on_walls += pressures * values[k];
        x += push * gaps[k][0];
        y += push * gaps[k][1];
        z += push * gaps[k][2];
    }
    cluster->pushes[0] += x;
    cluster->pushes[1] += y;
    cluster->pushes[2] += z;
    cluster->on_walls += on_walls;
}

/* Sets the accelerations from `first` to `end` in `sorted`, from the `count` picked neighbours. */
static inline void accelerate(Packing *packing, const Bins *bins, uint32_t first, uint32_t end,
                              const Gathered *gathered, size_t count) {
    const Model *model = packing->model;
    Cluster cluster = {0};
    for (int field = 0; field < PAIR_FIELDS; field++)
        for (uint32_t lane = 0; lane < CLUSTER_SIZE; lane++)
            cluster.fields[field][lane] =
                bins->fields[field][first + lane < end ? first + lane : first];
    for (size_t k = 0; k < count; k += BATCH)
        add_batch(model, gathered, gathered->picked + k, count - k < BATCH ? count - k : BATCH,
                  &cluster);
    double scale = model->physics.kernel_scale * (model->gaussian ? exp(-9) : 1);
    double per_area = (model->gaussian ? 2 : 1) / (model->physics.h * model->physics.h);
    for (uint32_t lane = 0; lane < end - first; lane++) {
        PackParticle *particle = &packing->particles[bins->sorted[first + lane]];
        Vec push = vec(cluster.pushes[0][lane], cluster.pushes[1][lane], cluster.pushes[2][lane]);
        Vec sum = vec_step(vec_scale(per_area, push), -cluster.on_walls[lane],
                           particle->log_factor_slope);
        particle->acceleration =
            vec_step(vec_scale(-1, packing->up), particle->wall_factor * scale, sum);
    }
}

static bool has_restless_around(const Bins *bins, const Bin *bin) {
    bool any = false;
    for (int index = 0; !any && index < MOST_CELLS_AROUND; index++)
        any = bin->around[index] != NOT_NUMBERED && bins->bins[bin->around[index]].has_restless;
    return any;
}

WIDE_VECTORS static bool accelerate_cell(Packing *packing, Bins *bins, Bin *bin,
                                         Gathered *gathered) {
    float reach = (float)packing->model->physics.support;
    bin->is_awake = false;
    if (bin->first == bin->free_end || !has_restless_around(bins, bin))
        return true;
    if (!gather(bins, bin, reach, gathered))
        return false;
    for (uint32_t first = bin->first; first < bin->free_end; first += CLUSTER_SIZE) {
        uint32_t end = first + CLUSTER_SIZE < bin->free_end ? first + CLUSTER_SIZE : bin->free_end;
        size_t count = pick(gathered->fields, 0, gathered->count, box_around(bins, first, end),
                            reach, gathered);
        bool wakes = false;
        for (size_t k = 0; !wakes && k < count; k++)
            wakes = gathered->restless[gathered->picked[k]];
        memset(bins->awake + first, wakes, end - first);
        if (wakes) {
            bin->is_awake = true;
            accelerate(packing, bins, first, end, gathered, count);
        }
    }
    return true;
}

bool find_accelerations(Packing *packing, Bins *bins, vsph_error *error) {
    bool ok = true;
#pragma omp parallel reduction(&& : ok) if (packing->free_count > PARALLEL_PARTICLES)
    {
        Gathered gathered = {0};
#pragma omp for schedule(dynamic, 4) nowait
        for (uint32_t cell = 0; cell < bins->cells.count; cell++)
            ok = ok && accelerate_cell(packing, bins, &bins->bins[cell], &gathered);
        free(gathered.fields[0]);
    }
    return ok || OUT_OF_MEMORY(error);
}
