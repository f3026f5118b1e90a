/* Pair forces at the midpoint, with density diffusion on the way. This file walks the lists;
 * pair_physics.cl has the formulas. */

/* A particle's sums over its neighbours, before the kernel's constant factors and its own weight. */
enum {
    SUM_ACCELERATION,
    SUM_DIFFUSION = SUM_ACCELERATION + DIMENSIONS,
    SUM_DISSIPATION,
    SUM_WALL_PRESSURE,
    SUM_SHIFTING,
    SUM_COUNT = SUM_SHIFTING + DIMENSIONS
};

#define SUM_IS_USED(sum, near_wall)                                                                \
    ((sum) >= SUM_COUNT           ? false                                                          \
     : (sum) >= SUM_SHIFTING      ? SHIFTING                                                       \
     : (sum) == SUM_WALL_PRESSURE ? (near_wall)                                                    \
     : (sum) == SUM_DISSIPATION   ? VISCOUS                                                        \
     : (sum) == SUM_DIFFUSION     ? DIFFUSION                                                      \
                                  : true)

/* Lengths are in ticks. */
INLINE void add_pairs(lanes *sums, const Own *own, const Others *others, const Metric *metric,
                      Viscosity viscosity, const bool near_wall) {
    lanes gap[DIMENSIONS], distance_squared = separation_squared(own, others, metric, gap);
    Smoothing smoothing = smoothing_at(support_margin(distance_squared, metric->inverse_h));
    lanes slope = others->mass * smoothing.slope;
    lanes pressure_terms = own->is.pressure + others->pressure, viscous_force = 0;
    if (VISCOUS) {
        lanes radial_velocity = (own->is.velocity[0] - others->velocity[0]) * gap[0];
        UNROLL for (int axis = 1; axis < DIMENSIONS; axis++) radial_velocity +=
            (own->is.velocity[axis] - others->velocity[axis]) * gap[axis];
        viscous_force = slope * viscous_term(viscosity, radial_velocity, distance_squared,
                                             own->is.excess, others->excess);
        sums[SUM_DISSIPATION] =
            add_dissipation(sums[SUM_DISSIPATION], viscous_force, radial_velocity);
    }
    lanes force = pair_force(slope, pressure_terms, viscous_force);
    if (near_wall)
        sums[SUM_WALL_PRESSURE] = add_wall_pressure(sums[SUM_WALL_PRESSURE],
                                                    others->mass * smoothing.shape, pressure_terms);
    if (DIFFUSION)
        sums[SUM_DIFFUSION] = add_diffusion(sums[SUM_DIFFUSION], slope, own->is.dynamic_density,
                                            others->dynamic_density);
    FOR_AXES (axis) {
        sums[SUM_ACCELERATION + axis] += force * gap[axis];
        if (SHIFTING)
            sums[SUM_SHIFTING + axis] += slope * gap[axis];
    }
}

/* Applies the factors that every pair shares, and turns ticks back into spacings. */
INLINE void store_sums(const lanes *sums, __global Point *point, __constant Physics *physics,
                       const bool near_wall) {
    lanes used[WHOLE_FOURS(SUM_COUNT)];
    real totals[WHOLE_FOURS(SUM_COUNT)];
    UNROLL for (int sum = 0; sum < WHOLE_FOURS(SUM_COUNT); sum++) used[sum] =
        SUM_IS_USED(sum, near_wall) ? sums[sum] : 0;
    UNROLL for (int sum = 0; sum < SUM_COUNT; sum += 4)
        vstore4(totals_of_four(used + sum), 0, totals + sum);
    real weight = point->weight;
    real scale = weight * (SLOPE_FACTOR * physics->kernel_scale / (physics->h * physics->h));
    FOR_AXES (axis) {
        point->acceleration[axis] = scale * (1 / TICKS) * totals[SUM_ACCELERATION + axis];
#if SHIFTING
        point->shifting_direction[axis] = scale * (1 / TICKS) * totals[SUM_SHIFTING + axis];
#endif
    }
    point->wall_pressure_sum =
        weight * (SHAPE_FACTOR * physics->kernel_scale) * totals[SUM_WALL_PRESSURE];
    point->dissipation = scale * (R(0.5) / TICKS) * totals[SUM_DISSIPATION];
    point->diffusion = scale * 2 * physics->h * totals[SUM_DIFFUSION];
}

/* `near_wall` is a constant at each call, so the fluid's interior pays nothing for walls. */
INLINE void sum_pairs(Cluster cluster, const Lists *lists, __global Point *points,
                      __constant Physics *physics, const Metric *metric, Viscosity viscosity,
                      const bool near_wall) {
    Site origin = points[cluster.first + cluster.count / 2].shared.site;
    Own own[CLUSTER];
    lanes sums[CLUSTER][SUM_COUNT];
    for (uint k = 0; k < cluster.count; k++) {
        own[k] = own_at(points + cluster.first + k, &origin);
        UNROLL for (int sum = 0; sum < SUM_COUNT; sum++) if (SUM_IS_USED(sum, near_wall))
            sums[k][sum] = 0;
    }
    Walk walk = walk_of(lists, cluster, true);
    Unpacked unpacked;
    uint count;
    for (const uint *indices; (indices = walk_next(&walk, &unpacked, true, &count));) {
        Others others = others_at(points, indices, count, &origin, metric);
        for (uint k = 0; k < cluster.count; k++)
            add_pairs(sums[k], own + k, &others, metric, viscosity, near_wall);
    }
    for (uint k = 0; k < cluster.count; k++)
        store_sums(sums[k], points + cluster.first + k, physics, near_wall);
}

GROUP_KERNEL force(__constant Grid *restrict grid, __constant Physics *restrict physics,
                   __global Status *status, LIST_ARGUMENTS, __global Point *restrict points,
                   int kind) {
    Lists lists = LISTS_OF_ARGUMENTS;
    Metric metric = metric_of(physics);
    Viscosity viscosity = viscosity_of(physics, TICKS);
    uint count = is_idle(status, grid) ? 0 : grid->count;
    FOR_MY_CLUSTERS (cluster, &lists, grid, count) {
        if (cluster.kind != kind)
            continue;
        /* A warp whose lanes took different loops would run both. */
        int near_wall = GPU_SHAPE;
        for (uint k = 0; !GPU_SHAPE && k < cluster.count; k++)
            near_wall |= points[cluster.first + k].near_wall;
        if (PRESSURE_WALLS && near_wall)
            sum_pairs(cluster, &lists, points, physics, &metric, viscosity, true);
        else
            sum_pairs(cluster, &lists, points, physics, &metric, viscosity, false);
    }
    check_loops_were_whole(status, grid);
}
