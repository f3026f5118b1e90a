/* Density, eq. 1: the kernel sum plus the density offset. */

CLUSTER_KERNEL density(__constant Grid *grid, __constant Physics *physics, __global Status *status,
                       __global const Cluster *clusters, __global Block *lists,
                       __global Particle *particles, __global Point *points, int kind) {
    __local Site tile[TILED ? BLOCK : 1];
    Metric metric = metric_of(physics);
    FOR_MY_CLUSTERS (c, is_idle(status, grid) ? 0 : status->search.clusters) {
        Cluster cluster = clusters[c];
        if (cluster.kind != kind)
            continue;
        __global Point *own = points + cluster.first;
        window_lanes x[DIMENSIONS];
        FOR_AXES (axis)
            GET(window, x[axis], own, cluster.count, shared.site.x[axis]);

        lanes sum = 0;
        for (uint b = 0; b < cluster.blocks; b++) {
            Block block = lists[c * grid->list_capacity + b];
            STAGE_BLOCK(tile, points, block, shared.site);
            uint touching = 0;
            while (block.mask) {
                lanes squared[SITES_TOGETHER], margin[SITES_TOGETHER];
                real mass[SITES_TOGETHER];
                uint bit[SITES_TOGETHER];
                FOR_EACH_OF (k, SITES_TOGETHER) {
                    NEIGHBOUR_SPACE const Site *other = NEIGHBOUR(tile, points, block, shared.site);
                    bit[k] = block.mask & -block.mask;
                    mass[k] = k == 0 || bit[k] ? other->mass : 0;
                    block.mask ^= bit[k];
                    lanes gaps[DIMENSIONS];
                    squared[k] = separation_squared(x, other, &metric, gaps);
                }
                FOR_EACH_OF (k, SITES_TOGETHER)
                    margin[k] = support_margin(squared[k], metric.inverse_h);
                FOR_EACH_OF (k, SITES_TOGETHER) {
                    sum += mass[k] * smoothing_at(margin[k]).shape;
#if !TILED
                    touching |= bit[k] & -(uint)ANY_NOT_NEGATIVE(margin[k]);
#endif
                }
            }
#if !TILED
            lists[c * grid->list_capacity + b].touching = touching;
#endif
        }

        real sums[WIDTH];
        STORE_LANES(sum, sums);
        uint first = (uint)get_local_id(0), end = min(first + WIDTH, cluster.count);
        for (uint k = first; k < end; k++) {
            __global real *offset = &particles[cluster.first + k].density_offset;
            real summed =
                own[k].weight * (SHAPE_FACTOR * physics->kernel_scale) * sums[k - first] - 1;
            if (status->control.starting) /* the offset arrives as the excess wanted */
                *offset = SUMMATION ? 0 : *offset + wall_excess(own + k) - summed;
            real excess = summed + *offset;
            own[k].shared.excess = excess;
            own[k].shared.dynamic_density += excess;
            real pressure = pressure_term(excess, physics->background_pressure);
#if DAMPING
            __global Particle *particle = particles + cluster.first + k;
            if (status->control.starting)
                particle->relaxed_excess = excess - particle->density_lag;
            pressure += physics->sound_damping * (excess - particle->relaxed_excess);
#endif
            own[k].shared.pressure = pressure;
        }
    }
    check_loops_were_whole(status, grid);
}
