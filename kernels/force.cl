/* Pair forces at the midpoint: pressure and viscosity, with density diffusion on the way. */

typedef struct {
    lanes acceleration[DIMENSIONS], crowding[DIMENSIONS], wall_push, heating, diffusion;
} PairSums;

/* `near_wall` is a constant at each call, so the fluid's interior pays nothing for walls. */
INLINE PairSums sum_pairs(Cluster cluster, __global const Block *list, __global const Point *points,
                          __constant Physics *physics, __local Neighbour *tile,
                          const bool near_wall) {
    Metric metric = metric_of(physics);
    real h = physics->h * TICKS, softening = R(0.01) * h * h;
    /* Stresses are in units of `strength`, which spares the usual case a product. */
    real physical = 2 * physics->pair_viscosity / TICKS, linear = 2 * physics->linear_viscosity * h;
    real strength = QUADRATIC || !LINEAR ? h : linear, weakness = -1 / strength,
         share = physical / strength;
    real closing_share = linear / strength,
         quadratic = -2 * physics->quadratic_viscosity * h / strength;

    __global const Point *own = points + cluster.first;
    window_lanes x[DIMENSIONS];
    lanes velocity[DIMENSIONS], pressure, head, excess;
    PairSums sums;
    FOR_AXES (axis) {
        GET(window, x[axis], own, cluster.count, shared.site.x[axis]);
        GET(real, velocity[axis], own, cluster.count, shared.velocity[axis]);
        sums.acceleration[axis] = sums.crowding[axis] = 0;
    }
    GET(real, pressure, own, cluster.count, shared.pressure);
    GET(real, head, own, cluster.count, shared.head);
    GET(real, excess, own, cluster.count, shared.excess);
    lanes densities = (excess + 2) * weakness; /* but for the other's excess */
    sums.wall_push = sums.heating = sums.diffusion = 0;

    for (uint b = 0; b < cluster.blocks; b++) {
        Block block = list[b];
#if !TILED
        block.mask = block.touching;
#endif
        STAGE_BLOCK(tile, points, block, shared);
        while (block.mask) {
            NEIGHBOUR_SPACE const Neighbour *others[PAIRS_TOGETHER];
            lanes gaps[PAIRS_TOGETHER][DIMENSIONS], squared[PAIRS_TOGETHER], room[PAIRS_TOGETHER],
                stress[PAIRS_TOGETHER], parting[PAIRS_TOGETHER];
            real mass[PAIRS_TOGETHER];
            FOR_EACH_OF(k, PAIRS_TOGETHER) {
                others[k] = NEIGHBOUR(tile, points, block, shared);
                mass[k] = k == 0 || block.mask ? others[k]->site.mass : 0;
                block.mask &= block.mask - 1;
                squared[k] = NO_DISTANCE;
                FOR_AXES (axis) {
                    gaps[k][axis] = separation(x[axis], others[k]->site.x[axis], axis, &metric);
                    squared[k] += gaps[k][axis] * gaps[k][axis];
                }
            }
            FOR_EACH_OF(k, PAIRS_TOGETHER)
            room[k] = room_at(squared[k], &metric);
            FOR_EACH_OF(k, VISCOUS ? PAIRS_TOGETHER : 0) {
                parting[k] = (velocity[0] - others[k]->velocity[0]) * gaps[k][0];
                UNROLL for (int axis = 1; axis < DIMENSIONS; axis++) parting[k] +=
                    (velocity[axis] - others[k]->velocity[axis]) * gaps[k][axis];
                lanes softened = squared[k] + softening, closing = LESSER(parting[k], (lanes)0);
                if (QUADRATIC)
                    closing *= closing_share + quadratic * rough_quotient(h * closing, softened);
                stress[k] = rough_quotient(share * softened * parting[k] +
                                               (QUADRATIC || LINEAR ? closing : 0),
                                           softened * (weakness * others[k]->excess + densities));
            }
            FOR_EACH_OF(k, PAIRS_TOGETHER) {
                Smoothing smoothing = smoothing_at(room[k]);
                lanes slope = mass[k] * smoothing.slope, pressures = pressure + others[k]->pressure;
                lanes drag = VISCOUS ? slope * stress[k] : 0, push = slope * pressures + drag;
                if (near_wall)
                    sums.wall_push += mass[k] * smoothing.shape * pressures;
                if (DIFFUSION)
                    sums.diffusion += slope * (others[k]->head - head);
                if (VISCOUS)
                    sums.heating -= drag * parting[k];
                FOR_AXES (axis) {
                    sums.acceleration[axis] += push * gaps[k][axis];
                    if (SHIFTING)
                        sums.crowding[axis] += slope * gaps[k][axis];
                }
            }
        }
    }
    return sums;
}

CLUSTER_KERNEL force(__constant Grid *grid, __constant Physics *physics,
                     __global const Status *status, __global const Cluster *clusters,
                     __global const Block *lists, __global Point *points, int kind) {
    __local Neighbour tile[TILED ? BLOCK : 1];
    FOR_MY_CLUSTERS (c, is_idle(status, grid) ? 0 : status->search.clusters) {
        Cluster cluster = clusters[c];
        if (cluster.kind != kind)
            continue;
        __global Point *own = points + cluster.first;
        __global const Block *list = lists + c * grid->list_capacity;
#if TILED || !WEIGHTED
        PairSums sums = sum_pairs(cluster, list, points, physics, tile, WEIGHTED);
#else
        int near_wall = 0;
        for (uint k = 0; k < cluster.count; k++)
            near_wall |= own[k].near_wall;
        PairSums sums = near_wall ? sum_pairs(cluster, list, points, physics, tile, true)
                                  : sum_pairs(cluster, list, points, physics, tile, false);
#endif
        lanes weight;
        GET(real, weight, own, cluster.count, weight);
        lanes scale = weight * (SLOPE_FACTOR * physics->kernel_scale / (physics->h * physics->h));
        FOR_AXES (axis)
            PUT(scale * (1 / TICKS) * sums.acceleration[axis], own, cluster.count,
                acceleration[axis]);
#if SHIFTING
        FOR_AXES (axis)
            PUT(scale * (1 / TICKS) * sums.crowding[axis], own, cluster.count, crowding[axis]);
#endif
        PUT(weight * physics->kernel_scale * sums.wall_push, own, cluster.count, wall_push);
        PUT(scale * (R(0.5) / TICKS) * sums.heating, own, cluster.count, heating);
        PUT(scale * 2 * physics->h * sums.diffusion, own, cluster.count, diffusion);
    }
}
