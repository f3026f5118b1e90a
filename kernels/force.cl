/* Pair forces at the midpoint, with density diffusion on the way. This file walks the lists;
 * pair_physics.cl has the formulas. Lengths are in ticks. */

/* Vectors of neighbours that are gathered at once. More would outgrow a CPU's first cache. */
#define TILE (GPU_SHAPE ? 1 : 128 / WIDTH)

#define FOR_USED_SUMS(sum, near_wall)                                                              \
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) if (sum == SUM_WALL_PRESSURE ? (near_wall)    \
                                                         : sum == SUM_DISSIPATION ? VISCOUS        \
                                                         : sum == SUM_DIFFUSION   ? DIFFUSION      \
                                                                                  : true)

/* A vector of neighbours, and what passes between them and the own particle in hand. */
typedef struct {
    Others others;
    lanes distance_squared, radial_velocity, margin, force, slope;
    lanes reactions[SUM_COUNT]; /* from all the own particles so far */
    lanes counted;              /* 2 where the pair is taken once, and else 1 */
} Pairs;

INLINE void measure_pairs(Pairs *pairs, const Own *own, const Metric *metric) {
    lanes gap[DIMENSIONS], squared = separation_squared(own, &pairs->others, metric, gap);
    lanes radial_velocity = (own->is.velocity[0] - pairs->others.velocity[0]) * gap[0];
    UNROLL for (int axis = 1; axis < DIMENSIONS; axis++) radial_velocity +=
        (own->is.velocity[axis] - pairs->others.velocity[axis]) * gap[axis];
    pairs->margin = support_margin(squared, metric->inverse_h);
    pairs->distance_squared = squared;
    pairs->radial_velocity = radial_velocity;
}

INLINE void add_scalar_terms(lanes *sums, Pairs *pairs, const Own *own, Viscosity viscosity,
                             const bool near_wall) {
    const Others *others = &pairs->others;
    lanes *reactions = pairs->reactions;
    Smoothing smoothing = smoothing_at(pairs->margin);
    lanes masses = GPU_SHAPE ? others->mass : own->is.site.mass * others->mass;
    lanes slope = masses * smoothing.slope, viscous_force = 0;
    lanes pressure_terms = own->is.pressure + others->pressure;
    if (VISCOUS) {
        viscous_force = slope * viscous_term(viscosity, pairs->radial_velocity,
                                             pairs->distance_squared, own->is.excess, others->excess);
        sums[SUM_DISSIPATION] = add_dissipation(sums[SUM_DISSIPATION], viscous_force,
                                                pairs->counted * pairs->radial_velocity);
    }
    pairs->force = pair_force(slope, pressure_terms, viscous_force);
    if (SHIFTING)
        pairs->slope = slope;
    if (near_wall) {
        lanes shape = masses * smoothing.shape;
        sums[SUM_WALL_PRESSURE] = add_wall_pressure(sums[SUM_WALL_PRESSURE], shape, pressure_terms);
        reactions[SUM_WALL_PRESSURE] =
            add_wall_pressure(reactions[SUM_WALL_PRESSURE], shape, pressure_terms);
    }
    if (DIFFUSION) {
        lanes rise = others->dynamic_density - own->is.dynamic_density;
        sums[SUM_DIFFUSION] = add_diffusion(sums[SUM_DIFFUSION], slope, rise);
        reactions[SUM_DIFFUSION] = add_diffusion(reactions[SUM_DIFFUSION], slope, -rise);
    }
}

INLINE void add_vector_terms(lanes *sums, Pairs *pairs, const Own *own, const Metric *metric) {
    FOR_AXES (axis) {
        lanes gap = gap_along(axis, own, &pairs->others, metric);
        sums[SUM_FORCE + axis] += pairs->force * gap;
        pairs->reactions[SUM_FORCE + axis] -= pairs->force * gap;
#if SHIFTING
        sums[SUM_SHIFTING + axis] += pairs->slope * gap;
        pairs->reactions[SUM_SHIFTING + axis] -= pairs->slope * gap;
#endif
    }
}

/* A pair is one long chain of dependent operations. A CPU overlaps more of them in three short
 * loops than in one. */
INLINE void meet_tile(lanes *sums, Pairs *tile, uint length, const Own *own, const Metric *metric,
                      Viscosity viscosity, const bool near_wall) {
    NO_UNROLL for (uint n = 0; n < length; n++) measure_pairs(tile + n, own, metric);
    NO_UNROLL for (uint n = 0; n < length; n++)
        add_scalar_terms(sums, tile + n, own, viscosity, near_wall);
    NO_UNROLL for (uint n = 0; n < length; n++) add_vector_terms(sums, tile + n, own, metric);
}

#if GPU_SHAPE
/* Every particle sums the wall's term, since a warp whose lanes took different loops would run both.
 */
INLINE void sum_pairs(Cluster cluster, Chunk chunk, const Lists *lists, __global Point *points,
                      const Metric *metric, Viscosity viscosity) {
    __global Point *point = points + cluster.first;
    Site origin = point->shared.site;
    Own own = own_of(point->shared, &origin);
    lanes sums[SUM_COUNT] = {0};
    Walk walk = walk_of(lists, cluster, true);
    Unpacked unpacked;
    uint count;
    for (const uint *index; (index = walk_next(&walk, &unpacked, true, &count));) {
        Pairs pair = {others_at(points, index, count, NEIGHBOUR_ROWS, &origin, metric), .counted = 1};
        meet_tile(sums, &pair, 1, &own, metric, viscosity, PRESSURE_WALLS);
    }
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) point->sums[sum] = own.is.site.mass * sums[sum];
}
#else
INLINE void add_tile(Pairs *tile, const Partners *partners, uint length, Cluster cluster,
                     const Site *origin, __global Point *points, const Metric *metric,
                     Viscosity viscosity, const bool near_wall) {
    for (uint k = 0; k < cluster.count; k++) {
        __global Point *point = points + cluster.first + k;
        Own own = own_of(point->shared, origin);
        lanes sums[WHOLE_FOURS(SUM_COUNT)] = {0};
        meet_tile(sums, tile, length, &own, metric, viscosity, near_wall);
        real totals[WHOLE_FOURS(SUM_COUNT)];
        UNROLL for (int sum = 0; sum < SUM_COUNT; sum += 4)
            vstore4(totals_of_four(sums + sum), 0, totals + sum);
        ((__global real4 *)point)[FIRST_ROW_OF_SUMS] += vload4(0, totals);
        FOR_USED_SUMS (sum, near_wall)
            if (sum >= 4)
                point->sums[sum] += totals[sum];
    }
    for (uint n = 0; n < length; n++) {
        lanes owed[WHOLE_FOURS(SUM_COUNT)] = {0};
        FOR_USED_SUMS (sum, near_wall)
            owed[sum] = sum == SUM_DISSIPATION ? 0 : where(partners[n].is_owed, tile[n].reactions[sum]);
        add_to_row(points, partners[n].indices, FIRST_ROW_OF_SUMS, owed);
        FOR_USED_SUMS (sum, near_wall)
            if (sum >= 4 && sum != SUM_DISSIPATION) {
                real spread[WIDTH];
                STORE_LANES(owed[sum], spread);
                UNROLL for (int lane = 0; lane < WIDTH; lane++)
                    points[partners[n].indices[lane]].sums[sum] += spread[lane];
            }
    }
}

INLINE void sum_pairs(Cluster cluster, Chunk chunk, const Lists *lists, __global Point *points,
                      const Metric *metric, Viscosity viscosity) {
    Site origin = points[cluster.first + cluster.count / 2].shared.site;
    Walk walk = walk_of(lists, cluster, true);
    Unpacked unpacked;
    for (uint length = TILE; length == TILE;) {
        Pairs tile[TILE];
        Partners partners[TILE];
        uint count, near_wall = 0;
        const uint *indices;
        for (length = 0; length < TILE && (indices = walk_next(&walk, &unpacked, true, &count));
             length++) {
            Pairs *pairs = tile + length;
            pairs->others = others_at(points, indices, count, NEIGHBOUR_ROWS, &origin, metric);
            partners[length] = partners_among(indices, count, cluster, chunk);
            pairs->counted = 1 + where(partners[length].is_owed, 1);
            FOR_USED_SUMS (sum, true)
                if (sum != SUM_DISSIPATION)
                    pairs->reactions[sum] = 0;
            UNROLL for (int lane = 0; lane < WIDTH; lane++) near_wall |=
                points[partners[length].indices[lane]].near_wall;
        }
        for (uint k = 0; k < cluster.count; k++)
            near_wall |= points[cluster.first + k].near_wall;
        /* With a constant at each call, the fluid's interior pays nothing for walls. */
        if (PRESSURE_WALLS && near_wall)
            add_tile(tile, partners, length, cluster, &origin, points, metric, viscosity, true);
        else if (length > 0)
            add_tile(tile, partners, length, cluster, &origin, points, metric, viscosity, false);
    }
}
#endif

GROUP_KERNEL force(__constant Grid *restrict grid, __constant Physics *restrict physics,
                   __global Status *status, LIST_ARGUMENTS, __global Point *restrict points,
                   int kinds) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Metric metric = metric_of(physics);
    Viscosity viscosity = viscosity_of(physics, TICKS);
    Chunk chunk = my_pair_chunk(is_idle(status, grid) ? 0 : grid->count);
    for (Cluster cluster = before_clusters(chunk, grid); next_cluster(&cluster, chunk, &lists);)
        if (cluster.kind & kinds)
            sum_pairs(cluster, chunk, &lists, points, &metric, viscosity);
    check_loops_were_whole(status, grid);
}

/* What the force pass has found for unit mass of a particle, in spacings. */
typedef struct {
    real acceleration[DIMENSIONS];
    real wall_pressure_sum; /* the internal energy's derivative by the log of the weight */
    real dissipation;       /* viscosity's power, of this particle's pairs and maybe of others' */
    real diffusion;
    real shifting_direction[DIMENSIONS]; /* away from where neighbours are densest */
} PairEffects;

/* Applies the factors that every pair shares. */
INLINE PairEffects pair_effects(__global const Point *point, real mass,
                                __constant Physics *physics) {
    real per_mass = physics->kernel_scale / mass;
    real scale = per_mass * (SLOPE_FACTOR / (physics->h * physics->h));
    PairEffects effects;
    FOR_AXES (axis) {
        effects.acceleration[axis] = scale * (1 / TICKS) * point->sums[SUM_FORCE + axis];
#if SHIFTING
        effects.shifting_direction[axis] = scale * (1 / TICKS) * point->sums[SUM_SHIFTING + axis];
#endif
    }
    effects.wall_pressure_sum = per_mass * SHAPE_FACTOR * point->sums[SUM_WALL_PRESSURE];
    effects.dissipation = scale * (R(0.5) / TICKS) * point->sums[SUM_DISSIPATION];
    effects.diffusion = scale * 2 * physics->h * point->sums[SUM_DIFFUSION];
    return effects;
}
