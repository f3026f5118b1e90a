/* The density and force passes in the CPU shape. Each member of a cluster in turn meets the packs
 * in its mask, a SIMD vector at a time. */
#include "neighbours/lists_cpu.cl"
#include "physics/pair_effects.cl"
#include "physics/pair_terms.cl"
#include "step/integrator.cl"

#if !GPU_SHAPE

/* An entry of a cluster's list, made ready for its members. */
typedef struct {
    lanes staged[DENSITY_WORDS]; /* with no mass in the lanes that are not listed */
    LaneMask listed;
    __global const lanes *words;
    __global lanes *reactions; /* the sums to add reactions to; spare words if it needs none */
    real counted;              /* as in Sharing */
} Pack;

INLINE __global lanes *pack_of(__global real *points, uint particle) {
    return (__global lanes *)point_at(points, pack_start(particle)).words;
}

/* What any cluster of a chunk needs. */
typedef struct {
    __global real *points;
    Chunk chunk;
    ClusterWalk clusters;
    __global lanes *unread; /* its SPARE_PACKS */
    Metric metric;
} Workspace;

INLINE Workspace workspace_of(const ChunkQueue *queue, __global uint *entries,
                              __global real *points, uint count, __constant Grid *grid,
                              __constant Physics *physics) {
    Chunk chunk = pair_chunk(queue, count);
    return (Workspace){
        points,
        chunk,
        {chunk.first, chunk.end, entries + queue->chunk * grid->list_capacity},
        pack_of(points, (uint)(grid->stride - SPARE_PACKS * WIDTH * (queue->chunk + 1))),
        metric_of(physics)};
}

/* The pack that holds a cluster. */
typedef struct {
    __global lanes *words;
    uint first_lane;
    window origin[DIMENSIONS];
    real x[DIMENSIONS][WIDTH]; /* as `gap_along` takes them */
} OwnPack;

INLINE lanes coordinates_of(__global const lanes *words, int axis, const OwnPack *own_pack,
                            const Metric *metric) {
    lanes bits = words[WORD_X + axis];
    return FROM_ORIGIN(axis)
               ? separation(PASTE(as_, WIDE(WINDOW))(bits), own_pack->origin[axis], axis, metric)
               : bits;
}

INLINE void find_own_pack(OwnPack *own_pack, const Cluster *cluster, const Workspace *work) {
    own_pack->words = pack_of(work->points, cluster->first);
    own_pack->first_lane = cluster->first % WIDTH;
    Point middle = point_at(work->points, cluster->first + cluster->count / 2);
    FOR_AXES (axis) {
        own_pack->origin[axis] = WINDOW_OF(middle, axis);
        STORE_LANES(coordinates_of(own_pack->words, axis, own_pack, &work->metric),
                    own_pack->x[axis]);
    }
}

INLINE void read_member(real *own, const OwnPack *own_pack, uint member, const int words) {
    uint lane = own_pack->first_lane + member;
    read_words(own, (Point){(__global real *)own_pack->words + lane}, words);
    FOR_AXES (axis)
        own[WORD_X + axis] = own_pack->x[axis][lane];
}

/* Adds to one word of each member. `sums` has a vector for each lane, and the members' are set. */
INLINE void add_to_members(const OwnPack *own_pack, const Cluster *cluster, int word,
                           const lanes *sums) {
    own_pack->words[word] +=
        only_in(lanes_between(own_pack->first_lane, cluster->count), totals_of(sums));
}

#define FOR_BITS(bits, mask) NO_UNROLL for (ulong bits = mask; bits; bits &= bits - 1)

/* Spare words are taken in turn, so that a sum does not wait for the last store to one. */
#define SPARE_TURNS 4

/* Prepares the cluster's own pack, and those that are LISTED or TOUCHING for any member. `word` is
 * the first that the pass adds to. Returns a bit for each pack that takes reactions and has a
 * particle near a wall. */
INLINE ulong stage_packs(Pack *packs, OwnPack *own_pack, const Cluster *cluster,
                         const Workspace *work, int which, int word) {
    find_own_pack(own_pack, cluster, work);
    ulong wanted = 0, near_walls = 0;
    for (uint member = 0; member < cluster->count; member++)
        wanted |= read_mask(cluster, which, member);
    uint later = pack_start(cluster->first) + WIDTH;
    FOR_BITS (bits, wanted) {
        uint n = (uint)LOWEST_BIT(bits), entry = entries_of(cluster)[n], first = ENTRY_FIRST(entry);
        __global lanes *words = pack_of(work->points, first);
        FOR_AXES (axis)
            packs[n].staged[WORD_X + axis] = coordinates_of(words, axis, own_pack, &work->metric);
        packs[n].listed = lanes_between(first % WIDTH, ENTRY_COUNT(entry));
        UNROLL for (int k = WORD_MASS; k < DENSITY_WORDS; k++) packs[n].staged[k] =
            k < WORD_PER_DENSITY ? only_in(packs[n].listed, words[k]) : words[k];
        uint is_owed = (first >= later) & (first < work->chunk.end);
        __global lanes *targets[] = {work->unread + n % SPARE_TURNS * SUM_COUNT, words + word};
        packs[n].words = words;
        packs[n].reactions = targets[is_owed]; /* no branch, which could not be predicted */
        packs[n].counted = (real)(1 + is_owed);
        near_walls |= (ulong)(is_owed & (lanes_below(-words[WORD_NEAR_WALL], 0) != 0)) << n;
    }
    return near_walls;
}

/* Copies the first `words` of its points. */
INLINE void read_pack(lanes *others, const Pack *pack, const int words) {
    UNROLL for (int k = 0; k < NEIGHBOUR_WORDS; k++) others[k] =
        k >= words ? 0 : (k < DENSITY_WORDS ? pack->staged[k] : pack->words[k]);
}

/* The density pass for a cluster. It also notes which packs are touching. */
INLINE void sum_shapes(const Cluster *cluster, const Workspace *work) {
    OwnPack own_pack;
    Pack packs[LONGEST_LIST];
    lanes sums[DENSITY_SUMS * WIDTH];
    stage_packs(packs, &own_pack, cluster, work, LISTED, WORD_EXCESS);
    for (uint member = 0; member < cluster->count; member++) {
        real own[NEIGHBOUR_WORDS];
        read_member(own, &own_pack, member, DENSITY_WORDS);
        lanes own_sums[DENSITY_SUMS] = {0};
        ulong touching = 0;
        FOR_BITS (bits, read_mask(cluster, LISTED, member)) {
            const Pack *pack = packs + LOWEST_BIT(bits);
            lanes others[NEIGHBOUR_WORDS];
            read_pack(others, pack, DENSITY_WORDS);
            lanes squared =
                add_shapes(own_sums, pack->reactions, pack->listed, own, others, &work->metric);
            touching |=
                bits & -bits & -(ulong)(lanes_below(squared, work->metric.support_squared) != 0);
        }
        write_mask(cluster, TOUCHING, member, touching);
        UNROLL for (int sum = 0; sum < DENSITY_SUMS; sum++)
            sums[sum * WIDTH + own_pack.first_lane + member] = own_sums[sum];
    }
    UNROLL for (int sum = 0; sum < DENSITY_SUMS; sum++)
        add_to_members(&own_pack, cluster, WORD_EXCESS + sum, sums + sum * WIDTH);
}

/* While the state is `starting`, the sums are left as they are for set_offsets. */
INLINE void conclude_densities(const Workspace *work, __global const ParticleStorage *particles,
                               Step step, __constant Grid *grid, __constant Physics *physics,
                               int starting) {
    for (uint i = work->chunk.first; i < work->chunk.end; i++) {
        Point point = point_at(work->points, i);
        Particle state = evaluated_state(load_particle(particles, i), step, grid, physics);
        if (!starting)
            conclude_density(&state, point, WORD(point, EXCESS), physics);
        if (i % WIDTH == 0) /* the force pass adds to them */
            UNROLL for (int sum = 0; sum < SUM_COUNT; sum++)
                pack_of(work->points, i)[WORD_SUMS + sum] = 0;
    }
}

GROUP_KERNEL density(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __constant Stepping *restrict stepping, __global Status *status,
                     __global uint *restrict entries,
                     __global const ParticleStorage *restrict particles,
                     __global real *restrict points, QUEUE_ARGUMENTS, int kinds) {
    uint count = is_idle(status, grid) ? 0 : grid->count;
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; count && take_chunk(&queue);) {
        Workspace work = workspace_of(&queue, entries, points, count, grid, physics);
        for (Cluster cluster; next_cluster(&work.clusters, &cluster);)
            if (cluster.kind & kinds)
                sum_shapes(&cluster, &work);
        if (kinds & CLUSTERS_BORDER)
            conclude_densities(&work, particles, current_step(status, stepping, physics->alpha),
                               grid, physics, status->control.starting);
    }
    check_loops_were_whole(status, grid);
}

/* The force pass for one member. It leaves its sums in `rows`, WIDTH vectors apart. */
INLINE void meet_packs(lanes *rows, const real *own, const Pack *packs, ulong touching,
                       const Metric *metric, const bool near_wall) {
    lanes sums[SUM_COUNT] = {0};
    FOR_BITS (bits, touching) {
        const Pack *pack = packs + LOWEST_BIT(bits);
        lanes others[NEIGHBOUR_WORDS];
        read_pack(others, pack, NEIGHBOUR_WORDS);
        add_pairs(sums, (Sharing){pack->reactions, pack->counted}, own, others, metric, near_wall);
    }
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) rows[sum * WIDTH] = sums[sum];
}

INLINE void sum_pairs(const Cluster *cluster, const Workspace *work) {
    OwnPack own_pack;
    Pack packs[LONGEST_LIST];
    lanes sums[SUM_COUNT * WIDTH];
    ulong near_walls = stage_packs(packs, &own_pack, cluster, work, TOUCHING, WORD_SUMS);
    uint own_near_walls = lanes_below(-own_pack.words[WORD_NEAR_WALL], 0);
    for (uint member = 0; member < cluster->count; member++) {
        real own[NEIGHBOUR_WORDS];
        read_member(own, &own_pack, member, NEIGHBOUR_WORDS);
        ulong touching = read_mask(cluster, TOUCHING, member);
        uint lane = own_pack.first_lane + member;
        /* With a constant at each call, the fluid's interior pays nothing for walls. */
        if (PRESSURE_WALLS && (touching & near_walls) | (own_near_walls >> lane & 1))
            meet_packs(sums + lane, own, packs, touching, &work->metric, true);
        else
            meet_packs(sums + lane, own, packs, touching, &work->metric, false);
    }
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) {
        if (sum != SUM_WALL_PRESSURE || own_near_walls)
            add_to_members(&own_pack, cluster, WORD_SUMS + sum, sums + sum * WIDTH);
    }
}

GROUP_KERNEL force(__constant Grid *restrict grid, __constant Physics *restrict physics,
                   __global Status *status, __global uint *restrict entries,
                   __global real *restrict points, QUEUE_ARGUMENTS, int kinds) {
    uint count = is_idle(status, grid) ? 0 : grid->count;
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; count && take_chunk(&queue);) {
        Workspace work = workspace_of(&queue, entries, points, count, grid, physics);
        for (Cluster cluster; next_cluster(&work.clusters, &cluster);)
            if (cluster.kind & kinds)
                sum_pairs(&cluster, &work);
    }
    check_loops_were_whole(status, grid);
}

INLINE void count_in_cluster(uint *row, const Cluster *cluster, const Workspace *work) {
    OwnPack own_pack;
    Pack packs[LONGEST_LIST];
    stage_packs(packs, &own_pack, cluster, work, TOUCHING, WORD_SUMS);
    for (uint member = 0; member < cluster->count; member++) {
        real own[NEIGHBOUR_WORDS];
        read_member(own, &own_pack, member, DENSITY_WORDS);
        row[CENSUS_DENSITY] += WIDTH * popcount(read_mask(cluster, LISTED, member));
        FOR_BITS (bits, read_mask(cluster, TOUCHING, member)) {
            lanes others[NEIGHBOUR_WORDS];
            read_pack(others, packs + LOWEST_BIT(bits), DENSITY_WORDS);
            row[CENSUS_FORCE] += WIDTH;
            row[CENSUS_IN_REACH] +=
                popcount(lanes_below(distance_squared(own, others, &work->metric),
                                     work->metric.support_squared) &
                         lanes_below(-others[WORD_MASS], 0));
        }
    }
}

/* CENSUS_SIZE numbers a chunk. */
GROUP_KERNEL count_pairs(__constant Grid *grid, __constant Physics *physics,
                         __global uint *restrict entries, __global real *points,
                         __global uint *pair_counts, QUEUE_ARGUMENTS) {
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; take_chunk(&queue);) {
        Workspace work = workspace_of(&queue, entries, points, grid->count, grid, physics);
        uint row[CENSUS_SIZE] = {0};
        for (Cluster cluster; next_cluster(&work.clusters, &cluster);)
            count_in_cluster(row, &cluster, &work);
        for (int k = 0; k < CENSUS_SIZE; k++)
            pair_counts[CENSUS_SIZE * queue.chunk + k] = row[k];
    }
}
#endif
