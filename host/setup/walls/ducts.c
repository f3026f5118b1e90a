#include "setup/walls/ducts.h"

#include "model/model.h"
#include "scene/openings.h"

/* Spacings. A duct has the section that the walls have SECTION_AT before the opening. What it adds
 * to them reaches OVERLAP forward, to leave no crack, and SIDE_THICKNESS aside. */
static const double SECTION_AT = 0.5, OVERLAP = 2, SIDE_THICKNESS = 3;

/* Spacings by which a rim is moved to put it out of the way. */
static const double FAR_ASIDE = 1000;

/* The slope at which a spilling outlet's hole widens with depth: 45 degrees, as a weir is cut. */
static const double FLARE = 1;

/* The times that section_distance moves its query point forward. */
enum { SECTION_PROBES = 5 };

/* A buffer's depth past the kernel's reach, in spacings. Particles are inserted and removed when it
 * has moved about this far, so more would do that less often, but add to its particles and its
 * inertia. The odd digits keep a lattice at a round speed off the threshold. */
static const double SPARE_DEPTH = 1.3713;

double buffer_depth(const Scene *scene) {
    return scene_support(scene) / scene->spacing + SPARE_DEPTH;
}

double duct_length(const Scene *scene) {
    return buffer_depth(scene) + 2 + scene_support(scene) / scene->spacing;
}

/* m: a box round the duct and its sides, from the opening to the duct's end. */
static Bounds duct_bounds(const Scene *scene, const OpeningSpec *opening) {
    Bounds plane = opening_bounds(opening);
    Vec back =
        vec_scale(-duct_length(scene) * scene->spacing, vec_add(opening->inward, opening->shear));
    Bounds end = {vec_add(plane.min, back), vec_add(plane.max, back)};
    return grown_by(scene, bounds_union(plane, end), SIDE_THICKNESS);
}

/* m: the distance to the solid's sides alone. A face across the duct may be nearer than they are,
 * so the query point moves forward, away from it. */
static double section_distance(const Solid *solid, const Duct *duct, Vec point,
                               DistanceCache *nearby) {
    double spacing = duct->scene->spacing, farthest = scene_support(duct->scene) + 2 * spacing;
    double before = -opening_depth(duct->scene, &duct->opening, point);
    double start = fmax(before, SECTION_AT * spacing), distance = 0;
    for (int probe = 0; probe < SECTION_PROBES; probe++) {
        double forward = fmax(fmin(start + fabs(distance) * (1 + probe / 2.0), farthest), start);
        double found = plain_distance(
            solid, vec_step(point, forward - before, duct->opening.inward), 2 * farthest, nearby);
        distance = probe == 0     ? found
                   : distance > 0 ? fmax(distance, found)
                                  : fmin(distance, found);
    }
    return distance;
}

double solid_distance(const Solid *solid, Vec point, double reach, DistanceCache *nearby) {
    double distance = plain_distance(solid, point, reach, nearby);
    for (size_t k = 0; k < solid->duct_count; k++) {
        const Duct *duct = &solid->ducts[k];
        const Scene *scene = duct->scene;
        double spacing = scene->spacing, depth = opening_depth(scene, &duct->opening, point);
        double past_end = depth - duct_length(scene) * spacing,
               outside = distance_outside_rim(scene, &duct->opening, point);
        /* Water that spills leaves a sharp edge, as from a thin plate. */
        bool flares = duct->opening.is_free_outfall && duct->opening.housing == HOUSING_NONE;
        outside -= flares ? FLARE * fmax(depth, 0) : 0;
        if (past_end > reach || outside > reach + SIDE_THICKNESS * spacing ||
            depth < -scene_support(scene) - 2 * spacing)
            continue;
        double section = section_distance(solid, duct, point, nearby);
        /* A thin wall that the duct pierces goes on round it as a sleeve. */
        Vec at_lip = vec_step(point, depth - SECTION_AT * spacing,
                              vec_add(duct->opening.inward, duct->opening.shear));
        if (depth > SECTION_AT * spacing && !flares)
            distance = fmin(distance, fmax(plain_distance(solid, at_lip, reach, nearby),
                                           fmax(past_end, outside - SIDE_THICKNESS * spacing)));
        distance = fmax(distance, fmin(fmin(section, -outside), -past_end));
        if (duct->lengthens)
            distance = fmin(distance, fmax(fmax(section, outside - SIDE_THICKNESS * spacing),
                                           fmax(past_end, -depth - OVERLAP * spacing)));
    }
    return distance;
}

double rim_depth(const Solid *slab, Vec point) {
    double least = depth_from_opening(slab->wall, point);
    for (size_t k = 0; k < slab->duct_count; k++)
        least =
            fmin(least, distance_outside_rim(slab->ducts[k].scene, &slab->ducts[k].opening, point));
    return least;
}

Bounds bounds_with_ducts(const Solid *solid, Bounds bounds) {
    for (size_t k = 0; k < solid->duct_count; k++)
        bounds = bounds_union(bounds, solid->ducts[k].bounds);
    return bounds;
}

/* m: the most by which the box and the opening are apart in the opening's plane; negative if the
 * box stands in the way of the buffer. */
static double gap_aside(const Scene *scene, const OpeningSpec *opening, Bounds box) {
    Vec overlap = bounds_size(bounds_common(box, opening_bounds(opening)));
    double gap = -INFINITY;
    for (int axis = 0; axis < scene->dimensions; axis++)
        gap = opening->inward.e[axis] == 0 ? fmax(gap, -overlap.e[axis]) : gap;
    return gap;
}

/* Moves out of the way each rim that reaches the wall's side, where it would leave a sliver. Gives
 * whether any rim is left. */
static bool move_rims_aside(const Scene *scene, const Wall *wall, OpeningSpec *opening) {
    bool has_rim = opening->is_round;
    for (int side = 0; side < scene->dimensions - 1 && !opening->is_round; side++) {
        int axis = vec_main_axis(opening->across[side]);
        double low = opening->center.e[axis] - opening->half_size[side],
               high = opening->center.e[axis] + opening->half_size[side];
        if (scene_period(scene, axis) > 0) {
            has_rim |= high - low < scene_period(scene, axis) - scene->spacing / 2;
            continue;
        }
        Bounds drawn = wall->shape.bounds;
        bool moves_low = low < drawn.min.e[axis] + scene->spacing / 2;
        bool moves_high = high > drawn.max.e[axis] - scene->spacing / 2;
        low -= moves_low ? FAR_ASIDE * scene->spacing : 0;
        high += moves_high ? FAR_ASIDE * scene->spacing : 0;
        opening->center.e[axis] = (low + high) / 2;
        opening->half_size[side] = (high - low) / 2;
        has_rim |= !moves_low || !moves_high;
    }
    return has_rim;
}

typedef enum { FIT_UNCHANGED, FIT_DUCTED, FIT_GONE } Fit;

/* A box that is square to the opening stays a plain box if it can. */
static Fit fit_box(const Wall *wall, Bounds *box, Duct *duct) {
    const Scene *scene = duct->scene;
    OpeningSpec *opening = &duct->opening;
    double spacing = scene->spacing, gap = gap_aside(scene, opening, *box), rear, front;
    bounds_project(*box, opening->inward, &rear, &front);
    double plane = vec_dot(opening->center, opening->inward),
           end = plane - duct_length(scene) * spacing;
    duct->lengthens = false;
    if (front > plane + SECTION_AT * spacing) {
        int axis = vec_main_axis(opening->inward);
        if (gap < spacing && rear <= plane + SECTION_AT * spacing && rear > end)
            (opening->inward.e[axis] > 0 ? &box->min : &box->max)->e[axis] =
                end * opening->inward.e[axis];
        return FIT_UNCHANGED;
    }
    if (gap > -0.01 * spacing || front < end)
        return FIT_UNCHANGED;
    return move_rims_aside(scene, wall, opening) || rear < end ? FIT_DUCTED : FIT_GONE;
}

/* Widens the opening if the other lies edge to edge with it, and the two make one rectangle. */
static void take_in(const Scene *scene, OpeningSpec *opening, const OpeningSpec *other) {
    Vec apart = vec_sub(other->center, opening->center);
    double near = 0.01 * scene->spacing;
    if (opening->is_round || other->is_round ||
        vec_length(vec_sub(opening->inward, other->inward)) > 1e-9 ||
        fabs(vec_dot(apart, opening->inward)) > near)
        return;
    for (int side = 0; side < scene->dimensions - 1; side++) {
        double along = vec_dot(apart, opening->across[side]);
        bool lines_up = scene->dimensions == 2 ||
                        (fabs(vec_dot(apart, opening->across[1 - side])) < near &&
                         fabs(opening->half_size[1 - side] - other->half_size[1 - side]) < near);
        if (!lines_up ||
            fabs(fabs(along) - opening->half_size[side] - other->half_size[side]) > near)
            continue;
        opening->center = vec_step(opening->center, copysign(other->half_size[side], along),
                                   opening->across[side]);
        opening->half_size[side] += other->half_size[side];
        return;
    }
}

/* Openings side by side share a duct, since two would leave a wall of no thickness. */
static OpeningSpec with_neighbours(const Scene *scene, size_t index) {
    OpeningSpec opening = *scene_opening(scene, index);
    for (size_t pass = 1; pass < opening_count(scene); pass++)
        for (size_t k = 0; k < opening_count(scene); k++)
            take_in(scene, &opening, scene_opening(scene, k));
    return opening;
}

bool add_ducts(const Scene *scene, Solid *solid, bool *is_gone, Arena *arena, vsph_error *error) {
    const Wall *wall = solid->wall;
    Duct *ducts = NULL;
    bool is_box = solid->shape.kind == SHAPE_BOX;
    for (size_t k = 0; wall_is_fixed(wall) && k < opening_count(scene); k++) {
        OpeningSpec whole = with_neighbours(scene, k);
        Duct duct = {scene, whole, duct_bounds(scene, &whole), !(is_box && wall->container)};
        Vec inward = duct.opening.inward;
        if (!solid->shape.is_terrain && !bounds_overlap(solid->shape.bounds, duct.bounds))
            continue;
        Fit fit = is_box && fabs(inward.e[vec_main_axis(inward)]) == 1
                      ? fit_box(wall, &solid->shape.bounds, &duct)
                      : FIT_DUCTED;
        *is_gone |= fit == FIT_GONE;
        if (fit != FIT_DUCTED)
            continue;
        solid->ducts = ducts =
            ducts ? ducts : arena_allocate(arena, opening_count(scene), sizeof duct, error);
        if (!ducts)
            return false;
        ducts[solid->duct_count++] = duct;
    }
    return true;
}

const OpeningSpec *duct_around(const Scene *scene, Vec point) {
    for (size_t k = 0; k < opening_count(scene); k++) {
        const OpeningSpec *opening = scene_opening(scene, k);
        double depth = opening_depth(scene, opening, point) / scene->spacing;
        if (depth > -MARGIN && depth < duct_length(scene) &&
            distance_outside_rim(scene, opening, point) < RIM_MARGIN * scene->spacing)
            return opening;
    }
    return NULL;
}
