/* Makes each wall into boundary patches, and decides which of them need tables. */
#include "boundary/maker.h"
#include "scene/motion/motion.h"
#include "setup/walls/ducts.h"
#include "setup/walls/walls.h"

/* Limits on a patch's index of bricks, at 4 bytes each. A box or a slab with more has no table. */
static const double MOST_BRICKS = 2e8, MOST_BRICKS_OF_A_BOX = 2e5, MOST_BRICKS_OF_A_SLAB = 1e7;

typedef struct {
    PatchMaker maker;
    Setup *setup;
    MadePatch *made; /* one for each of the model's patches so far, like `solids` */
    Solid *solids;
} Builder;

/* Sets the patch's bounds and its grid of bricks, and gives the number of bricks. */
static double set_bounds(const PatchMaker *maker, Bounds bounds) {
    Bounds whole = bounds_with_ducts(maker->solid, bounds);
    const Model *model = maker->model;
    Patch *patch = maker->patch;
    Vec low = clamped_offset(bounds.min, maker->pivot, maker->spacing);
    Vec high = clamped_offset(bounds.max, maker->pivot, maker->spacing);
    Vec lowest = clamped_offset(whole.min, maker->pivot, maker->spacing);
    Vec highest = clamped_offset(whole.max, maker->pivot, maker->spacing);
    double margin = ceil(wall_reach(model) + 1), bricks = 1;
    for (int axis = 0; axis < 3; axis++) {
        patch->bricks[axis] = 1;
        if (axis >= model->dimensions)
            continue;
        double min = lowest.e[axis], max = highest.e[axis];
        patch->min[axis] = fixed_of(low.e[axis]);
        patch->max[axis] = fixed_of(high.e[axis]);
        patch->near_min[axis] = fixed_of(min - margin);
        patch->near_max[axis] = fixed_of(max + margin);
        patch->bricks[axis] = (fixed)((max - min + 2 * margin + 0.5) / BRICK_LENGTH) + 1;
        bricks *= (double)patch->bricks[axis];
    }
    return bricks;
}

/* Whether the wall only moves along this slab of a fixed container, as a piston does. */
static bool slides_along(const Wall *wall, const Solid *other) {
    if (!wall_is_fixed(other->wall) || !other->wall->container || other->shape.kind != SHAPE_BOX)
        return false;
    Vec inside = bounds_size(bounds_common(other->shape.bounds, other->wall->shape.bounds));
    int axis = 0;
    while (axis < 2 && inside.e[axis] > 0)
        axis++;
    return !wall_moves_along(wall, axis);
}

static bool keeps_its_place(const Scene *scene, const Wall *wall, const Solid *other) {
    if (wall_is_fixed(wall))
        return wall_is_fixed(other->wall);
    return slides_along(wall, other) || walls_move_together(wall, other->wall, scene->spacing);
}

/* Whether a corner of the box starts against the patch. */
static bool starts_against(const PatchMaker *maker, const Wall *box, const Solid *other) {
    for (int corner = 0; corner < 8; corner++) {
        Vec point = unplaced(&other->wall->start,
                             placed(&box->start, bounds_corner(box->shape.bounds, corner)));
        if (solid_distance(other, point, 2 * maker->spacing, &(DistanceCache){0}) < maker->spacing)
            return true;
    }
    return false;
}

static void add_neighbour(PatchMaker *maker, const MadePatch *other) {
    maker->neighbours[maker->neighbour_count++] =
        (Neighbour){other, reduced_offset(maker->pivot, other->pivot, maker->spacing)};
}

/* Lists the earlier patches that are near the wall and do not move relative to it. Gives whether it
 * starts against a patch that it will move away from. */
static bool find_neighbours(Builder *builder, const Wall *wall) {
    PatchMaker *maker = &builder->maker;
    const Scene *scene = builder->setup->scene;
    Bounds near = bounds_grown(
        wall->shape.bounds, (4 * wall_reach(maker->model) + 2 * BRICK_LENGTH) * maker->spacing, 3);
    bool repeats = scene_repeats(scene), will_part = false;
    maker->neighbour_count = 0;
    for (size_t k = 0; k < maker->model->patch_count; k++) {
        const Solid *other = &builder->solids[k];
        bool surrounds = other->wall->container || other->wall->shape.is_terrain;
        if (other->wall == wall || !(repeats || surrounds || wall->container ||
                                     bounds_overlap(near, other->wall->shape.bounds)))
            continue;
        if (keeps_its_place(scene, wall, other))
            add_neighbour(maker, &builder->made[k]);
        else
            will_part = will_part || (wall->path && starts_against(maker, wall, other));
    }
    return will_part;
}

/* The log law's roughness length, over the size of the sand (Nikuradse, 1933). */
static const double ROUGHNESS_LENGTH = 1.0 / 30;

static void begin_patch(Builder *builder, size_t index, const Solid *solid) {
    static const int frictions[] = {[SLIP_WALL_LAW] = FRICTION_WALL_LAW,
                                    [SLIP_FITTED_LAW] = FRICTION_FITTED_LAW,
                                    [SLIP_FREE] = FRICTION_FREE,
                                    [SLIP_NONE] = FRICTION_NO_SLIP};
    PatchMaker *maker = &builder->maker;
    const Wall *wall = solid->wall;
    size_t number = maker->model->patch_count++;
    Patch *patch = maker->patch = &maker->model->patches[number];
    *patch =
        (Patch){.first_brick = -1,
                .pose_index = builder->setup->pose_index_of_wall[index],
                .friction = frictions[wall->slip],
                .roughness_length = fixed_of(ROUGHNESS_LENGTH * wall->roughness / maker->spacing),
                .contact_cosine = fixed_of(cos(wall->contact_angle * PI / 180)),
                .can_close = !wall_is_fixed(wall) && maker->model->pressure_walls};
    maker->solid = solid;
    maker->shape = &solid->shape;
    maker->has_holes = solid->duct_count > 0;
    bool is_within_bounds = !wall->shape.is_terrain && !solid->inverted && !solid->vessel &&
                            solid->padding == 0 && solid->duct_count == 0;
    builder->made[number] =
        (MadePatch){patch, solid, maker->pivot, is_within_bounds, .radius = INFINITY};
}

/* Ground matters only inside a tank that stands on it, and may be far too wide to resolve. */
static Bounds bounds_that_matter(const Scene *scene, const Wall *wall, Bounds bounds) {
    Bounds tanks = bounds_empty(), deepest = bounds;
    int up = vec_main_axis(scene_up(scene));
    bool confined = wall_is_fixed(wall);
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *other = scene_wall(scene, k);
        deepest = bounds_union(deepest, other->shape.bounds);
        if (other->container) {
            tanks = bounds_union(tanks, other->shape.bounds);
            confined &= wall_is_fixed(other) && !other->vessel && !(other->open & ~(3U << 2 * up));
        }
    }
    for (size_t k = 0; k < scene->regions.count; k++)
        if (!scene_region(scene, k)->file)
            deepest = bounds_union(deepest, scene_region(scene, k)->shape.bounds);
    if (confined && bounds_overlap(tanks, deepest))
        for (int axis = 0; axis < scene->dimensions; axis++) {
            if (scene_period(scene, axis) > 0)
                continue;
            bounds.min.e[axis] = clamp(bounds.min.e[axis], tanks.min.e[axis], tanks.max.e[axis]);
            bounds.max.e[axis] = clamp(bounds.max.e[axis], tanks.min.e[axis], tanks.max.e[axis]);
        }
    bounds.min.e[up] = deepest.min.e[up]; /* its sides go down past whatever is beside them */
    bounds.max.e[up] = deepest.max.e[up];
    return bounds;
}

/* Spilt water that ran off the end of the ground's table would be torn apart, and gain energy. So
 * the solid ends first, a brick's length past the bounds that matter. Gives the table's bounds. */
static Bounds cut_ground(PatchMaker *maker, const Scene *scene, const Wall *wall) {
    Bounds whole = maker->shape->bounds;
    Bounds kept = wall->shape.is_terrain ? bounds_that_matter(scene, wall, whole) : whole;
    maker->is_cut = wall->shape.is_terrain && maker->model->pressure_walls;
    if (!maker->is_cut)
        return kept;
    Bounds needed = bounds_with_ducts(maker->solid, kept);
    Vec up = scene_up(scene);
    double past = BRICK_LENGTH * maker->spacing, far = POSITION_LIMIT * maker->spacing;
    maker->block = bounds_grown(needed, far, 3);
    for (int axis = 0; axis < scene->dimensions; axis++) {
        bool is_upright = axis == vec_main_axis(up);
        if (is_upright ? up.e[axis] > 0 : kept.min.e[axis] > whole.min.e[axis])
            kept.min.e[axis] = maker->block.min.e[axis] = needed.min.e[axis] - past;
        if (is_upright ? up.e[axis] < 0 : kept.max.e[axis] < whole.max.e[axis])
            kept.max.e[axis] = maker->block.max.e[axis] = needed.max.e[axis] + past;
    }
    return kept;
}

static bool has_open_end(const Solid *slab) {
    Bounds bounds = slab->shape.bounds;
    return rim_depth(slab, bounds.min) <= 0 || rim_depth(slab, bounds.max) <= 0;
}

/* Gives the number of the wall's solids, or -1 on failure. Those with ducts come last, so that
 * their tables are corrected for the others. */
static int ducted_solids(Setup *setup, const Wall *wall, Solid *solids, vsph_error *error) {
    Solid plain[MOST_SOLIDS];
    bool is_gone[MOST_SOLIDS] = {false};
    int count = wall_solids(setup->scene, wall, plain), kept = 0;
    for (int k = 0; k < count; k++)
        if (!add_ducts(setup->scene, &plain[k], &is_gone[k], &setup->arena, error))
            return -1;
    for (int ducted = 0; ducted < 2; ducted++)
        for (int k = 0; k < count; k++)
            if (!is_gone[k] && (plain[k].duct_count > 0) == ducted)
                solids[kept++] = plain[k];
    return kept;
}

/* A box needs a table only for its edges. A container's slabs have edges only at open ends and
 * holes. A box that will part from another wall, like a gate, has none while it is against it. */
static bool add_wall(Builder *builder, size_t index, vsph_error *error) {
    PatchMaker *maker = &builder->maker;
    const Scene *scene = builder->setup->scene;
    const Wall *wall = scene_wall(scene, index);
    fixed first = (fixed)maker->model->patch_count;
    Solid *solids = builder->solids + first;
    int count = ducted_solids(builder->setup, wall, solids, error);
    int pose_index = builder->setup->pose_index_of_wall[index];
    maker->pivot = builder->setup->pivots[index];
    bool will_part = find_neighbours(builder, wall);
    bool is_box = maker->model->pressure_walls && wall->joined.kind == SHAPE_BOX, ok = count >= 0;
    for (int k = 0, siblings = 0; ok && k < count; k++) {
        const Solid *solid = &solids[k];
        for (; solid->duct_count && siblings < k; siblings++)
            add_neighbour(maker, &builder->made[first + siblings]);
        begin_patch(builder, index, solid);
        double bricks = set_bounds(maker, cut_ground(maker, scene, wall));
        bool stays_plain =
            (will_part || solid->spans || bricks > MOST_BRICKS_OF_A_BOX) && !solid->duct_count;
        bool has_rim =
            solid->duct_count || (bricks <= MOST_BRICKS_OF_A_SLAB && has_open_end(solid));
        if (is_box && (wall->container ? !has_rim : stays_plain))
            continue;
        maker->patch->is_box = is_box && wall->container;
        ok = bricks > MOST_BRICKS ? refuse_large_wall(error)
                                  : make_table(maker, &builder->made[first + k], error);
    }
    if (pose_index >= 0)
        maker->model->patch_ranges[pose_index] =
            (PatchRange){first, (fixed)maker->model->patch_count};
    return ok || FAIL_IN(error, "walls.%zu", index);
}

/* Bounds have a wide margin for a table, but a plain box acts no farther than its profile. */
static void trim_boxes(Model *model) {
    fixed reach = fixed_of(wall_reach(model) + 1 / model->physics.profile_density);
    for (Patch *patch = model->patches; patch < model->patches + model->patch_count; patch++)
        for (int axis = 0; patch->first_brick < 0 && axis < model->dimensions; axis++) {
            patch->near_min[axis] = patch->min[axis] - reach;
            patch->near_max[axis] = patch->max[axis] + reach;
        }
}

/* Containers come first and moving walls last. A table is corrected for earlier patches only. */
static int build_order(const Wall *wall) {
    return wall->container ? 0 : wall_is_fixed(wall) ? 1 : 2;
}

bool build_patches(Setup *setup, vsph_error *error) {
    Model *model = &setup->model;
    size_t walls = setup->scene->walls.count, most = MOST_SOLIDS * walls;
    Builder builder = {{model, setup->units.length, solid_distance, .rim_depth = rim_depth},
                       .setup = setup};
    PatchMaker *maker = &builder.maker;
    prepare_profile(&model->physics, &maker->profile);
    builder.solids = arena_allocate(&maker->arena, most, sizeof(Solid), error);
    builder.made = arena_allocate(&maker->arena, most, sizeof(MadePatch), error);
    maker->neighbours = arena_allocate(&maker->arena, most, sizeof(Neighbour), error);
    model->patches = arena_allocate(&setup->arena, most, sizeof(Patch), error);
    model->patch_ranges =
        arena_allocate(&setup->arena, model->pose_count, sizeof(PatchRange), error);
    bool ok = builder.solids && builder.made && maker->neighbours && model->patches &&
              model->patch_ranges;
    for (int order = 0; order < 3; order++)
        for (size_t k = 0; ok && k < walls; k++)
            ok = build_order(scene_wall(setup->scene, k)) != order || add_wall(&builder, k, error);
    if (ok && model->pressure_walls)
        trim_boxes(model);
    arena_free(&maker->arena);
    return ok && (!model->pressure_walls || share_equal_bricks(model, error));
}
