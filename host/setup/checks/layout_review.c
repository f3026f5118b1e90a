/* Notices of walls and probes that are probably not where they were meant to be. Each errs on the
 * side of silence. */
#include "geometry/mesh/mesh.h"
#include "scene/motion/motion.h"
#include "setup/checks/checks.h"
#include "setup/probes.h"

#include <stdlib.h>

/* Samples: times for a moving wall, points on a sheet, and points along each side of a box. */
enum { TIMES = 50, SHEET_POINTS = 400, GRID = 12 };

/* Spacings in a solid past which a probe has no water in reach. */
static const double BURIED = 0.75;

/* Metres: as good as infinite, but safe to subtract. */
static const double FAR = 1e100;

typedef struct {
    const Water *water;
    const Scene *scene;
    const vsph_options *options;
    Bounds *swept; /* the box that each wall sweeps in the run */
    Bounds reach;  /* where water may get, by falling, splashing and running along walls */
    Bounds all;    /* the water and the walls */
} Review;

static bool holds(Bounds outer, Bounds inner) {
    return bounds_overlap(outer, (Bounds){inner.min, inner.min}) &&
           bounds_overlap(outer, (Bounds){inner.max, inner.max});
}

static Bounds swept_bounds(const Scene *scene, const Wall *wall) {
    if (wall->floating.present || motion_command(wall->path) ||
        (wall->path && isnan(scene->end_time)))
        return (Bounds){vec(-FAR, -FAR, -FAR), vec(FAR, FAR, FAR)};
    Bounds bounds = wall->start_bounds;
    for (int k = 1; wall->path && k <= TIMES; k++)
        bounds =
            bounds_union(bounds, wall_bounds(wall, scene->end_time * pow((double)k / TIMES, 1.3)));
    return bounds;
}

/* Adds to the reach the box, a splash of `throw` metres round it, and all that lies below. */
static void extend_reach(Review *review, Bounds from, double throw) {
    const Scene *scene = review->scene;
    from = bounds_grown(from, throw, 3);
    for (int axis = 0; axis < 3; axis++) {
        bool anywhere = scene_period(scene, axis) > 0 || scene->added_acceleration ||
                        scene->central_force.present;
        from.min.e[axis] = anywhere || scene->gravity.e[axis] < 0 ? -FAR : from.min.e[axis];
        from.max.e[axis] = anywhere || scene->gravity.e[axis] > 0 ? FAR : from.max.e[axis];
    }
    review->reach = bounds_union(review->reach, from);
}

static void find_reach(Review *review, const Fluid *fluid) {
    const Scene *scene = review->scene;
    double speed = fluid->top_speed + sqrt(2 * fluid->top_pressure / densest_fluid(scene)->density),
           low, high;
    review->all = fluid->bounds;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        review->swept[k] = swept_bounds(scene, wall);
        review->all = bounds_union(review->all, wall->start_bounds);
        speed += wall->path ? surface_speed(wall, motion_rate(wall->path, 0, LEAST_HORIZON)) : 0;
    }
    bounds_project(fluid->bounds, scene_up(scene), &low, &high);
    double gravity = vec_length(scene->gravity);
    speed += opening_count(scene) ? FAR : 0; /* a jet may go anywhere */
    double throw = fmin(
        2 * (high - low) + 4 * scene->spacing + (gravity > 0 ? speed * speed / gravity : FAR), FAR);
    review->reach = bounds_empty();
    extend_reach(review, fluid->bounds, throw);
    for (size_t reached = 0, before = SIZE_MAX; reached != before;) {
        before = reached;
        reached = 0;
        for (size_t k = 0; k < scene->walls.count; k++) {
            const Wall *wall = scene_wall(scene, k);
            bool goes_anywhere = review->swept[k].max.e[0] >= FAR;
            if (!bounds_overlap(review->reach, review->swept[k]))
                continue;
            reached++;
            extend_reach(review, goes_anywhere ? wall->start_bounds : review->swept[k], throw);
        }
    }
}

static double clearance_of(const Review *review, size_t wall, Vec point) {
    const Scene *scene = review->scene;
    return wall_clearance(scene, scene_wall(scene, wall), point, scene->spacing,
                          &review->water->walls.nearby[wall]);
}

/* False if the box is out of the water's reach, or all containers are closed and it is in none. */
static bool may_be_wetted(const Review *review, Bounds bounds) {
    const Scene *scene = review->scene;
    bool confined = false;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *tank = scene_wall(scene, k);
        if (!tank->container)
            continue;
        Bounds inside = grown_by(scene, review->swept[k], -MARGIN);
        if (!is_closed_tank(scene, tank) || bounds_overlap(inside, bounds))
            return bounds_overlap(review->reach, bounds);
        confined = true;
    }
    return !confined && bounds_overlap(review->reach, bounds);
}

static Vec grid_point(const Scene *scene, Bounds bounds, int index) {
    Vec point = bounds.min;
    for (int axis = 0; axis < scene->dimensions; axis++, index /= GRID)
        point.e[axis] += bounds_size(bounds).e[axis] * (index % GRID) / (GRID - 1);
    return point;
}

static int grid_size(const Scene *scene) {
    return GRID * GRID * (scene->dimensions == 3 ? GRID : 1);
}

/* Another fixed solid that holds the whole of the wall; NULL if there is none. */
static const Wall *solid_around(const Review *review, const Wall *wall) {
    const Scene *scene = review->scene;
    Bounds own = wall->shape.bounds;
    for (size_t k = 0; wall_is_fixed(wall) && k < scene->walls.count; k++) {
        const Wall *other = scene_wall(scene, k);
        bool buries = other != wall && !other->container && wall_is_fixed(other) &&
                      holds(other->shape.is_terrain ? other->shape.mesh->nodes[0].bounds
                                                    : other->shape.bounds,
                            own);
        for (int index = 0; buries && index < grid_size(scene); index++)
            buries = clearance_of(review, k, grid_point(scene, own, index)) < 0;
        if (buries)
            return other;
    }
    return NULL;
}

static bool has_water_on_both_sides(const Review *review, const Wall *wall) {
    const Mesh *mesh = wall->shape.mesh;
    Placement start = wall_placement(wall, 0);
    double area = 0, passed = 0;
    for (size_t k = 0; k < mesh->count; k++)
        area += vec_length(facet_normal(&mesh->facets[k]));
    int taken = 0, found = 0;
    for (const Facet *facet = mesh->facets; facet < mesh->facets + mesh->count; facet++)
        for (passed += vec_length(facet_normal(facet)); taken + 0.5 < SHEET_POINTS * passed / area;
             taken++) {
            /* Points that spread evenly over a triangle, from two irrational steps. */
            double u = fmod(taken * 0.7548776662, 1), v = fmod(taken * 0.5698402910, 1);
            const Vec *corners = facet->corners;
            Vec point =
                vec_step(corners[0], u + v > 1 ? 1 - u : u, vec_sub(corners[1], corners[0]));
            point = vec_step(point, u + v > 1 ? 1 - v : v, vec_sub(corners[2], corners[0]));
            Vec aside = vec_scale(review->scene->spacing, vec_unit(facet_normal(facet)));
            if (review->scene->dimensions == 2 && aside.e[2] != 0) /* on an end of the prism */
                continue;
            point.e[2] *= review->scene->dimensions == 3;
            found += is_wet(review->water, placed(&start, vec_add(point, aside))) &&
                     is_wet(review->water, placed(&start, vec_sub(point, aside)));
        }
    return found > 0;
}

static bool is_too_thin(const Scene *scene, const Wall *wall) {
    Vec size = bounds_size(wall->shape.bounds);
    double least = fmin(fmin(size.e[0], size.e[1]), scene->dimensions == 3 ? size.e[2] : INFINITY);
    return least < 0.9 * scene->spacing && !shape_is_sheet(&wall->shape) && !wall->shape.is_terrain;
}

static void review_wall(const Review *review, size_t index, Bounds water) {
    const Scene *scene = review->scene;
    const Wall *wall = scene_wall(scene, index),
               *burier = wall->container ? NULL : solid_around(review, wall);
    bool stays_dry = is_closed_tank(scene, wall) ? !bounds_overlap(wall->start_bounds, water)
                                                 : !may_be_wetted(review, review->swept[index]);
    if (stays_dry)
        notify(review->options,
               "walls.%zu: \"%s\" touches no water, and never could. It spans %s, and the water "
               "%s; check its units and its place%s",
               index, wall->name, describe_bounds(scene, wall->shape.bounds).text,
               describe_bounds(scene, water).text,
               wall->shape.mesh ? ", which \"translate\" moves" : "");
    else if (burier)
        notify(review->options,
               "walls.%zu: \"%s\" touches no water, and never could: it lies inside \"%s\"; move "
               "it or remove it",
               index, wall->name, burier->name);
    else if (is_too_thin(scene, wall))
        notify(review->options,
               "walls.%zu: \"%s\" is under one spacing (%g m) thick, too thin to keep water apart; "
               "check its units, thicken it, or use a smaller spacing",
               index, wall->name, scene->spacing);
    else if (shape_is_sheet(&wall->shape) && !wall->vessel && has_water_on_both_sides(review, wall))
        notify(review->options,
               "walls.%zu: \"%s\" is an open surface, and is taken as a thin sheet with water on "
               "both sides. If it is the ground, give it as \"terrain\"; if it is a tank, add "
               "\"container\": true",
               index, wall->name);
}

/* Whether the regions have water inside the container `inner` but outside `outer`. */
static bool shuts_out(const Review *review, size_t inner, size_t outer) {
    const Scene *scene = review->scene;
    Bounds bounds = grown_by(scene, wall_bounds(scene_wall(scene, inner), 0), -0.5);
    for (int index = 0; index < grid_size(scene); index++) {
        Vec point = grid_point(scene, bounds, index);
        if (clearance_of(review, outer, point) < 0 && clearance_of(review, inner, point) > 0 &&
            water_distance(review->water, point, 1) < 0)
            return true;
    }
    return false;
}

static void review_container(const Review *review, size_t index) {
    const Wall *wall = scene_wall(review->scene, index);
    for (size_t k = 0; k < index; k++) {
        const Wall *other = scene_wall(review->scene, k);
        Bounds own = wall->start_bounds, others = other->start_bounds;
        if (!other->container)
            continue;
        bool nested = holds(own, others) || holds(others, own);
        bool abuts = !wall->overlaps[k] && is_closed_tank(review->scene, wall) &&
                     is_closed_tank(review->scene, other) && wall->shape.kind == SHAPE_BOX &&
                     other->shape.kind == SHAPE_BOX &&
                     bounds_overlap(bounds_grown(own, 0.9 * review->scene->spacing, 3), others);
        if (abuts)
            notify(review->options,
                   "walls.%zu: the containers \"%s\" and \"%s\" touch. The wall between them takes "
                   "a spacing from each; for one tank, give them as a \"union\"",
                   index, other->name, wall->name);
        else if (wall->overlaps[k] &&
                 (!nested || shuts_out(review, index, k) || shuts_out(review, k, index)))
            notify(review->options,
                   "walls.%zu: the containers \"%s\" and \"%s\" overlap, so only the water in "
                   "their common part is kept. For one tank, give them as a \"union\"; for a "
                   "vessel that stands in water, build it of solids, or as a \"difference\"",
                   index, other->name, wall->name);
        else
            continue;
        return;
    }
}

/* Water may get outside an open container, if another wall is there to hold it. */
static bool keeps_water_out(const Wall *wall, const void *context) {
    const Review *review = context;
    const Scene *scene = review->scene;
    if (!wall_is_fixed(wall) || !wall->container || is_closed_tank(scene, wall))
        return wall_is_fixed(wall);
    Bounds inside = grown_by(scene, wall->shape.bounds, -1);
    for (size_t k = 0; k < scene->walls.count; k++)
        if (scene_wall(scene, k)->shape.is_terrain || !bounds_overlap(inside, review->swept[k]))
            return false;
    return true;
}

static bool is_in_domain(const Review *review, Vec point) {
    const Scene *scene = review->scene;
    NearestWall nearest = nearest_wall(&review->water->walls, point, scene->spacing,
                                       &(WallFilter){keeps_water_out, review});
    return nearest.clearance > -BURIED * scene->spacing &&
           may_be_wetted(review, bounds_grown((Bounds){point, point}, BURIED * scene->spacing, 3));
}

static bool sees_the_domain(const Review *review, const Probe *probe) {
    const Scene *scene = review->scene;
    Vec at = probe_point(scene, probe), up = scene_up(scene);
    if (probe->type == PROBE_PRESSURE || probe->type == PROBE_VELOCITY)
        return is_in_domain(review, at);
    double low, high;
    bounds_project(review->all, up, &low, &high);
    Bounds box = {probe->box.min, probe->box.max};
    box = bounds_overlap(box, review->all) ? bounds_common(box, review->all) : box;
    for (int index = 0; index < grid_size(scene); index++) {
        double height = low + (high - low) * (index + 0.5) / grid_size(scene);
        if (is_in_domain(review, probe->box.present ? grid_point(scene, box, index)
                                                    : vec_step(at, height - vec_dot(at, up), up)))
            return true;
    }
    return false;
}

bool review_layout(const Water *water, const Fluid *fluid, const vsph_options *options,
                   vsph_error *error) {
    const Scene *scene = water->scene;
    Review review = {water, scene, options,
                     .swept = allocate(scene->walls.count, sizeof(Bounds), error)};
    if (!review.swept)
        return false;
    find_reach(&review, fluid);
    for (size_t k = 0; k < scene->walls.count - scene->housing_count; k++) {
        review_wall(&review, k, fluid->bounds);
        if (scene_wall(scene, k)->container)
            review_container(&review, k);
    }
    for (size_t k = 0; k < scene->probes.count; k++) {
        const Probe *probe = scene_probe(scene, k);
        bool rides = probe->on && !wall_is_fixed(scene_wall(scene, (size_t)probe->wall_index));
        if (!probe->wall && probe->type != PROBE_FRONT && !rides &&
            !sees_the_domain(&review, probe))
            notify(options,
                   "probes.%zu: \"%s\" is outside the domain, in a solid or where no water can "
                   "get, and will read nothing; check its %s",
                   k, probe->name, probe->box.present ? "box" : "place");
    }
    if (fluid->most_suction >
        fmax(scene->fluid.background_pressure, 0) +
            densest_fluid(scene)->density * vec_length(starting_gravity(scene)) * scene->spacing)
        notify(options,
               "regions: water stands under a roof above its own surface, with %.3g Pa of suction. "
               "No air presses on the surface here, so it will not be held up as a siphon's is",
               fluid->most_suction);
    free(review.swept);
    return true;
}
