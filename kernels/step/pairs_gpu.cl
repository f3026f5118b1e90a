/* The density and force passes in the GPU shape. Each lane walks its own neighbours, and reads them
 * straight from global memory. */
#include "neighbours/lists_gpu.cl"
#include "physics/pair_effects.cl"
#include "physics/pair_terms.cl"
#include "step/integrator.cl"

#if GPU_SHAPE

/* Takes the walk's next neighbour, and reads its first `words`, four at a time. */
INLINE void read_neighbour(real *other, Walk *walk, __global real *points, const bool touching_only,
                           const int words) {
    Point point = point_at(points, next_neighbour(walk, touching_only));
    UNROLL for (int k = 0; k < NEIGHBOUR_WORDS; k += 4) if (k < words)
        vstore4(*(__global const real4 *)(point.words + k), 0, other + k);
}

/* The density pass for a particle. It also notes which neighbours are touching. No block's mask is
 * left empty, so that the force pass never has to skip one. */
INLINE real sum_shapes(Point point, Lists list, __global real *points, const Metric *metric) {
    real own[NEIGHBOUR_WORDS], other[WHOLE_FOURS(NEIGHBOUR_WORDS)] = {0};
    read_words(own, point, DENSITY_WORDS);
    Walk walk = {list};
    real sums[DENSITY_SUMS] = {0};
    uint touching = 0, touched = 0;
    NO_UNROLL for (uint left = *list.listed; left > 0; left--) {
        read_neighbour(other, &walk, points, false, DENSITY_WORDS);
        real squared = add_shapes(sums, 0, 0, own, other, metric);
        touching |= squared < metric->support_squared ? walk.bit : 0;
        if (walk.mask == 0) {
            list.touching[walk.entry] = touching = max(touching, 1U);
            touched += popcount(touching);
            touching = 0;
        }
    }
    *list.touching = touched;
    UNROLL for (int k = 1; k < DENSITY_SUMS; k++) WORD(point, EXCESS + k) += sums[k];
    return sums[0];
}

GROUP_KERNEL density(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __constant Stepping *restrict stepping, __global Status *status,
                     LIST_ARGUMENTS, __global const ParticleStorage *restrict particles,
                     __global real *restrict points, int kinds) {
    uint own = (uint)get_global_id(0);
    if (own >= grid->count || is_idle(status, grid))
        return;
    Lists list = list_of(own, (Lists){entries, listed, touching}, grid);
    Point point = point_at(points, own);
    Metric metric = metric_of(physics);
    if (*list.entries & kinds) {
        real shapes = sum_shapes(point, list, points, &metric);
        Step step = current_step(status, stepping, physics->alpha);
        Particle state = evaluated_state(load_particle(particles, own), step, grid, physics);
        if (status->control.starting)
            WORD(point, EXCESS) = shapes; /* for set_offsets */
        else
            conclude_density(&state, point, shapes, physics);
    }
    check_loops_were_whole(status, grid);
}

/* Every particle sums the wall's term, since a warp would otherwise run two loops. */
INLINE void sum_pairs(Point point, Lists list, __global real *points, const Metric *metric) {
    real own[NEIGHBOUR_WORDS], other[WHOLE_FOURS(NEIGHBOUR_WORDS)] = {0};
    read_words(own, point, NEIGHBOUR_WORDS);
    own[WORD_MASS] = 1; /* it is applied once, below */
    if (CAPILLARY)
        own[WORD_VOLUME] /= WORD(point, MASS);
    Sharing sharing = {.counted = 1};
    real sums[SUM_COUNT] = {0};
    Walk walk = {list};
    NO_UNROLL for (uint left = *list.touching; left > 0; left--) {
        read_neighbour(other, &walk, points, true, NEIGHBOUR_WORDS);
        add_pairs(sums, sharing, own, other, metric, PRESSURE_WALLS);
    }
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) WORD(point, SUMS + sum) =
        WORD(point, MASS) * sums[sum];
}

GROUP_KERNEL force(__constant Grid *restrict grid, __constant Physics *restrict physics,
                   __global Status *status, LIST_ARGUMENTS, __global real *restrict points,
                   int kinds) {
    uint own = (uint)get_global_id(0);
    if (own >= grid->count || is_idle(status, grid))
        return;
    Lists list = list_of(own, (Lists){entries, listed, touching}, grid);
    Metric metric = metric_of(physics);
    if (*list.entries & kinds)
        sum_pairs(point_at(points, own), list, points, &metric);
    check_loops_were_whole(status, grid);
}

/* CENSUS_SIZE numbers a work-item. */
GROUP_KERNEL count_pairs(__constant Grid *grid, __constant Physics *physics, LIST_ARGUMENTS,
                         __global real *points, __global uint *pair_counts) {
    uint own = (uint)get_global_id(0), row[CENSUS_SIZE] = {0};
    if (own < grid->count) {
        Walk walk = {list_of(own, (Lists){entries, listed, touching}, grid)};
        real particle[NEIGHBOUR_WORDS], other[WHOLE_FOURS(NEIGHBOUR_WORDS)] = {0};
        read_words(particle, point_at(points, own), DENSITY_WORDS);
        Metric metric = metric_of(physics);
        row[CENSUS_DENSITY] = *walk.list.listed;
        row[CENSUS_FORCE] = *walk.list.touching;
        for (uint k = 0; k < row[CENSUS_FORCE]; k++) {
            read_neighbour(other, &walk, points, true, DENSITY_WORDS);
            row[CENSUS_IN_REACH] +=
                distance_squared(particle, other, &metric) < metric.support_squared;
        }
    }
    for (int k = 0; k < CENSUS_SIZE; k++)
        pair_counts[CENSUS_SIZE * (size_t)own + k] = row[k];
}
#endif
