/* The weight s that leaves water of even density with the same kernel sum everywhere, eq. 10 of
 * docs/method.md. It is solved on cells half a spacing wide, for this patch's factor of s, with its
 * neighbours' as they are. What a plane would give by the same steps is then taken off. */
#include "base/progress.h"
#include "boundary/open_cells.h"
#include "model/wall_effect.h"

#include <stdlib.h>
#include <string.h>

/* Each pass leaves at most a third of the error. */
enum { PASSES = 4, PLANE_PASSES = 30 };

/* Added to kernel sums, which vanish deep in a solid. */
static const float LEAST_SUM = 0.01F;

/* Past these lie needles and crevices, where more would stiffen the step. */
static const double LEAST_CORRECTION = -1.5, MOST_CORRECTION = 1.5;

/* Spacings inside the solid to which the spline of a particle outside it can reach, and more. */
static const double DEEPEST_NODE = 1.01;

/* Of the kernel's support. Neighbours that are farther than this past a patch's reach change its
 * corrections by less than their rounding, and are taken for open water. */
static const double FELT_PAST_REACH = 0.25;

/* What all patches share. */
typedef struct PlaneBalance {
    Smoother smoother;
    double *log_weights; /* beside a plane, at each half cell from FIRST_SAMPLE */
    int size;
} PlaneBalance;

typedef struct {
    const PatchMaker *maker;
    const PlaneBalance *plane;
    Smoother smoother;
    Numbering blocks; /* the table's bricks come first, and then those round them */
    uint32_t own_blocks;
    /* Fields. The first two are the share of each cell that is open, times the neighbours' weight.
     */
    float *without, *with;
    float *weighted; /* `with`, times this patch's weight */
    float *wanted;   /* the kernel sum of `without`; own blocks only, as is the next */
    float *weights;
    Arena arena;
} Balance;

/* ---- Beside a plane ---- */

static double plane_sum(const Smoother *smoother, Targets targets, const double *weights, int cells,
                        double distance) {
    double sum = LEAST_SUM;
    for (size_t k = 0; k < smoother->tap_counts[targets]; k++) {
        const Tap *tap = &smoother->taps[targets][k];
        int cell = (int)floor(2 * (distance + tap->height));
        sum += tap->weight * (cell < 0 ? 0 : cell < cells ? weights[cell] : 1);
    }
    return sum / (1 + LEAST_SUM);
}

/* Two samples further in than a table reads, for the interpolation. */
static const double FIRST_SAMPLE = PROFILE_START - 0.5;

static const PlaneBalance *solve_plane(const Model *model, Arena *arena, vsph_error *error) {
    PlaneBalance *plane = arena_allocate(arena, 1, sizeof *plane, error);
    if (!plane || !smoother_create(model, &plane->smoother, arena, error))
        return NULL;
    int cells = 2 * plane->smoother.radius;
    double *weights = arena_allocate(arena, (size_t)cells, sizeof *weights, error);
    plane->size = 2 * cells + 16;
    plane->log_weights = arena_allocate(arena, (size_t)plane->size, sizeof(double), error);
    if (!weights || !plane->log_weights)
        return NULL;
    for (int cell = 0; cell < cells; cell++)
        weights[cell] = 1;
    for (int pass = 0; pass < PLANE_PASSES; pass++)
        for (int cell = 0; cell < cells; cell++)
            weights[cell] = sqrt(weights[cell] / plane_sum(&plane->smoother, AT_CELLS, weights,
                                                           cells, (cell + 0.5) / 2));
    for (int k = 0; k < plane->size; k++)
        plane->log_weights[k] = -log(plane_sum(&plane->smoother, k % 2 ? AT_CELLS : AT_NODES,
                                               weights, cells, FIRST_SAMPLE + k / 4.0));
    return plane;
}

/* By a parabola through the nearest three samples. */
static double plane_log_weight(const PlaneBalance *plane, double distance) {
    double place = clamp(4 * (distance - FIRST_SAMPLE), 1, plane->size - 2);
    int nearest = nearest_node(place);
    const double *sample = plane->log_weights + nearest;
    double t = place - nearest;
    return sample[0] + t * (sample[1] - sample[-1]) / 2 +
           t * t * (sample[1] - 2 * sample[0] + sample[-1]) / 2;
}

/* ---- The cells ---- */

static Vec block_corner(const Balance *balance, uint32_t block) {
    const uint32_t *key = balance->blocks.keys[block];
    return vec_step(fixed_point(balance->maker->patch->near_min), BRICK_LENGTH,
                    vec((int32_t)key[0], (int32_t)key[1], (int32_t)key[2]));
}

/* The number, in its brick, of the node that has a cell's own number in the block. */
static int node_of_cell(int cell, int dimensions) {
    int x = dimensions == 3 ? cell / (BRICK_NODES * BRICK_NODES) + 1 : 0;
    return (x * BRICK_SIDE + cell / BRICK_NODES % BRICK_NODES + 1) * BRICK_SIDE +
           cell % BRICK_NODES + 1;
}

static float *table_of(const Balance *balance, uint32_t block) {
    const Patch *patch = balance->maker->patch;
    const uint32_t *key = balance->blocks.keys[block];
    fixed brick = (key[0] * patch->bricks[1] + key[1]) * patch->bricks[2] + key[2];
    return brick_values(balance->maker->model, patch, (size_t)brick);
}

/* Interpolated from the table, but asked for afresh where the cell may be cut. */
static double cell_distance(const PatchMaker *maker, const float *table, int cell, Vec middle,
                            DistanceCache *nearby) {
    int dimensions = maker->model->dimensions, node = node_of_cell(cell, dimensions);
    double mean = 0;
    for (int corner = 0; table && corner < 1 << dimensions; corner++) {
        int offset = (corner & 1) + BRICK_SIDE * ((corner >> 1 & 1) + BRICK_SIDE * (corner >> 2));
        mean += table[2 * (size_t)(node + offset)];
    }
    mean *= dimensions == 3 ? 0.125 : 0.25;
    return fabs(mean) > 0.5
               ? mean
               : maker_distance(maker, middle, table ? 1 : wall_reach(maker->model), nearby);
}

static Vec own_normal(const PatchMaker *maker, Vec point) {
    Vec slope = {{0}};
    DistanceCache nearby = {0};
    for (int axis = 0; axis < maker->model->dimensions; axis++)
        slope.e[axis] = maker_distance(maker, vec_step(point, 0.05, vec_axis(axis)), 1, &nearby) -
                        maker_distance(maker, vec_step(point, -0.05, vec_axis(axis)), 1, &nearby);
    return slope;
}

static void fill_block(Balance *balance, uint32_t block) {
    const PatchMaker *maker = balance->maker;
    const Model *model = maker->model;
    int cells = balance->smoother.cells;
    Vec corner = block_corner(balance, block),
        first = vec_step(corner, 0.25, vec(1, 1, model->dimensions == 3));
    const float *table = block < balance->own_blocks ? table_of(balance, block) : NULL;
    double reach = wall_reach(model), far = reach + brick_radius(model),
           unfelt = far + FELT_PAST_REACH * model->physics.support;
    DistanceCache nearby = {0};
    double at_middle =
        table ? 0 : maker_distance(maker, brick_middle(model, corner), unfelt + 1, &nearby);
    if (at_middle >= unfelt && is_crowded(maker)) {
        for (size_t at = (size_t)cells * block; at < (size_t)cells * (block + 1); at++)
            balance->without[at] = balance->with[at] = balance->weighted[at] = 1;
        return;
    }
    OpenCells open;
    find_open_cells(maker, corner, &open);
    const OpenPart *parts = open.parts;
    bool is_even = at_middle >= far || at_middle <= -1 - brick_radius(model);
    for (int cell = 0; cell < cells; cell++) {
        size_t at = (size_t)cells * block + (size_t)cell;
        Vec middle = cell_middle(first, cell, model->dimensions);
        double distance = is_even || parts[cell].share == 0
                              ? at_middle
                              : cell_distance(maker, table, cell, middle, &nearby);
        OpenPart own = {.share = open_share(distance)};
        if (own.share > 0 && own.share < 1 && parts[cell].share > 0 && parts[cell].share < 1)
            own.normal = own_normal(maker, middle);
        double others = open.log_weights[cell] == 0 ? 1 : exp(open.log_weights[cell]);
        double guess =
            own.share > 0 && distance < reach ? exp(plane_log_weight(balance->plane, distance)) : 1;
        balance->without[at] = (float)(others * parts[cell].share);
        balance->with[at] = own.share == 1 ? balance->without[at]
                                           : (float)(others * open_to_both(parts[cell], own).share);
        balance->weighted[at] = (float)guess * balance->with[at];
        if (table)
            balance->weights[at] = (float)guess;
    }
}

/* ---- The iteration ---- */

typedef void BlockStep(Balance *balance, uint32_t block, float *window);

static bool for_own_blocks(Balance *balance, BlockStep *step, vsph_error *error) {
    bool ok = true;
#pragma omp parallel reduction(&& : ok)
    {
        float *window = allocate(balance->smoother.window_size, sizeof *window, &(vsph_error){0});
        ok = window != NULL;
#pragma omp for schedule(dynamic) nowait
        for (uint32_t block = 0; block < balance->own_blocks; block++)
            if (window)
                step(balance, block, window);
        free(window);
    }
    return ok || OUT_OF_MEMORY(error);
}

static void sum_without(const Balance *balance, uint32_t block, Targets targets, float *window,
                        float *sums) {
    if (balance->maker->neighbour_count)
        smooth_block(&balance->smoother, &balance->blocks, block, balance->without, targets, window,
                     sums);
    for (int cell = 0; !balance->maker->neighbour_count && cell < balance->smoother.cells; cell++)
        sums[cell] = 1;
}

static void find_wanted(Balance *balance, uint32_t block, float *window) {
    sum_without(balance, block, AT_CELLS, window,
                balance->wanted + (size_t)balance->smoother.cells * block);
}

/* Of a positive number, since cbrtf has no vectors. A third of the exponent is right to 6 %, and
 * each of Halley's steps triples the digits. */
static inline float cube_root(float x) {
    const int32_t one = 127 << 23;
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    bits = one + (int32_t)((float)(bits - one) * (1.0F / 3));
    float root;
    memcpy(&root, &bits, sizeof root);
#pragma GCC unroll 2
    for (int step = 0; step < 2; step++)
        root += root * (x - root * root * root) / (x + 2 * root * root * root);
    return root;
}

/* Two thirds of the way, in the logarithm, to the weight that would give the sum wanted. */
WIDE_VECTORS static void improve_weights(Balance *balance, uint32_t block, float *window) {
    float sums[BLOCK_CELLS];
    smooth_block(&balance->smoother, &balance->blocks, block, balance->weighted, AT_CELLS, window,
                 sums);
    int cells = balance->smoother.cells;
    const float *wanted = balance->wanted + (size_t)cells * block;
    float *weights = balance->weights + (size_t)cells * block;
#pragma omp simd
    for (int cell = 0; cell < cells; cell++) {
        float needed = (wanted[cell] + LEAST_SUM) / (sums[cell] + LEAST_SUM);
        weights[cell] = weights[cell] * needed * needed;
    }
    if (is_crowded(balance->maker)) {
#pragma omp simd
        for (int cell = 0; cell < cells; cell++)
            weights[cell] = cube_root(weights[cell]);
    } else {
        for (int cell = 0; cell < cells; cell++)
            weights[cell] = cbrtf(weights[cell]);
    }
}

static bool takes_correction(const Model *model, const float *node) {
    return node[0] >= -DEEPEST_NODE && node[0] < wall_reach(model);
}

static void write_corrections(Balance *balance, uint32_t block, float *window) {
    const Model *model = balance->maker->model;
    float sums[BLOCK_CELLS], wanted[BLOCK_CELLS], *table = table_of(balance, block);
    bool any = false;
    for (int cell = 0; !any && cell < balance->smoother.cells; cell++)
        any = takes_correction(model, table + 2 * (size_t)node_of_cell(cell, model->dimensions));
    if (!any)
        return;
    smooth_block(&balance->smoother, &balance->blocks, block, balance->weighted, AT_NODES, window,
                 sums);
    sum_without(balance, block, AT_NODES, window, wanted);
    for (int cell = 0; cell < balance->smoother.cells; cell++) {
        float *node = table + 2 * (size_t)node_of_cell(cell, model->dimensions);
        if (!takes_correction(model, node))
            continue;
        double correction = logf((wanted[cell] + LEAST_SUM) / (sums[cell] + LEAST_SUM)) -
                            plane_log_weight(balance->plane, node[0]);
        node[1] = (float)(clamp(correction, LEAST_CORRECTION, MOST_CORRECTION) *
                          fade(wall_reach(model) - node[0]));
    }
}

static bool number_blocks(Balance *balance, vsph_error *error) {
    const Patch *patch = balance->maker->patch;
    Numbering *blocks = &balance->blocks;
    for (fixed brick = 0; brick < (fixed)patch_brick_count(patch); brick++) {
        fixed row = brick / patch->bricks[2];
        uint32_t key[3] = {(uint32_t)(row / patch->bricks[1]), (uint32_t)(row % patch->bricks[1]),
                           (uint32_t)(brick % patch->bricks[2])};
        if (brick_values(balance->maker->model, patch, (size_t)brick) &&
            !numbering_add(blocks, key, error))
            return false;
    }
    balance->own_blocks = blocks->count;
    uint32_t nearby[3];
    for (uint32_t block = 0; block < balance->own_blocks; block++)
        for (int index = 0; block_nearby(&balance->smoother, blocks->keys[block], index, nearby);
             index++)
            if (!numbering_add(blocks, nearby, error))
                return false;
    return true;
}

static bool make_fields(Balance *balance, vsph_error *error) {
    size_t block_size = (size_t)balance->smoother.cells * sizeof(float);
    balance->without = arena_allocate(&balance->arena, balance->blocks.count, block_size, error);
    balance->with = arena_allocate(&balance->arena, balance->blocks.count, block_size, error);
    balance->weighted = arena_allocate(&balance->arena, balance->blocks.count, block_size, error);
    balance->wanted = arena_allocate(&balance->arena, balance->own_blocks, block_size, error);
    balance->weights = arena_allocate(&balance->arena, balance->own_blocks, block_size, error);
    if (!balance->without || !balance->with || !balance->weighted || !balance->wanted ||
        !balance->weights)
        return false;
#pragma omp parallel for schedule(dynamic, 4)
    for (uint32_t block = 0; block < balance->blocks.count; block++)
        fill_block(balance, block);
    return true;
}

bool balance_weights(PatchMaker *maker, vsph_error *error) {
    if (!maker->plane && !(maker->plane = solve_plane(maker->model, &maker->arena, error)))
        return false;
    Balance balance = {maker, maker->plane, .smoother = maker->plane->smoother};
    balance.smoother.by_rings = is_crowded(maker);
    bool ok = number_blocks(&balance, error) && make_fields(&balance, error) &&
              for_own_blocks(&balance, find_wanted, error);
    for (int pass = 0; ok && pass < PASSES; pass++) {
        report_progress("weighing the water beside a wall", (double)pass / PASSES);
        ok = for_own_blocks(&balance, improve_weights, error);
#pragma omp parallel for simd
        for (size_t at = 0; at < (size_t)balance.smoother.cells * balance.own_blocks; at++)
            balance.weighted[at] = balance.weights[at] * balance.with[at];
    }
    ok = ok && for_own_blocks(&balance, write_corrections, error);
    numbering_free(&balance.blocks);
    arena_free(&balance.arena);
    return ok;
}
