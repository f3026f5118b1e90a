/* The hydrostatic head of each wet interval. Under a roof it is that of water which is only
 * starting to move: harmonic between the open surfaces around, and found by conjugate gradients. */
#include "setup/fluid/component_search.h"

#include <stdlib.h>

/* Spacings that a surface may be from level, and still be at rest. */
static const double LEVEL_ENOUGH = 0.1;

/* Spacings squared: the residual at which the conjugate gradients stop. */
static const double HEAD_TOLERANCE = 1e-6;

typedef struct {
    double residual, direction, product;
} Unknown;

static bool is_unknown(const WetInterval *interval) {
    return !interval->open && !interval->at_rest;
}

/* Applies the Laplacian to the search directions, and gives their dot product with the result. */
static double find_outflow(const WetGrid *grid, Unknown *unknowns) {
    const WetInterval *intervals = grid->intervals;
    for (size_t k = 0; k < grid->count; k++)
        unknowns[k].product = 0;
    for (size_t k = 0; k < grid->contact_count; k++) {
        const Contact *contact = &grid->contacts[k];
        Unknown *from = &unknowns[contact->ends[0]], *to = &unknowns[contact->ends[1]];
        double flow = contact->overlap * (from->direction - to->direction);
        from->product += is_unknown(&intervals[contact->ends[0]]) ? flow : 0;
        to->product -= is_unknown(&intervals[contact->ends[1]]) ? flow : 0;
    }
    double sum = 0;
    for (size_t k = 0; k < grid->count; k++)
        sum += unknowns[k].direction * unknowns[k].product;
    return sum;
}

/* Solves for the intervals that are neither open nor at rest, starting from their present heads. */
static bool solve_heads(WetGrid *grid, vsph_error *error) {
    size_t count = grid->count;
    double tolerance = HEAD_TOLERANCE * grid->spacing * grid->spacing;
    Unknown *unknowns = allocate(count, sizeof *unknowns, error);
    if (!unknowns)
        return false;
    for (size_t k = 0; k < count; k++)
        unknowns[k].direction = grid->intervals[k].head;
    find_outflow(grid, unknowns);
    double squared = 0;
    for (Unknown *unknown = unknowns; unknown < unknowns + count; unknown++) {
        unknown->direction = unknown->residual = -unknown->product;
        squared += unknown->residual * unknown->residual;
    }
    for (size_t pass = 0; pass < count && sqrt(squared) > tolerance; pass++) {
        double stiffness = find_outflow(grid, unknowns);
        if (!(stiffness > 0))
            break;
        double step = squared / stiffness, before = squared;
        squared = 0;
        for (size_t k = 0; k < count; k++) {
            grid->intervals[k].head += step * unknowns[k].direction;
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
    const WetInterval *highest;
    bool moves;
} Component;

static void add_interval(Component *component, const WetInterval *interval) {
    component->moves |= !interval->at_rest;
    if (!component->highest || interval->top > component->highest->top)
        component->highest = interval;
    if (!interval->open)
        return;
    bool first = component->open_count++ == 0;
    component->lowest_level = first ? interval->top : fmin(component->lowest_level, interval->top);
    component->highest_level =
        first ? interval->top : fmax(component->highest_level, interval->top);
    component->mean_level += (interval->top - component->mean_level) / component->open_count;
}

/* N: a floating body's weight and applied load, downwards; 0 if it is not free to sink. */
static double dead_load(const Scene *scene, const WetGrid *grid, const Wall *wall) {
    const FloatingSpec *spec = &wall->floating;
    double mass =
        isnan(spec->mass) ? spec->density * shape_moments(&wall->shape).volume : spec->mass;
    Vec load = vec_step(signal_vector(wall->force, 0), mass, starting_gravity(scene));
    return spec->locked >> vec_main_axis(grid->up) & 1 ? 0 : -vec_dot(load, grid->up);
}

static const Wall *wall_at(const Water *water, const WetGrid *grid, const WetInterval *interval,
                           double height) {
    Vec point = point_in(grid, grid->columns.keys[interval->column], height);
    NearestWall nearest = nearest_wall(&water->walls, point, grid->spacing, NULL);
    return nearest.clearance < TOUCHING * grid->spacing ? nearest.wall : NULL;
}

/* The head with which sealed water carries a floating body that roofs it, such as a piston; or
 * minus infinity. Without it the body would drop, and bounce for ever. */
static double carrying_head(const Water *water, const WetGrid *grid, uint32_t component) {
    const Scene *scene = water->scene;
    const Wall *piston = NULL;
    double columns = 0, heights = 0, step = END_TOLERANCE * grid->spacing;
    const WetInterval *first = grid->intervals, *end = first + grid->count;
    for (const WetInterval *interval = first; interval < end; interval++) {
        const Wall *roof = interval->component == component
                               ? wall_at(water, grid, interval, interval->top + step)
                               : NULL;
        piston = !piston && roof && roof->floating.present && !roof->container ? roof : piston;
        columns += piston && roof == piston;
        heights += piston && roof == piston ? interval->top : 0;
    }
    for (const WetInterval *interval = first; piston && interval < end; interval++)
        if (interval->component == component &&
            wall_at(water, grid, interval, interval->bottom - step) == piston)
            return -INFINITY; /* it has the same water on top */
    double weight = densest_fluid(scene)->density * vec_length(starting_gravity(scene)) *
                    pow(grid->spacing, grid->horizontal_axes);
    return piston && weight > 0 ? (heights + dead_load(scene, grid, piston) / weight) / columns
                                : -INFINITY;
}

/* Water with no surface takes its head from where its regions end, above its highest point. */
static double sealed_head(const Water *water, const WetGrid *grid, const WetInterval *highest) {
    Vec top = point_in(grid, grid->columns.keys[highest->column], highest->top);
    return fmax(highest->top + depth_at(water, top, grid->up),
                any_wall_floats(water->scene) ? carrying_head(water, grid, highest->component)
                                              : -INFINITY);
}

static bool label_components(WetGrid *grid, vsph_error *error) {
    uint32_t *parent = allocate(grid->count, sizeof *parent, error);
    if (!parent)
        return false;
    for (uint32_t k = 0; k < grid->count; k++)
        parent[k] = k;
    for (size_t k = 0; k < grid->contact_count; k++) {
        const uint32_t *ends = grid->contacts[k].ends;
        parent[root_of(parent, ends[0])] = root_of(parent, ends[1]);
    }
    for (uint32_t k = 0; k < grid->count; k++)
        grid->intervals[k].component = root_of(parent, k);
    free(parent);
    return true;
}

bool find_heads(const Water *water, WetGrid *grid, vsph_error *error) {
    Component *components =
        label_components(grid, error) ? allocate(grid->count, sizeof *components, error) : NULL;
    if (!components)
        return false;
    for (size_t k = 0; k < grid->count; k++)
        add_interval(&components[grid->intervals[k].component], &grid->intervals[k]);
    for (Component *component = components; component < components + grid->count; component++) {
        component->moves |=
            component->highest_level - component->lowest_level > LEVEL_ENOUGH * grid->spacing;
        if (component->highest && component->open_count == 0)
            component->mean_level = sealed_head(water, grid, component->highest);
    }
    for (size_t k = 0; k < grid->count; k++) {
        WetInterval *interval = &grid->intervals[k];
        const Component *component = &components[interval->component];
        interval->at_rest = !component->moves;
        interval->head = interval->open && component->moves ? interval->top : component->mean_level;
    }
    free(components);
    return solve_heads(grid, error);
}
