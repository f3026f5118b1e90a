/* The density and force passes in the CPU shape. Each particle in turn meets the packs that it has
 * bits for, where they lie in memory. */
#if !GPU_SHAPE

/* An entry of a cluster's list, made ready for its members. */
typedef struct {
    lanes site[SITE_WORDS]; /* with no mass in the lanes that are not listed */
    __global const lanes *words;
    __global lanes *reactions; /* the words that the pass adds to; spare ones, if it is owed none */
    real counted;
} Pack;

INLINE __global lanes *pack_of(Point points, uint particle) {
    return (__global lanes *)point_at(points, pack_start(particle)).words;
}

/* What a work-item needs for any of its clusters. */
typedef struct {
    Point points;
    Chunk chunk;
    __global lanes *unread;
    Metric metric;
} Workspace;

INLINE Workspace workspace_of(__global real *point_words, uint count, __constant Grid *grid,
                              __constant Physics *physics) {
    Point points = points_in(point_words);
    return (Workspace){
        points, my_pair_chunk(count),
        pack_of(points, (uint)(grid->stride - SPARE_PACKS * WIDTH * (my_chunk() + 1))),
        metric_of(physics)};
}

INLINE Point origin_of(const Cluster *cluster, const Workspace *work) {
    return point_at(work->points, cluster->first + cluster->count / 2);
}

/* Spare words are taken in turn, so that a sum does not wait for the last store to one. */
#define SPARE_TURNS 4

/* `word` is the first that the pass adds to. Gives a bit for each pack that is owed a reaction and
 * has a particle near a wall. */
INLINE ulong stage_packs(Pack *packs, const Cluster *cluster, const Workspace *work, int word) {
    ulong near_walls = 0;
    window origin[DIMENSIONS];
    FOR_AXES (axis)
        origin[axis] = WINDOW_OF(origin_of(cluster, work), axis);
    uint later = pack_start(cluster->first) + WIDTH;
    NO_UNROLL for (uint n = 0; n < cluster->length; n++) {
        uint entry = entries_of(cluster)[n], first = ENTRY_FIRST(entry);
        __global lanes *words = pack_of(work->points, first);
        FOR_AXES (axis)
            packs[n].site[WORD_X + axis] =
                FROM_ORIGIN(axis) ? separation(PASTE(as_, WIDE(WINDOW))(words[WORD_X + axis]),
                                               origin[axis], axis, &work->metric)
                                  : words[WORD_X + axis];
        packs[n].site[WORD_MASS] =
            only_in(lanes_between(first % WIDTH, ENTRY_COUNT(entry)), words[WORD_MASS]);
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

#define FOR_BITS(bits, mask) NO_UNROLL for (ulong bits = mask; bits; bits &= bits - 1)

/* Adds to the excess of both sides, and notes which packs are touching. */
INLINE void sum_shapes(const Cluster *cluster, const Workspace *work) {
    Pack packs[LONGEST_LIST];
    stage_packs(packs, cluster, work, WORD_EXCESS);
    for (uint member = 0; member < cluster->count; member++) {
        Point point = point_at(work->points, cluster->first + member);
        Own own = own_at(point, SITE_WORDS, origin_of(cluster, work));
        lanes sum = 0;
        ulong touching = 0;
        FOR_BITS (bits, read_mask(cluster, LISTED, member)) {
            const Pack *pack = packs + LOWEST_BIT(bits);
            Others others = others_in(pack, SITE_WORDS);
            lanes squared = distance_squared(&own, &others, &work->metric);
            lanes term = others.mass * shape_at(squared, &work->metric);
            sum += term;
            *pack->reactions += own.mass * term;
            touching |=
                bits & -bits & -(ulong)(lanes_below(squared, work->metric.support_squared) != 0);
        }
        write_mask(cluster, TOUCHING, member, touching);
        WORD(point, EXCESS) += own.mass * total_of(sum);
    }
}

GROUP_KERNEL density(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __global Status *status, LIST_ARGUMENTS, __global Particle *restrict particles,
                     __global real *restrict point_words, int kinds) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Workspace work =
        workspace_of(point_words, is_idle(status, grid) ? 0 : grid->count, grid, physics);
    ClusterWalk walk = walk_clusters(work.chunk, &lists, grid);
    for (Cluster cluster; next_cluster(&walk, &cluster);)
        if (cluster.kind & kinds)
            sum_shapes(&cluster, &work);
    bool starting = status->control.starting;
    for (uint i = work.chunk.first; kinds & CLUSTERS_BORDER && i < work.chunk.end; i++) {
        Point point = point_at(work.points, i);
        conclude_density(particles + i, point, WORD(point, EXCESS) / WORD(point, MASS), physics,
                         starting);
        if (i % WIDTH == 0) /* the force pass adds to them */
            UNROLL for (int sum = 0; sum < SUM_COUNT; sum++)
                pack_of(work.points, i)[WORD_SUMS + sum] = 0;
    }
    check_loops_were_whole(status, grid);
}

INLINE void meet_packs(Point point, const Own *own, const Pack *packs, ulong touching,
                       const Metric *metric, const bool near_wall) {
    lanes sums[SUM_COUNT] = {0};
    FOR_BITS (bits, touching) {
        const Pack *pack = packs + LOWEST_BIT(bits);
        Others others = others_in(pack, NEIGHBOUR_WORDS);
        add_pairs(sums, (Sharing){pack->reactions, pack->counted}, own, &others, metric, near_wall);
    }
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) if (near_wall || sum != SUM_WALL_PRESSURE)
        WORD(point, SUMS + sum) += total_of(sums[sum]);
}

INLINE void sum_pairs(const Cluster *cluster, const Workspace *work) {
    Pack packs[LONGEST_LIST];
    ulong near_walls = stage_packs(packs, cluster, work, WORD_SUMS);
    for (uint member = 0; member < cluster->count; member++) {
        Point point = point_at(work->points, cluster->first + member);
        Own own = own_at(point, NEIGHBOUR_WORDS, origin_of(cluster, work));
        ulong touching = read_mask(cluster, TOUCHING, member);
        /* With a constant at each call, the fluid's interior pays nothing for walls. */
        if (PRESSURE_WALLS && (touching & near_walls || WORD(point, NEAR_WALL) > 0))
            meet_packs(point, &own, packs, touching, &work->metric, true);
        else
            meet_packs(point, &own, packs, touching, &work->metric, false);
    }
}

GROUP_KERNEL force(__constant Grid *restrict grid, __constant Physics *restrict physics,
                   __global Status *status, LIST_ARGUMENTS, __global real *restrict point_words,
                   int kinds) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Workspace work =
        workspace_of(point_words, is_idle(status, grid) ? 0 : grid->count, grid, physics);
    ClusterWalk walk = walk_clusters(work.chunk, &lists, grid);
    for (Cluster cluster; next_cluster(&walk, &cluster);)
        if (cluster.kind & kinds)
            sum_pairs(&cluster, &work);
    check_loops_were_whole(status, grid);
}

/* CENSUS_SIZE numbers a work-item. */
GROUP_KERNEL count_pairs(__constant Grid *grid, __constant Physics *physics,
                         __global Status *status, LIST_ARGUMENTS, __global real *point_words,
                         __global uint *counts) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Workspace work = workspace_of(point_words, grid->count, grid, physics);
    ClusterWalk walk = walk_clusters(work.chunk, &lists, grid);
    uint row[CENSUS_SIZE] = {0};
    for (Cluster cluster; next_cluster(&walk, &cluster);) {
        Pack packs[LONGEST_LIST];
        stage_packs(packs, &cluster, &work, WORD_SUMS);
        for (uint member = 0; member < cluster.count; member++) {
            Own own = own_at(point_at(work.points, cluster.first + member), SITE_WORDS,
                             origin_of(&cluster, &work));
            row[CENSUS_DENSITY] += WIDTH * popcount(read_mask(&cluster, LISTED, member));
            FOR_BITS (bits, read_mask(&cluster, TOUCHING, member)) {
                Others others = others_in(packs + LOWEST_BIT(bits), SITE_WORDS);
                row[CENSUS_FORCE] += WIDTH;
                row[CENSUS_IN_REACH] +=
                    popcount(lanes_below(distance_squared(&own, &others, &work.metric),
                                         work.metric.support_squared) &
                             lanes_below(-others.mass, 0));
            }
        }
    }
    for (int k = 0; k < CENSUS_SIZE; k++)
        counts[CENSUS_SIZE * get_global_id(0) + k] = row[k];
}
#endif
