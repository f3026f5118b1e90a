/* Density, eq. 1: the kernel sum plus the density offset. */

/* `summed` is the kernel sum less the rest density. */
INLINE void store_density(__global Particle *particle, __global Point *point, real summed,
                          __constant Physics *physics, bool starting) {
    if (starting) /* the offset arrives as the excess wanted */
        particle->density_offset =
            SUMMATION ? 0 : particle->density_offset + wall_excess(point) - summed;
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
}

/* Also notes which of the listed neighbours are within the support, for the force pass. */
INLINE void sum_shapes(lanes *sums, Cluster cluster, const Lists *lists,
                       __global const Point *points, const Metric *metric) {
    Site origin = points[cluster.first + cluster.count / 2].shared.site;
    Own own[CLUSTER];
    UNROLL for (uint k = 0; k < CLUSTER; k++) {
        own[k] = own_at(points + cluster.first + min(k, cluster.count - 1), &origin);
        sums[k] = 0;
    }
    Walk walk = walk_of(lists, cluster, false);
    Unpacked unpacked;
    uint count;
    for (const uint *indices; (indices = walk_next(&walk, &unpacked, false, &count));) {
        Others others = others_at(points, indices, count, &origin, metric);
        lanes nearest;
        UNROLL for (uint k = 0; k < CLUSTER; k++) {
            lanes gaps[DIMENSIONS], squared = separation_squared(own + k, &others, metric, gaps);
            sums[k] += others.mass * smoothing_at(support_margin(squared, metric->inverse_h)).shape;
            nearest = k ? LESSER(squared, nearest) : squared;
        }
        note_touching(&walk, lanes_below(nearest, metric->support_squared));
    }
    close_touching(lists, cluster, &walk);
}

GROUP_KERNEL density(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __global Status *status, LIST_ARGUMENTS, __global Particle *restrict particles,
                     __global Point *restrict points, int kind) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Metric metric = metric_of(physics);
    bool starting = status->control.starting;
    uint count = is_idle(status, grid) ? 0 : grid->count;
    FOR_MY_CLUSTERS (cluster, &lists, grid, count) {
        if (cluster.kind != kind)
            continue;
        lanes sums[WHOLE_FOURS(CLUSTER)] = {0};
        sum_shapes(sums, cluster, &lists, points, &metric);
        real totals[WHOLE_FOURS(CLUSTER)];
        UNROLL for (int k = 0; k < CLUSTER; k += 4) vstore4(totals_of_four(sums + k), 0, totals + k);
        for (uint k = 0; k < cluster.count; k++) {
            __global Point *point = points + cluster.first + k;
            real summed = point->weight * (SHAPE_FACTOR * physics->kernel_scale) * totals[k] - 1;
            store_density(particles + cluster.first + k, point, summed, physics, starting);
        }
    }
    check_loops_were_whole(status, grid);
}
