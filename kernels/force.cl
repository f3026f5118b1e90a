/* Pair forces at the midpoint, with density diffusion on the way. This file walks the lists;
 * pair_physics.cl has the formulas. */

/* What the force pass reads of a cluster's own particles. */
typedef struct {
    window_lanes x[DIMENSIONS];
    lanes velocity[DIMENSIONS], pressure, dynamic_density, excess;
} Own;

/* Over the neighbours, before the kernel's constant factors and the own weight. */
typedef struct {
    lanes acceleration[DIMENSIONS], shifting_direction[DIMENSIONS];
    lanes wall_pressure_sum, dissipation, diffusion;
} PairSums;

/* One neighbour, against each of the own particles. Lengths are in ticks. */
typedef struct {
    NEIGHBOUR_SPACE const Neighbour *other;
    real mass; /* times the weight; 0 for padding */
    lanes gap[DIMENSIONS], distance_squared, margin;
    lanes radial_velocity, viscous_term;
} Pair;

INLINE void find_viscous_term(Pair *pair, const Own *own, Viscosity viscosity) {
    pair->radial_velocity = (own->velocity[0] - pair->other->velocity[0]) * pair->gap[0];
    UNROLL for (int axis = 1; axis < DIMENSIONS; axis++) {
        pair->radial_velocity +=
            (own->velocity[axis] - pair->other->velocity[axis]) * pair->gap[axis];
    }
    pair->viscous_term = viscous_term(viscosity, pair->radial_velocity, pair->distance_squared,
                                      own->excess, pair->other->excess);
}

INLINE void add_pair(PairSums *sums, const Pair *pair, const Own *own, const bool near_wall) {
    Smoothing smoothing = smoothing_at(pair->margin);
    lanes slope = pair->mass * smoothing.slope;
    lanes pressure_terms = own->pressure + pair->other->pressure;
    lanes viscous_force = VISCOUS ? slope * pair->viscous_term : 0;
    lanes force = pair_force(slope, pressure_terms, viscous_force);
    if (near_wall)
        sums->wall_pressure_sum = add_wall_pressure(sums->wall_pressure_sum,
                                                    pair->mass * smoothing.shape, pressure_terms);
    if (DIFFUSION)
        sums->diffusion = add_diffusion(sums->diffusion, slope, own->dynamic_density,
                                        pair->other->dynamic_density);
    if (VISCOUS)
        sums->dissipation =
            add_dissipation(sums->dissipation, viscous_force, pair->radial_velocity);
    FOR_AXES (axis) {
        sums->acceleration[axis] += force * pair->gap[axis];
        if (SHIFTING)
            sums->shifting_direction[axis] += slope * pair->gap[axis];
    }
}

INLINE void load_own(Own *own, __global const Point *points, uint count) {
    FOR_AXES (axis) {
        GET(window, own->x[axis], points, count, shared.site.x[axis]);
        GET(real, own->velocity[axis], points, count, shared.velocity[axis]);
    }
    GET(real, own->pressure, points, count, shared.pressure);
    GET(real, own->dynamic_density, points, count, shared.dynamic_density);
    GET(real, own->excess, points, count, shared.excess);
}

/* `near_wall` is a constant at each call, so the fluid's interior pays nothing for walls. */
INLINE void sum_pairs(PairSums *sums, Cluster cluster, __global const Block *list,
                      __global const Point *points, __constant Physics *physics,
                      __local Neighbour *tile, const bool near_wall) {
    Metric metric = metric_of(physics);
    Viscosity viscosity = viscosity_of(physics, TICKS);
    Own own;
    load_own(&own, points + cluster.first, cluster.count);
    FOR_AXES (axis)
        sums->acceleration[axis] = sums->shifting_direction[axis] = 0;
    sums->wall_pressure_sum = sums->dissipation = sums->diffusion = 0;

    for (uint b = 0; b < cluster.blocks; b++) {
        Block block = list[b];
#if !TILED
        block.mask = block.touching;
#endif
        STAGE_BLOCK(tile, points, block, shared);
        while (block.mask) {
            Pair pairs[PAIRS_TOGETHER];
            FOR_EACH_OF (k, PAIRS_TOGETHER) {
                pairs[k].other = NEIGHBOUR(tile, points, block, shared);
                pairs[k].mass = k == 0 || block.mask ? pairs[k].other->site.mass : 0;
                block.mask &= block.mask - 1;
                pairs[k].distance_squared =
                    separation_squared(own.x, &pairs[k].other->site, &metric, pairs[k].gap);
            }
            FOR_EACH_OF (k, PAIRS_TOGETHER)
                pairs[k].margin = support_margin(pairs[k].distance_squared, metric.inverse_h);
            FOR_EACH_OF (k, VISCOUS ? PAIRS_TOGETHER : 0)
                find_viscous_term(&pairs[k], &own, viscosity);
            FOR_EACH_OF (k, PAIRS_TOGETHER)
                add_pair(sums, &pairs[k], &own, near_wall);
        }
    }
}

/* Applies the factors that every pair shares, and turns ticks back into spacings. */
INLINE void store_sums(const PairSums *sums, __global Point *own, uint count,
                       __constant Physics *physics) {
    lanes weight;
    GET(real, weight, own, count, weight);
    lanes scale = weight * (SLOPE_FACTOR * physics->kernel_scale / (physics->h * physics->h));
    FOR_AXES (axis)
        PUT(scale * (1 / TICKS) * sums->acceleration[axis], own, count, acceleration[axis]);
#if SHIFTING
    FOR_AXES (axis)
        PUT(scale * (1 / TICKS) * sums->shifting_direction[axis], own, count,
            shifting_direction[axis]);
#endif
    PUT(weight * (SHAPE_FACTOR * physics->kernel_scale) * sums->wall_pressure_sum, own, count,
        wall_pressure_sum);
    PUT(scale * (R(0.5) / TICKS) * sums->dissipation, own, count, dissipation);
    PUT(scale * 2 * physics->h * sums->diffusion, own, count, diffusion);
}

CLUSTER_KERNEL force(__constant Grid *grid, __constant Physics *physics, __global Status *status,
                     __global const Cluster *clusters, __global const Block *lists,
                     __global Point *points, int kind) {
    __local Neighbour tile[TILED ? BLOCK : 1];
    FOR_MY_CLUSTERS (c, is_idle(status, grid) ? 0 : status->search.clusters) {
        Cluster cluster = clusters[c];
        if (cluster.kind != kind)
            continue;
        __global Point *own = points + cluster.first;
        __global const Block *list = lists + c * grid->list_capacity;
        PairSums sums;
#if TILED || !PRESSURE_WALLS
        sum_pairs(&sums, cluster, list, points, physics, tile, PRESSURE_WALLS);
#else
        int near_wall = 0;
        for (uint k = 0; k < cluster.count; k++)
            near_wall |= own[k].near_wall;
        if (near_wall)
            sum_pairs(&sums, cluster, list, points, physics, tile, true);
        else
            sum_pairs(&sums, cluster, list, points, physics, tile, false);
#endif
        store_sums(&sums, own, cluster.count, physics);
    }
    check_loops_were_whole(status, grid);
}
