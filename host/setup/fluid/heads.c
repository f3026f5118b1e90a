/* The head of each stretch of water. Under a roof, it is what water would have that is only
 * starting to move: harmonic between the open surfaces around. Solved by conjugate gradients. */
#include "setup/fluid/component_search.h"

#include <stdlib.h>

/* Spacings that a surface may be from level, and still be at rest. */
static const double LEVEL_ENOUGH = 0.1;

/* Spacings squared, of the flow that is left over between heads. */
static const double HEAD_TOLERANCE = 1e-6;

typedef struct {
    double residual, direction, product;
} Unknown;

static bool is_unknown(const Stretch *stretch) {
    return !stretch->open && !stretch->at_rest;
}

/* What flows out of each stretch, with the directions for heads. Gives their product with it. */
static double find_outflow(const Pools *pools, Unknown *unknowns) {
    const Stretch *stretches = pools->stretches;
    for (size_t k = 0; k < pools->count; k++)
        unknowns[k].product = 0;
    for (size_t k = 0; k < pools->contact_count; k++) {
        const Contact *contact = &pools->contacts[k];
        Unknown *from = &unknowns[contact->ends[0]], *to = &unknowns[contact->ends[1]];
        double flow = contact->overlap * (from->direction - to->direction);
        from->product += is_unknown(&stretches[contact->ends[0]]) ? flow : 0;
        to->product -= is_unknown(&stretches[contact->ends[1]]) ? flow : 0;
    }
    double sum = 0;
    for (size_t k = 0; k < pools->count; k++)
        sum += unknowns[k].direction * unknowns[k].product;
    return sum;
}

/* Solves for the stretches that are neither open nor at rest, from the heads that they have. */
static bool spread_heads(Pools *pools, vsph_error *error) {
    size_t count = pools->count;
    double tolerance = HEAD_TOLERANCE * pools->spacing * pools->spacing;
    Unknown *unknowns = allocate(count, sizeof *unknowns, error);
    if (!unknowns)
        return false;
    for (size_t k = 0; k < count; k++)
        unknowns[k].direction = pools->stretches[k].head;
    find_outflow(pools, unknowns);
    double squared = 0;
    for (Unknown *unknown = unknowns; unknown < unknowns + count; unknown++) {
        unknown->direction = unknown->residual = -unknown->product;
        squared += unknown->residual * unknown->residual;
    }
    for (size_t pass = 0; pass < count && sqrt(squared) > tolerance; pass++) {
        double stiffness = find_outflow(pools, unknowns);
        if (!(stiffness > 0))
            break;
        double step = squared / stiffness, before = squared;
        squared = 0;
        for (size_t k = 0; k < count; k++) {
            pools->stretches[k].head += step * unknowns[k].direction;
            unknowns[k].residual -= step * unknowns[k].product;
            squared += unknowns[k].residual * unknowns[k].residual;
        }
        for (Unknown *unknown = unknowns; unknown < unknowns + count; unknown++)
            unknown->direction = unknown->residual + squared / before * unknown->direction;
    }
    free(unknowns);
    return true;
}

typedef struct {
    double open_count, mean_level, lowest_level, highest_level;
    const Stretch *highest;
    bool moves;
} PoolFacts;

static void add_facts(PoolFacts *pool, const Stretch *stretch) {
    pool->moves |= !stretch->at_rest;
    if (!pool->highest || stretch->top > pool->highest->top)
        pool->highest = stretch;
    if (!stretch->open)
        return;
    bool first = pool->open_count++ == 0;
    pool->lowest_level = first ? stretch->top : fmin(pool->lowest_level, stretch->top);
    pool->highest_level = first ? stretch->top : fmax(pool->highest_level, stretch->top);
    pool->mean_level += (stretch->top - pool->mean_level) / pool->open_count;
}

/* N: its weight and its applied load, downwards, if it is free to sink. */
static double dead_load(const Scene *scene, const Pools *pools, const Wall *wall) {
    const FloatingSpec *spec = &wall->floating;
    double mass =
        isnan(spec->mass) ? spec->density * shape_moments(&wall->shape).volume : spec->mass;
    Vec load = vec_step(signal_vector(wall->force, 0), mass, starting_gravity(scene));
    return spec->locked >> vec_main_axis(pools->up) & 1 ? 0 : -vec_dot(load, pools->up);
}

static const Wall *wall_at(const Water *water, const Pools *pools, const Stretch *stretch,
                           double height) {
    Vec point = point_in(pools, pools->columns.keys[stretch->column], height);
    Room room = room_at(&water->walls, point, pools->spacing, NULL);
    return room.clearance < TOUCHING * pools->spacing ? room.wall : NULL;
}

/* The head with which sealed water carries a floating body that roofs it, such as a piston; or
 * minus infinity. Without it the body would drop, and bounce for ever. */
static double carrying_head(const Water *water, const Pools *pools, uint32_t pool) {
    const Scene *scene = water->scene;
    const Wall *piston = NULL;
    double columns = 0, heights = 0, step = ROUGHLY * pools->spacing;
    const Stretch *first = pools->stretches, *end = first + pools->count;
    for (const Stretch *stretch = first; stretch < end; stretch++) {
        const Wall *roof =
            stretch->pool == pool ? wall_at(water, pools, stretch, stretch->top + step) : NULL;
        piston = !piston && roof && roof->floating.present && !roof->container ? roof : piston;
        columns += piston && roof == piston;
        heights += piston && roof == piston ? stretch->top : 0;
    }
    for (const Stretch *stretch = first; piston && stretch < end; stretch++)
        if (stretch->pool == pool &&
            wall_at(water, pools, stretch, stretch->bottom - step) == piston)
            return -INFINITY; /* it has the same water on top */
    double weight = densest_fluid(scene)->density * vec_length(starting_gravity(scene)) *
                    pow(pools->spacing, pools->level_axes);
    return piston && weight > 0 ? (heights + dead_load(scene, pools, piston) / weight) / columns
                                : -INFINITY;
}

/* Water with no surface takes its head from where its regions end, above its highest point. */
static double sealed_head(const Water *water, const Pools *pools, const Stretch *highest) {
    Vec top = point_in(pools, pools->columns.keys[highest->column], highest->top);

    return fmax(highest->top + depth_at(water, top, pools->up),
                any_wall_floats(water->scene) ? carrying_head(water, pools, highest->pool)
                                              : -INFINITY);
}

static bool label_pools(Pools *pools, vsph_error *error) {
    uint32_t *parent = allocate(pools->count, sizeof *parent, error);
    if (!parent)
        return false;
    for (uint32_t k = 0; k < pools->count; k++)
        parent[k] = k;
    for (size_t k = 0; k < pools->contact_count; k++) {
        const uint32_t *ends = pools->contacts[k].ends;
        parent[root_of(parent, ends[0])] = root_of(parent, ends[1]);
    }
    for (uint32_t k = 0; k < pools->count; k++)
        pools->stretches[k].pool = root_of(parent, k);
    free(parent);
    return true;
}

bool find_heads(const Water *water, Pools *pools, vsph_error *error) {
    PoolFacts *facts =
        label_pools(pools, error) ? allocate(pools->count, sizeof *facts, error) : NULL;
    if (!facts)
        return false;
    for (size_t k = 0; k < pools->count; k++)
        add_facts(&facts[pools->stretches[k].pool], &pools->stretches[k]);
    for (PoolFacts *pool = facts; pool < facts + pools->count; pool++) {
        pool->moves |= pool->highest_level - pool->lowest_level > LEVEL_ENOUGH * pools->spacing;
        if (pool->highest && pool->open_count == 0)
            pool->mean_level = sealed_head(water, pools, pool->highest);
    }
    for (size_t k = 0; k < pools->count; k++) {
        Stretch *stretch = &pools->stretches[k];
        const PoolFacts *pool = &facts[stretch->pool];
        stretch->at_rest = !pool->moves;
        stretch->head = stretch->open && pool->moves ? stretch->top : pool->mean_level;
    }
    free(facts);
    return spread_heads(pools, error);
}
