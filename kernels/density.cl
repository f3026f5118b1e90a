/* Density, eq. 1: the kernel sum plus the density offset. */

/* The point's excess arrives as the sum of the kernel's shapes. */
INLINE void conclude_density(__global Particle *particle, __global Point *point,
                             __constant Physics *physics, bool starting) {
    real summed = point->weight * (SHAPE_FACTOR * physics->kernel_scale) * point->shared.excess - 1;
    if (starting) /* the offset arrives as the excess wanted */
        particle->density_offset =
            SUMMATION ? 0 : particle->density_offset + point->wall_excess - summed;
    real excess = summed + particle->density_offset;
    real pressure = pressure_term(excess, physics->background_pressure);
#if DAMPING
    if (starting)
        particle->relaxed_excess = excess - particle->density_lag;
    pressure += physics->sound_damping * (excess - particle->relaxed_excess);
#endif
    point->shared.excess = excess;
    point->shared.dynamic_density += excess;
    point->shared.pressure = pressure;
    if (!GPU_SHAPE) /* the force pass adds to them */
        UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) point->sums[sum] = 0;
}

/* Also notes which of the listed neighbours are within the support, for the force pass. */
INLINE void sum_shapes(Cluster cluster, Chunk chunk, const Lists *lists, __global Point *points,
                       const Metric *metric) {
    Site origin = points[cluster.first + cluster.count / 2].shared.site;
    Own own[CLUSTER];
    lanes sums[WHOLE_FOURS(CLUSTER)] = {0};
    UNROLL for (uint k = 0; k < CLUSTER; k++) {
        Site site = points[cluster.first + min(k, cluster.count - 1)].shared.site;
        site.mass = k < cluster.count ? site.mass : 0;
        own[k] = own_of((Neighbour){site}, &origin);
    }
    Walk walk = walk_of(lists, cluster, false);
    Unpacked unpacked;
    uint count;
    for (const uint *indices; (indices = walk_next(&walk, &unpacked, false, &count));) {
        Others others = others_at(points, indices, count, SITE_ROWS, &origin, metric);
        lanes squared[CLUSTER], margin[CLUSTER], gaps[DIMENSIONS], nearest, reaction = 0;
        UNROLL for (uint k = 0; k < CLUSTER; k++) {
            squared[k] = separation_squared(own + k, &others, metric, gaps);
            nearest = k ? LESSER(squared[k], nearest) : squared[k];
            margin[k] = support_margin(squared[k], metric->inverse_h);
        }
        note_touching(&walk, lanes_below(nearest, metric->support_squared));
        UNROLL for (uint k = 0; k < CLUSTER; k++) {
            lanes shape = smoothing_at(margin[k]).shape;
            sums[k] += others.mass * shape;
            reaction += own[k].is.site.mass * shape;
        }
#if !GPU_SHAPE
        Partners partners = partners_among(indices, count, cluster, chunk);
        real reactions[WIDTH];
        STORE_LANES(where(partners.is_owed, reaction), reactions);
        UNROLL for (int lane = 0; lane < WIDTH; lane++)
            points[partners.indices[lane]].shared.excess += reactions[lane];
#endif
    }
    close_touching(lists, cluster, &walk);
    real totals[WHOLE_FOURS(CLUSTER)];
    UNROLL for (int k = 0; k < CLUSTER; k += 4) vstore4(totals_of_four(sums + k), 0, totals + k);
    for (uint k = 0; k < cluster.count; k++)
        points[cluster.first + k].shared.excess += totals[k];
}

GROUP_KERNEL density(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __global Status *status, LIST_ARGUMENTS, __global Particle *restrict particles,
                     __global Point *restrict points, int kinds) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Metric metric = metric_of(physics);
    Chunk chunk = my_pair_chunk(is_idle(status, grid) ? 0 : grid->count);
    for (Cluster cluster = before_clusters(chunk, grid); next_cluster(&cluster, chunk, &lists);)
        if (cluster.kind & kinds)
            sum_shapes(cluster, chunk, &lists, points, &metric);
    bool starting = status->control.starting;
    for (uint i = chunk.first; kinds & CLUSTERS_BORDER && i < chunk.end; i++)
        conclude_density(particles + i, points + i, physics, starting);
    check_loops_were_whole(status, grid);
}
