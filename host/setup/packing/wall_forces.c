#include "setup/packing/wall_forces.h"

bool index_patches(const Packing *packing, PatchIndex *index, Arena *arena, vsph_error *error) {
    const Model *model = packing->model;
    Bounds *reaches = arena_allocate(arena, model->patch_count, sizeof *reaches, error);
    double *radii = arena_allocate(arena, model->patch_count, sizeof *radii, error);
    *index = (PatchIndex){model, packing->poses, reaches, .radii = radii};
    if (!reaches || !radii)
        return false;
    prepare_profile(&model->physics, &index->profile);
#pragma omp parallel for schedule(dynamic)
    for (size_t k = 0; k < model->patch_count; k++) {
        reaches[k] = patch_reach(packing->poses, &model->patches[k]);
        radii[k] = effect_radius(model, &model->patches[k]);
    }
    return box_tree_create(reaches, model->patch_count, vec_of(model->physics.period), &index->tree,
                           arena, error);
}

static inline void add_effect(const Physics *physics, uint32_t patch, double distance,
                              double log_factor, Vec slope, WallSum *sum) {
    Springs *springs = &sum->springs;
    double to_spring = distance - physics->contact_range;
    sum->log_factor += log_factor;
    sum->slope = vec_add(sum->slope, slope);
    springs->nearest = clamp(to_spring, -INFINITY, springs->nearest);
    if (to_spring >= LONGEST_MOVE)
        return;
    int place = springs->count;
    if (place == MOST_CONTACTS) { /* it takes the place of the farthest, if it is nearer */
        for (int k = place = 0; k < MOST_CONTACTS; k++)
            place = sum->gaps[k] > sum->gaps[place] ? k : place;
        if (to_spring >= sum->gaps[place])
            return;
    } else {
        springs->count++;
    }
    sum->gaps[place] = (float)to_spring;
    springs->patches[place] = patch;
}

/* A lookup is a point and a small table that reaches it. A bed of stones gives dozens for each
 * point, so they are queued, which allows prefetching, and evaluated a SIMD row at a time. */
enum { MOST_LOOKUPS = 1024, AHEAD = 24 };

typedef struct {
    size_t count;
    const float *nodes[MOST_LOOKUPS + BRICK_NODES + AHEAD]; /* each spline's first node */
    float past[3][MOST_LOOKUPS]; /* nodes past its middle one; 2D lacks axis 0 */
    uint32_t patches[MOST_LOOKUPS], points[MOST_LOOKUPS];
} Lookups;

typedef struct {
    Row values[3], slopes[3];
} Splines;

/* spline_at, for a row of lookups. */
static inline void find_splines(const float *past, Splines *splines) {
    Row t = *(const Row *)past;
    *splines = (Splines){{(0.5F - t) * (0.5F - t) / 2, 0.75F - t * t, (0.5F + t) * (0.5F + t) / 2},
                         {t - 0.5F, -2 * t, t + 0.5F}};
}

/* Takes one lane's spline along the first two axes. That leaves three nodes, each a distance and a
 * correction: as they are, and as derivatives along those axes. */
static inline void blend_nodes(const float *nodes, const Splines splines[3], int lane,
                               int dimensions, Row blends[3]) {
    blends[0] = blends[1] = blends[2] = (Row){0};
#pragma GCC unroll 3
    for (ptrdiff_t j = 0; j < 3; j++) {
        Row value = *(const Row *)(nodes + j * ROW_STRIDE), slope = {0};
        if (dimensions == 3) {
            Row second = *(const Row *)(nodes + j * ROW_STRIDE + LAYER_STRIDE),
                third = *(const Row *)(nodes + j * ROW_STRIDE + (ptrdiff_t)2 * LAYER_STRIDE);
            slope = splines[0].slopes[0][lane] * value + splines[0].slopes[1][lane] * second +
                    splines[0].slopes[2][lane] * third;
            value = splines[0].values[0][lane] * value + splines[0].values[1][lane] * second +
                    splines[0].values[2][lane] * third;
        }
        blends[0] += splines[1].values[j][lane] * value;
        blends[1] += splines[1].values[j][lane] * slope;
        blends[2] += splines[1].slopes[j][lane] * value;
    }
}

/* Applies the last axis's splines to the distance, if `part` is 0, or to the correction. */
static inline void blend_lanes(Row blends[BRICK_NODES][3], int kind, int part, const Row weights[3],
                               Row *sum) {
    *sum = (Row){0};
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        int at = 2 * k + part;
        *sum += weights[k] * (Row){blends[0][kind][at], blends[1][kind][at], blends[2][kind][at],
                                   blends[3][kind][at], blends[4][kind][at], blends[5][kind][at],
                                   blends[6][kind][at], blends[7][kind][at]};
    }
}

/* GCC drops a call that does nothing but prefetch, unless it is inlined first. */
__attribute__((always_inline)) static inline void prefetch_nodes(const float *nodes,
                                                                 int dimensions) {
    for (ptrdiff_t i = 0; i < (dimensions == 3 ? 3 : 1); i++)
#pragma GCC unroll 4
        for (ptrdiff_t part = 0; part <= 3; part++) /* each cache line that three rows lie in */
            __builtin_prefetch(nodes + i * LAYER_STRIDE +
                               part * (2 * ROW_STRIDE + BRICK_NODES - 1) / 3);
}

/* What effect_in_frame gives, to single precision, for a row of lookups from `first`. */
static inline void look_up_row(const PatchIndex *index, const Lookups *lookups, size_t first,
                               WallSum *sums) {
    const Model *model = index->model;
    Splines splines[3];
    for (int axis = 0; axis < 3; axis++)
        find_splines(lookups->past[axis] + first, &splines[axis]);
    Row blends[BRICK_NODES][3];
    for (int lane = 0; lane < BRICK_NODES; lane++) {
        prefetch_nodes(lookups->nodes[first + lane + AHEAD], model->dimensions);
        blend_nodes(lookups->nodes[first + lane], splines, lane, model->dimensions, blends[lane]);
    }
    Row values[2], slopes[2][3], steepness = {0};
#pragma GCC unroll 2
    for (int part = 0; part < 2; part++) {
        blend_lanes(blends, 0, part, splines[2].values, &values[part]);
        blend_lanes(blends, 1, part, splines[2].values, &slopes[part][0]);
        blend_lanes(blends, 2, part, splines[2].values, &slopes[part][1]);
        blend_lanes(blends, 0, part, splines[2].slopes, &slopes[part][2]);
    }
    add_profile(&index->profile, &values[0], &values[1], &steepness);
    Row gradient[3] = {{0}};
    for (int axis = 3 - model->dimensions; axis < 3; axis++) /* there are two nodes to a spacing */
        gradient[axis + model->dimensions - 3] =
            2 * (slopes[1][axis] + steepness * slopes[0][axis]);
    for (size_t lane = 0; lane < BRICK_NODES && first + lane < lookups->count; lane++)
        add_effect(&model->physics, lookups->patches[first + lane], values[0][lane],
                   values[1][lane], vec(gradient[0][lane], gradient[1][lane], gradient[2][lane]),
                   &sums[lookups->points[first + lane]]);
}

static inline void look_up_all(const PatchIndex *index, Lookups *lookups, WallSum *sums) {
    for (size_t k = lookups->count; k % BRICK_NODES; k++) /* to fill the last row */
        lookups->past[0][k] = lookups->past[1][k] = lookups->past[2][k] = 0;
    for (size_t k = 0; lookups->count && k < BRICK_NODES + AHEAD; k++) /* and to prefetch */
        lookups->nodes[lookups->count + k] = lookups->nodes[0];
    for (size_t first = 0; first < lookups->count; first += BRICK_NODES)
        look_up_row(index, lookups, first, sums);
    lookups->count = 0;
}

/* Points in single precision, relative to `origin`. */
typedef struct {
    Vec origin;
    float places[3][MOST_POINTS];
    size_t count;
} Group;

static inline void add_lookups(const PatchIndex *index, uint32_t number, const Group *group,
                               Lookups *lookups) {
    const Model *model = index->model;
    const Patch *patch = &model->patches[number];
    int dimensions = model->dimensions;
    Bounds near = near_bounds(patch);
    Vec start = vec_sub(image_beside(model, patch, group->origin), near.min),
        size = bounds_size(near);
    float radius = (float)index->radii[number];
    for (size_t first = 0; first < group->count; first += BRICK_NODES) {
        Row squared = {0}, past[3] = {{0}};
        RowBits is_near = ~(RowBits){0}, brick = {0}, node = {0};
        for (int axis = 0; axis < dimensions; axis++) {
            Row x = *(const Row *)(group->places[axis] + first) + (float)start.e[axis];
            Row from_middle = x - (float)(size.e[axis] / 2);
            squared += from_middle * from_middle;
            is_near &= (x >= 0) & (x < (float)size.e[axis]);
            RowBits nearest = __builtin_convertvector(2 * x + 0.5F, RowBits) & is_near;
            past[axis + 3 - dimensions] = 2 * x - __builtin_convertvector(nearest, Row);
            brick = brick * (int32_t)patch->bricks[axis] + nearest / BRICK_NODES;
            node = node * BRICK_SIDE + (nearest & (BRICK_NODES - 1));
        }
        is_near &= squared < radius * radius;
        for (size_t lane = 0; any_set(&is_near) && lane < BRICK_NODES; lane++) {
            int32_t table = model->bricks[patch->first_brick + (brick[lane] & is_near[lane])];
            size_t at = lookups->count;
            lookups->nodes[at] = model->tables + (table < 0 ? 0 : table + 2 * node[lane]);
            for (int axis = 0; axis < 3; axis++)
                lookups->past[axis][at] = past[axis][lane];
            lookups->patches[at] = number;
            lookups->points[at] = (uint32_t)(first + lane);
            lookups->count += is_near[lane] & (table >= 0) & (first + lane < group->count);
        }
    }
}

/* Single precision is enough to place a point in a small table, if it has one image there. */
static bool suits_lookups(const PatchIndex *index, uint32_t number, Bounds points) {
    const Model *model = index->model;
    const Patch *patch = &model->patches[number];
    bool suits = patch->pose_index < 0 && isfinite(index->radii[number]);
    for (int axis = 0; suits && axis < model->dimensions; axis++)
        suits = model->physics.period[axis] == 0 ||
                2 * bounds_size(points).e[axis] + bounds_size(near_bounds(patch)).e[axis] <
                    model->physics.period[axis];
    return suits;
}

WIDE_VECTORS static void sum_near_patches(const PatchIndex *index, const Vec *points, size_t count,
                                          uint32_t *scratch, WallSum *sums) {
    const Model *model = index->model;
    if (count == 0)
        return;
    Group group = {points[0], .count = count};
    Bounds bounds = bounds_empty();
    for (size_t k = 0; k < count; k++) {
        sums[k].log_factor = 0;
        sums[k].slope = vec(0, 0, 0);
        sums[k].springs = (Springs){.nearest = INFINITY};
        bounds_include(&bounds, points[k]);
        for (int axis = 0; axis < 3; axis++)
            group.places[axis][k] = (float)(points[k].e[axis] - points[0].e[axis]);
    }
    Lookups lookups;
    lookups.count = 0;
    for (size_t n = 0, patches = boxes_meeting(&index->tree, bounds, scratch); n < patches; n++) {
        if (suits_lookups(index, scratch[n], bounds)) {
            add_lookups(index, scratch[n], &group, &lookups);
            if (lookups.count >= MOST_LOOKUPS - MOST_POINTS)
                look_up_all(index, &lookups, sums);
            continue;
        }
        for (size_t k = 0; k < count; k++) {
            WallEffect effect;
            Bounds point = {points[k], points[k]};
            if (box_gap(&index->tree, &index->reaches[scratch[n]], &point) <= 0 &&
                effect_of_patch(model, index->poses, &model->patches[scratch[n]], points[k],
                                &effect))
                add_effect(&model->physics, scratch[n], effect.distance, effect.log_factor,
                           effect.log_factor_gradient, &sums[k]);
        }
    }
    look_up_all(index, &lookups, sums);
}

/* A wrapper, since the library would export a function that is marked WIDE_VECTORS. */
void sum_patches(const PatchIndex *index, const Vec *points, size_t count, uint32_t *scratch,
                 WallSum *sums) {
    sum_near_patches(index, points, count, scratch, sums);
}
