/* The head of each stretch of water. Under a roof, it is what water would have that is only
 * starting to move: harmonic between the open surfaces around. Solved by conjugate gradients. */
#include "scene/motion/signal.h"
#include "setup/fluid/components.h"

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
static double find_outflow(Unknown *unknowns, const Stretch *stretches, size_t count,
                           const Contact *contacts, size_t contact_count) {
    for (size_t k = 0; k < count; k++)
        unknowns[k].product = 0;
    for (const Contact *contact = contacts; contact < contacts + contact_count; contact++) {
        Unknown *from = &unknowns[contact->ends[0]], *to = &unknowns[contact->ends[1]];
        double flow = contact->overlap * (from->direction - to->direction);
        from->product += is_unknown(&stretches[contact->ends[0]]) ? flow : 0;
        to->product -= is_unknown(&stretches[contact->ends[1]]) ? flow : 0;
    }
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += unknowns[k].direction * unknowns[k].product;
    return sum;
}

/* Solves for the stretches that are neither open nor at rest, from the heads that they have. */
static bool spread_heads(Stretch *stretches, size_t count, const Contact *contacts,
                         size_t contact_count, double tolerance, vsph_error *error) {
    Unknown *unknowns = allocate(count, sizeof *unknowns, error);
    if (!unknowns)
        return false;
    for (size_t k = 0; k < count; k++)
        unknowns[k].direction = stretches[k].head;
    find_outflow(unknowns, stretches, count, contacts, contact_count);
    double squared = 0;
    for (Unknown *unknown = unknowns; unknown < unknowns + count; unknown++) {
        unknown->direction = unknown->residual = -unknown->product;
        squared += unknown->residual * unknown->residual;
    }
    for (size_t pass = 0; pass < count && sqrt(squared) > tolerance; pass++) {
        double stiffness = find_outflow(unknowns, stretches, count, contacts, contact_count);
        if (!(stiffness > 0))
            break;
        double step = squared / stiffness, before = squared;
        squared = 0;
        for (size_t k = 0; k < count; k++) {
            stretches[k].head += step * unknowns[k].direction;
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
static double dead_load(const Pools *pools, const Wall *wall) {
    const Scene *scene = pools->water->scene;
    const FloatingSpec *spec = &wall->floating;
    double mass =
        isnan(spec->mass) ? spec->density * shape_moments(&wall->shape).volume : spec->mass;
    Vec load = vec_step(signal_vector(wall->force, 0), mass, starting_gravity(scene));
    return spec->locked >> vec_main_axis(pools->up) & 1 ? 0 : -vec_dot(load, pools->up);
}

static const Wall *wall_at(const Pools *pools, const Stretch *stretch, double height) {
    Room room =
        room_at(&pools->water->walls, point_in(pools, pools->columns.keys[stretch->column], height),
                pools->spacing, NULL);
    return room.clearance < TOUCHING * pools->spacing ? room.wall : NULL;
}

/* The head with which sealed water carries a floating body that roofs it, such as a piston; or
 * minus infinity. Without it the body would drop, and bounce for ever. */
static double carrying_head(const Pools *pools, uint32_t pool) {
    const Scene *scene = pools->water->scene;
    const Wall *piston = NULL;
    double columns = 0, heights = 0, step = ROUGHLY * pools->spacing;
    for (const Stretch *stretch = pools->stretches; stretch < pools->stretches + pools->count;
         stretch++) {
        const Wall *roof =
            stretch->pool == pool ? wall_at(pools, stretch, stretch->top + step) : NULL;
        piston = !piston && roof && roof->floating.present && !roof->container ? roof : piston;
        columns += piston && roof == piston;
        heights += piston && roof == piston ? stretch->top : 0;
    }
    for (const Stretch *stretch = pools->stretches;
         piston && stretch < pools->stretches + pools->count; stretch++)
        if (stretch->pool == pool && wall_at(pools, stretch, stretch->bottom - step) == piston)
            return -INFINITY; /* it has the same water on top */
    double weight = densest_fluid(scene)->density * vec_length(starting_gravity(scene)) *
                    pow(pools->spacing, pools->level_axes);
    return piston && weight > 0 ? (heights + dead_load(pools, piston) / weight) / columns
                                : -INFINITY;
}

/* Water with no surface takes its head from where its regions end, above its highest point. */
static double sealed_head(const Pools *pools, const Stretch *highest) {
    const Scene *scene = pools->water->scene;
    Vec top = point_in(pools, pools->columns.keys[highest->column], highest->top);
    bool any_floats = false;
    for (size_t k = 0; k < scene->walls.count; k++)
        any_floats |= scene_wall(scene, k)->floating.present;
    return fmax(highest->top + depth_at(pools->water, top, pools->up),
                any_floats ? carrying_head(pools, highest->pool) : -INFINITY);
}

bool find_heads(Pools *pools, uint32_t *parent, vsph_error *error) {
    PoolFacts *facts = allocate(pools->count, sizeof *facts, error);
    if (!facts)
        return false;
    for (uint32_t k = 0; k < pools->count; k++) {
        pools->stretches[k].pool = root_of(parent, k);
        add_facts(&facts[pools->stretches[k].pool], &pools->stretches[k]);
    }
    for (PoolFacts *pool = facts; pool < facts + pools->count; pool++) {
        pool->moves |= pool->highest_level - pool->lowest_level > LEVEL_ENOUGH * pools->spacing;
        if (pool->highest && pool->open_count == 0)
            pool->mean_level = sealed_head(pools, pool->highest);
    }
    for (size_t k = 0; k < pools->count; k++) {
        Stretch *stretch = &pools->stretches[k];
        const PoolFacts *pool = &facts[stretch->pool];
        stretch->at_rest = !pool->moves;
        stretch->head = stretch->open && pool->moves ? stretch->top : pool->mean_level;
    }
    free(facts);
    return spread_heads(pools->stretches, pools->count, pools->contacts, pools->contact_count,
                        HEAD_TOLERANCE * pools->spacing * pools->spacing, error);
}
