/* How much of the pair kernels' work is useful, from the lists as they stand. */

/* Turns that a cluster's walk takes, and the pairs within the support that it meets. */
INLINE uint count_walk(Cluster cluster, Chunk chunk, const Lists *lists,
                       __global const Point *points, const Metric *metric, const bool touching_only,
                       uint *in_reach) {
    Site origin = points[cluster.first].shared.site;
    Walk walk = walk_of(lists, cluster, touching_only);
    Unpacked unpacked;
    uint turns = 0, count;
    for (const uint *indices; (indices = walk_next(&walk, &unpacked, touching_only, &count));) {
        Others others = others_at(points, indices, count, SITE_ROWS, &origin, metric);
        for (uint k = 0; touching_only && k < cluster.count; k++) {
            Own own = own_of(points[cluster.first + k].shared, &origin);
            lanes gaps[DIMENSIONS], squared = separation_squared(&own, &others, metric, gaps);
            *in_reach += popcount(lanes_below(squared, metric->support_squared) &
                                  ~(~0U << min(count, (uint)WIDTH)));
        }
        turns++;
    }
    return turns;
}

/* CENSUS_SIZE numbers a work-item. */
GROUP_KERNEL count_pairs(__constant Grid *grid, __constant Physics *physics, __global Status *status,
                         LIST_ARGUMENTS, __global const Point *points, __global uint *counts) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Metric metric = metric_of(physics);
    Chunk chunk = my_pair_chunk(is_paused(status, grid) ? 0 : grid->count);
    uint row[CENSUS_SIZE] = {0};
    for (Cluster cluster = before_clusters(chunk, grid); next_cluster(&cluster, chunk, &lists);)
        for (int pass = CENSUS_DENSITY; pass <= CENSUS_FORCE; pass++)
            row[pass] += WIDTH * cluster.count *
                         count_walk(cluster, chunk, &lists, points, &metric, pass == CENSUS_FORCE,
                                    row + CENSUS_IN_REACH);
    for (int k = 0; k < CENSUS_SIZE; k++)
        counts[CENSUS_SIZE * get_global_id(0) + k] = row[k];
    check_loops_were_whole(status, grid);
}
