/* The density and force passes in the CPU shape. Each particle in turn meets the packs that it has
 * bits for, where they lie in memory. */
#include "neighbours/lists.cl"
#include "neighbours/lists_cpu.cl"
#include "physics/pair_effects.cl"
#include "physics/pair_terms.cl"
#include "step/integrator.cl"

#if !GPU_SHAPE

/* An entry of a cluster's list, made ready for its members. */
typedef struct {
    lanes site[SITE_WORDS]; /* with no mass in the lanes that are not listed */
    LaneMask listed;
    __global const lanes *words;
    __global lanes *reactions; /* the words that the pass adds to; spare ones, if it is owed none */
    real counted;              /* as in Sharing */
} Pack;

INLINE __global lanes *pack_of(Point points, uint particle) {
    return (__global lanes *)point_at(points, pack_start(particle)).words;
}

/* What any cluster of a chunk needs. */
typedef struct {
    Point points;
    Chunk chunk;
    ClusterWalk clusters;
    __global lanes *unread; /* its SPARE_PACKS */
    Metric metric;
} Workspace;

INLINE Workspace workspace_of(const ChunkQueue *queue, Lists lists, __global real *point_words,
                              uint count, __constant Grid *grid, __constant Physics *physics) {
    Point points = points_in(point_words);
    Chunk chunk = pair_chunk(queue, count);
    return (Workspace){
        points,
        chunk,
        {chunk.first, chunk.end, lists_of_chunk(queue, &lists, grid)},
        pack_of(points, (uint)(grid->stride - SPARE_PACKS * WIDTH * (queue->chunk + 1))),
        metric_of(physics)};
}

/* The pack that holds a cluster. */
typedef struct {
    __global lanes *words;
    uint first_lane;
    window origin[DIMENSIONS];
    real x[DIMENSIONS][WIDTH]; /* as in Own */
} Home;

INLINE lanes coordinates_of(__global const lanes *words, int axis, const Home *home,
                            const Metric *metric) {
    lanes bits = words[WORD_X + axis];
    return FROM_ORIGIN(axis)
               ? separation(PASTE(as_, WIDE(WINDOW))(bits), home->origin[axis], axis, metric)
               : bits;
}

INLINE void find_home(Home *home, const Cluster *cluster, const Workspace *work) {
    home->words = pack_of(work->points, cluster->first);
    home->first_lane = cluster->first % WIDTH;
    Point middle = point_at(work->points, cluster->first + cluster->count / 2);
    FOR_AXES (axis) {
        home->origin[axis] = WINDOW_OF(middle, axis);
        STORE_LANES(coordinates_of(home->words, axis, home, &work->metric), home->x[axis]);
    }
}

INLINE Own member_of(const Home *home, uint member, const int words) {
    uint lane = home->first_lane + member;
    Own own = own_at((Point){(__global real *)home->words + lane}, words);
    FOR_AXES (axis)
        own.x[axis] = home->x[axis][lane];
    return own;
}

/* `sums` has a vector for each lane of the home, of which only the members' are set. */
INLINE void add_to_members(const Home *home, const Cluster *cluster, int word, const lanes *sums) {
    home->words[word] += only_in(lanes_between(home->first_lane, cluster->count), totals_of(sums));
}

#define FOR_BITS(bits, mask) NO_UNROLL for (ulong bits = mask; bits; bits &= bits - 1)

/* The packs that any member has a bit for. */
INLINE ulong packs_of_any(const Cluster *cluster, int which) {
    ulong packs = 0;
    for (uint member = 0; member < cluster->count; member++)
        packs |= read_mask(cluster, which, member);
    return packs;
}

/* Spare words are taken in turn, so that a sum does not wait for the last store to one. */
#define SPARE_TURNS 4

/* `word` is the first that the pass adds to. Gives a bit for each pack that is owed a reaction and
 * has a particle near a wall. */
INLINE ulong stage_packs(Pack *packs, const Cluster *cluster, const Home *home,
                         const Workspace *work, ulong wanted, int word) {
    ulong near_walls = 0;
    uint later = pack_start(cluster->first) + WIDTH;
    FOR_BITS (bits, wanted) {
        uint n = (uint)LOWEST_BIT(bits), entry = entries_of(cluster)[n], first = ENTRY_FIRST(entry);
        __global lanes *words = pack_of(work->points, first);
        FOR_AXES (axis)
            packs[n].site[WORD_X + axis] = coordinates_of(words, axis, home, &work->metric);
        packs[n].listed = lanes_between(first % WIDTH, ENTRY_COUNT(entry));
        UNROLL for (int k = WORD_MASS; k < SITE_WORDS; k++) packs[n].site[k] =
            k < WORD_LIGHTNESS ? only_in(packs[n].listed, words[k]) : words[k];
        uint is_owed = (first >= later) & (first < work->chunk.end);
        __global lanes *targets[] = {work->unread + n % SPARE_TURNS * SUM_COUNT, words + word};
        packs[n].words = words;
        packs[n].reactions = targets[is_owed]; /* no branch, which could not be predicted */
        packs[n].counted = (real)(1 + is_owed);
        near_walls |= (ulong)(is_owed & (lanes_below(-words[WORD_NEAR_WALL], 0) != 0)) << n;
    }
    return near_walls;
}

/* From the first `words` of its points. */
INLINE Others others_in(const Pack *pack, const int words) {
    lanes word[NEIGHBOUR_WORDS] = {0};
    UNROLL for (int k = 0; k < NEIGHBOUR_WORDS; k++) if (k < words) word[k] =
        k < SITE_WORDS ? pack->site[k] : pack->words[k];
    return others_from(word);
}

/* Adds to the excess of both sides, and notes which packs are touching. */
INLINE void sum_shapes(const Cluster *cluster, const Workspace *work) {
    Home home;
    Pack packs[LONGEST_LIST];
    lanes sums[DENSITY_SUMS * WIDTH];
    find_home(&home, cluster, work);
    stage_packs(packs, cluster, &home, work, packs_of_any(cluster, LISTED), WORD_EXCESS);
    for (uint member = 0; member < cluster->count; member++) {
        Own own = member_of(&home, member, SITE_WORDS);
        lanes own_sums[DENSITY_SUMS] = {0};
        ulong touching = 0;
        FOR_BITS (bits, read_mask(cluster, LISTED, member)) {
            const Pack *pack = packs + LOWEST_BIT(bits);
            Others others = others_in(pack, SITE_WORDS);
            lanes squared =
                add_shapes(own_sums, pack->reactions, pack->listed, &own, &others, &work->metric);
            touching |=
                bits & -bits & -(ulong)(lanes_below(squared, work->metric.support_squared) != 0);
        }
        write_mask(cluster, TOUCHING, member, touching);
        UNROLL for (int sum = 0; sum < DENSITY_SUMS; sum++)
            sums[sum * WIDTH + home.first_lane + member] = own_sums[sum];
    }
    UNROLL for (int sum = 0; sum < DENSITY_SUMS; sum++)
        add_to_members(&home, cluster, WORD_EXCESS + sum, sums + sum * WIDTH);
}

/* A start leaves the sums of shapes for set_offsets. */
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
                     LIST_ARGUMENTS, __global const ParticleStorage *restrict particles,
                     __global real *restrict point_words, QUEUE_ARGUMENTS, int kinds) {
    Lists lists = LISTS_OF_ARGUMENTS;
    uint count = is_idle(status, grid) ? 0 : grid->count;
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; count && take_chunk(&queue);) {
        Workspace work = workspace_of(&queue, lists, point_words, count, grid, physics);
        for (Cluster cluster; next_cluster(&work.clusters, &cluster);)
            if (cluster.kind & kinds)
                sum_shapes(&cluster, &work);
        if (kinds & CLUSTERS_BORDER)
            conclude_densities(&work, particles,
                               step_in_hand(&status->control, stepping, physics->alpha), grid,
                               physics, status->control.starting);
    }
    check_loops_were_whole(status, grid);
}

/* Leaves each sum as the first of a row of WIDTH vectors. */
INLINE void meet_packs(lanes *rows, const Own *own, const Pack *packs, ulong touching,
                       const Metric *metric, const bool near_wall) {
    lanes sums[SUM_COUNT] = {0};
    FOR_BITS (bits, touching) {
        const Pack *pack = packs + LOWEST_BIT(bits);
        Others others = others_in(pack, NEIGHBOUR_WORDS);
        add_pairs(sums, (Sharing){pack->reactions, pack->counted}, own, &others, metric, near_wall);
    }
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) rows[sum * WIDTH] = sums[sum];
}

INLINE void sum_pairs(const Cluster *cluster, const Workspace *work) {
    Home home;
    Pack packs[LONGEST_LIST];
    lanes sums[SUM_COUNT * WIDTH];
    find_home(&home, cluster, work);
    ulong near_walls =
        stage_packs(packs, cluster, &home, work, packs_of_any(cluster, TOUCHING), WORD_SUMS);
    uint own_near_walls = lanes_below(-home.words[WORD_NEAR_WALL], 0);
    for (uint member = 0; member < cluster->count; member++) {
        Own own = member_of(&home, member, NEIGHBOUR_WORDS);
        ulong touching = read_mask(cluster, TOUCHING, member);
        uint lane = home.first_lane + member;
        /* With a constant at each call, the fluid's interior pays nothing for walls. */
        if (PRESSURE_WALLS && (touching & near_walls) | (own_near_walls >> lane & 1))
            meet_packs(sums + lane, &own, packs, touching, &work->metric, true);
        else
            meet_packs(sums + lane, &own, packs, touching, &work->metric, false);
    }
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) {
        if (sum != SUM_WALL_PRESSURE || own_near_walls)
            add_to_members(&home, cluster, WORD_SUMS + sum, sums + sum * WIDTH);
    }
}

GROUP_KERNEL force(__constant Grid *restrict grid, __constant Physics *restrict physics,
                   __global Status *status, LIST_ARGUMENTS, __global real *restrict point_words,
                   QUEUE_ARGUMENTS, int kinds) {
    Lists lists = LISTS_OF_ARGUMENTS;
    uint count = is_idle(status, grid) ? 0 : grid->count;
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; count && take_chunk(&queue);) {
        Workspace work = workspace_of(&queue, lists, point_words, count, grid, physics);
        for (Cluster cluster; next_cluster(&work.clusters, &cluster);)
            if (cluster.kind & kinds)
                sum_pairs(&cluster, &work);
    }
    check_loops_were_whole(status, grid);
}

INLINE void count_in_cluster(uint *row, const Cluster *cluster, const Workspace *work) {
    Home home;
    Pack packs[LONGEST_LIST];
    find_home(&home, cluster, work);
    stage_packs(packs, cluster, &home, work, packs_of_any(cluster, TOUCHING), WORD_SUMS);
    for (uint member = 0; member < cluster->count; member++) {
        Own own = member_of(&home, member, SITE_WORDS);
        row[CENSUS_DENSITY] += WIDTH * popcount(read_mask(cluster, LISTED, member));
        FOR_BITS (bits, read_mask(cluster, TOUCHING, member)) {
            Others others = others_in(packs + LOWEST_BIT(bits), SITE_WORDS);
            row[CENSUS_FORCE] += WIDTH;
            row[CENSUS_IN_REACH] +=
                popcount(lanes_below(distance_squared(&own, &others, &work->metric),
                                     work->metric.support_squared) &
                         lanes_below(-others.mass, 0));
        }
    }
}

/* CENSUS_SIZE numbers a chunk. */
GROUP_KERNEL count_pairs(__constant Grid *grid, __constant Physics *physics, LIST_ARGUMENTS,
                         __global real *point_words, __global uint *pair_counts, QUEUE_ARGUMENTS) {
    Lists lists = LISTS_OF_ARGUMENTS;
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; take_chunk(&queue);) {
        Workspace work = workspace_of(&queue, lists, point_words, grid->count, grid, physics);
        uint row[CENSUS_SIZE] = {0};
        for (Cluster cluster; next_cluster(&work.clusters, &cluster);)
            count_in_cluster(row, &cluster, &work);
        for (int k = 0; k < CENSUS_SIZE; k++)
            pair_counts[CENSUS_SIZE * queue.chunk + k] = row[k];
    }
}
#endif
