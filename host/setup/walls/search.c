#include "setup/walls/search.h"

static bool is_bounded(const Scene *scene, const Wall *wall) {
    return !wall->container && !wall->shape.is_terrain && !(scene->periodic.present && wall->path);
}

bool wall_search_create(const Scene *scene, WallSearch *search, Arena *arena, vsph_error *error) {
    size_t count = scene->walls.count;
    *search = (WallSearch){scene, .others = arena_allocate(arena, count, sizeof(uint32_t), error),
                           .nearby = arena_allocate(arena, count, sizeof(DistanceCache), error)};
    Bounds *boxes = arena_allocate(arena, count, sizeof *boxes, error);
    if (!search->others || !search->nearby || !boxes)
        return false;
    for (uint32_t k = 0; k < count; k++) {
        const Wall *wall = scene_wall(scene, k);
        boxes[k] = !is_bounded(scene, wall)  ? bounds_empty()
                   : scene->periodic.present ? bounds_union(wall->start_bounds, wall->joined.bounds)
                                             : wall->start_bounds;
        if (!is_bounded(scene, wall))
            search->others[search->other_count++] = k;
    }
    return box_tree_create(boxes, count, scene_periods(scene), &search->bounded, arena, error);
}

typedef struct {
    const WallSearch *search;
    Vec point;
    double reach;
    const WallFilter *filter;
    const Wall *home; /* containers separate from this one count only by their material */
    bool by_material; /* all walls count only by their material */
    NearestWall nearest;
} Query;

static bool passes(const WallFilter *filter, const Wall *wall) {
    return !filter || filter->counts(wall, filter->context);
}

/* On a tie the wall with the lower index wins, in whatever order they are tried. */
static void tighten(NearestWall *nearest, double clearance, const Wall *wall) {
    if (clearance < nearest->clearance ||
        (clearance == nearest->clearance && nearest->wall && wall < nearest->wall))
        *nearest = (NearestWall){clearance, wall};
}

/* A sheet is wider than its bounds, by this many spacings. */
static const double PADDING = 0.5;

/* m: the gap from a wall's bounds past which it cannot be the nearest. */
static double widest_gap(const Query *query) {
    return clamp(query->nearest.clearance + PADDING * query->search->scene->spacing, 0, INFINITY);
}

static double try_wall(uint32_t index, double gap, void *context) {
    Query *query = context;
    const Scene *scene = query->search->scene;
    const Wall *wall = scene_wall(scene, index), *home = query->home;
    if (!passes(query->filter, wall))
        return widest_gap(query);
    double clearance = gap - PADDING * scene->spacing;
    if (query->by_material || (home && wall->container && wall != home && !home->overlaps[index]))
        clearance =
            material_distance(scene, wall, as_drawn(scene, wall, query->point), query->reach);
    else if (clearance <= query->reach || scene->periodic.present)
        clearance =
            wall_clearance(scene, wall, query->point, query->reach, &query->search->nearby[index]);
    tighten(&query->nearest, clearance, wall);
    return widest_gap(query);
}

static NearestWall answer(Query query) {
    const WallSearch *search = query.search;
    query.nearest = (NearestWall){INFINITY, NULL};
    for (size_t k = 0; k < search->other_count; k++)
        try_wall(search->others[k], -INFINITY, &query);
    visit_boxes_near(&search->bounded, query.point, widest_gap(&query), try_wall, &query);
    return query.nearest;
}

NearestWall nearest_wall(const WallSearch *search, Vec point, double reach,
                         const WallFilter *filter) {
    const Scene *scene = search->scene;
    NearestWall nearest = answer((Query){search, point, reach, .filter = filter});
    if (!nearest.wall || !nearest.wall->container || nearest.clearance >= reach)
        return nearest;
    for (size_t k = 0; k < search->other_count; k++) {
        const Wall *home = scene_wall(scene, search->others[k]);
        if (!home->has_separate || !passes(filter, home))
            continue;
        double inside =
            clearance_inside(scene, home, point, reach, &search->nearby[search->others[k]]);
        if (inside <= nearest.clearance)
            continue;
        NearestWall own = answer((Query){search, point, reach, filter, .home = home});
        own = inside < own.clearance ? (NearestWall){inside, home} : own;
        nearest = own.clearance > nearest.clearance ? own : nearest;
    }
    return nearest;
}

double nearest_material(const WallSearch *search, Vec point, double reach) {
    return answer((Query){search, point, reach, .by_material = true}).clearance;
}
