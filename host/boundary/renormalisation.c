/* Solves the renormalisation equation of docs/method.md: the wall renormalisation factor must give
 * water of even density the same kernel sum everywhere. The factor is a product over patches. This
 * patch's is solved on cells half a spacing wide, with its neighbours' held fixed. The table stores
 * the difference of its log from what the same method gives beside a plane. */
#include "base/progress.h"
#include "boundary/open_cells.h"
#include "model/wall_effect.h"

#include <stdlib.h>
#include <string.h>

/* Iterations of the solution. Each leaves at most a third of the error. */
enum { PASSES = 4, PLANE_PASSES = 30 };

/* Added to kernel sums, which vanish deep in a solid, so that their ratios stay finite. */
static const float LEAST_SUM = 0.01F;

/* Limits on a correction. Only needles and crevices need more, which would shorten the step. */
static const double LEAST_CORRECTION = -1.5, MOST_CORRECTION = 1.5;

/* Spacings inside the solid: the deepest node that a particle outside it can read. */
static const double DEEPEST_NODE = 1.01;

/* In kernel supports. Farther than this past a patch's reach, its neighbours change its corrections
 * by less than their rounding, and so are taken for open water. */
static const double FELT_PAST_REACH = 0.25;

/* The solution beside a plane, which all patches share. */
typedef struct PlaneSolution {
    Smoother smoother;
    double *log_factors; /* at each half cell from FIRST_SAMPLE */
    int size;
} PlaneSolution;

typedef struct {
    const PatchMaker *maker;
    Smoother smoother;
    Numbering blocks; /* the table's bricks come first, and then those round them */
    uint32_t own_blocks;
    /* The open share of each cell times the neighbours' factor, without and with this solid. */
    float *without, *with;
    float *weighted; /* `with`, times this patch's factor */
    float *wanted;   /* the kernel sum of `without`; like `factors`, for own blocks only */
    float *factors;
    Arena arena;
} FactorSolve;

/* ---- Beside a plane ---- */

static double plane_sum(const Smoother *smoother, Targets targets, const double *factors, int cells,
                        double distance) {
    double sum = LEAST_SUM;
    for (size_t k = 0; k < smoother->tap_counts[targets]; k++) {
        const Tap *tap = &smoother->taps[targets][k];
        int cell = (int)floor(2 * (distance + tap->height));
        sum += tap->weight * (cell < 0 ? 0 : cell < cells ? factors[cell] : 1);
    }
    return sum / (1 + LEAST_SUM);
}

/* Spacings. It is two samples deeper than any table reads, for the interpolation. */
static const double FIRST_SAMPLE = PROFILE_START - 0.5;

static const PlaneSolution *solve_plane(const Model *model, Arena *arena, vsph_error *error) {
    PlaneSolution *plane = arena_allocate(arena, 1, sizeof *plane, error);
    if (!plane || !smoother_create(model, &plane->smoother, arena, error))
        return NULL;
    int cells = 2 * plane->smoother.radius;
    double *factors = arena_allocate(arena, (size_t)cells, sizeof *factors, error);
    plane->size = 2 * cells + 16;
    plane->log_factors = arena_allocate(arena, (size_t)plane->size, sizeof(double), error);
    if (!factors || !plane->log_factors)
        return NULL;
    for (int cell = 0; cell < cells; cell++)
        factors[cell] = 1;
    for (int pass = 0; pass < PLANE_PASSES; pass++)
        for (int cell = 0; cell < cells; cell++)
            factors[cell] = sqrt(factors[cell] / plane_sum(&plane->smoother, AT_CELLS, factors,
                                                           cells, (cell + 0.5) / 2));
    for (int k = 0; k < plane->size; k++)
        plane->log_factors[k] = -log(plane_sum(&plane->smoother, k % 2 ? AT_CELLS : AT_NODES,
                                               factors, cells, FIRST_SAMPLE + k / 4.0));
    return plane;
}

/* Interpolates with a parabola through the nearest three samples. */
static double plane_log_factor(const PlaneSolution *plane, double distance) {
    double place = clamp(4 * (distance - FIRST_SAMPLE), 1, plane->size - 2);
    int nearest = nearest_node(place);
    const double *sample = plane->log_factors + nearest;
    double t = place - nearest;
    return sample[0] + t * (sample[1] - sample[-1]) / 2 +
           t * t * (sample[1] - 2 * sample[0] + sample[-1]) / 2;
}

/* ---- The cells ---- */

static Vec block_corner(const FactorSolve *solve, uint32_t block) {
    const uint32_t *key = solve->blocks.keys[block];
    return vec_step(fixed_point(solve->maker->patch->near_min), BRICK_LENGTH,
                    vec((int32_t)key[0], (int32_t)key[1], (int32_t)key[2]));
}

/* The index in its brick, apron included, of the node at the cell's lower corner. */
static int node_of_cell(int cell, int dimensions) {
    int x = dimensions == 3 ? cell / (BRICK_NODES * BRICK_NODES) + 1 : 0;
    return (x * BRICK_SIDE + cell / BRICK_NODES % BRICK_NODES + 1) * BRICK_SIDE +
           cell % BRICK_NODES + 1;
}

static float *table_of(const FactorSolve *solve, uint32_t block) {
    const Patch *patch = solve->maker->patch;
    const uint32_t *key = solve->blocks.keys[block];
    fixed brick = (key[0] * patch->bricks[1] + key[1]) * patch->bricks[2] + key[2];
    return brick_values(solve->maker->model, patch, (size_t)brick);
}

/* The distance at a cell's middle: from the table, or from the solid if the cell is near it. */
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

static void fill_block(FactorSolve *solve, uint32_t block) {
    const PatchMaker *maker = solve->maker;
    const Model *model = maker->model;
    int cells = solve->smoother.cells;
    Vec corner = block_corner(solve, block),
        first = vec_step(corner, 0.25, vec(1, 1, model->dimensions == 3));
    const float *table = block < solve->own_blocks ? table_of(solve, block) : NULL;
    double reach = wall_reach(model), far = reach + brick_radius(model),
           unfelt = far + FELT_PAST_REACH * model->physics.support;
    DistanceCache nearby = {0};
    double at_middle =
        table ? 0 : maker_distance(maker, brick_middle(model, corner), unfelt + 1, &nearby);
    if (at_middle >= unfelt && is_crowded(maker)) {
        for (size_t at = (size_t)cells * block; at < (size_t)cells * (block + 1); at++)
            solve->without[at] = solve->with[at] = solve->weighted[at] = 1;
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
        double others = open.log_factors[cell] == 0 ? 1 : exp(open.log_factors[cell]);
        double guess =
            own.share > 0 && distance < reach ? exp(plane_log_factor(maker->plane, distance)) : 1;
        solve->without[at] = (float)(others * parts[cell].share);
        solve->with[at] = own.share == 1 ? solve->without[at]
                                         : (float)(others * open_to_both(parts[cell], own).share);
        solve->weighted[at] = (float)guess * solve->with[at];
        if (table)
            solve->factors[at] = (float)guess;
    }
}

/* ---- The iteration ---- */

typedef void BlockStep(FactorSolve *solve, uint32_t block, float *window);

static bool for_own_blocks(FactorSolve *solve, BlockStep *step, vsph_error *error) {
    bool ok = true;
#pragma omp parallel reduction(&& : ok)
    {
        float *window = allocate(solve->smoother.window_size, sizeof *window, &(vsph_error){0});
        ok = window != NULL;
#pragma omp for schedule(dynamic) nowait
        for (uint32_t block = 0; block < solve->own_blocks; block++)
            if (window)
                step(solve, block, window);
        free(window);
    }
    return ok || OUT_OF_MEMORY(error);
}

static void sum_without(const FactorSolve *solve, uint32_t block, Targets targets, float *window,
                        float *sums) {
    if (solve->maker->neighbour_count)
        smooth_block(&solve->smoother, &solve->blocks, block, solve->without, targets, window,
                     sums);
    for (int cell = 0; !solve->maker->neighbour_count && cell < solve->smoother.cells; cell++)
        sums[cell] = 1;
}

static void find_wanted(FactorSolve *solve, uint32_t block, float *window) {
    sum_without(solve, block, AT_CELLS, window,
                solve->wanted + (size_t)solve->smoother.cells * block);
}

/* For a positive number, since cbrtf does not vectorise. Dividing the exponent by three is right to
 * 6 %, and each of Halley's steps triples the digits. */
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

/* Moves each factor two thirds of the way, in its log, to the one that gives the wanted sum. */
WIDE_VECTORS static void improve_factors(FactorSolve *solve, uint32_t block, float *window) {
    float sums[BLOCK_CELLS];
    smooth_block(&solve->smoother, &solve->blocks, block, solve->weighted, AT_CELLS, window, sums);
    int cells = solve->smoother.cells;
    const float *wanted = solve->wanted + (size_t)cells * block;
    float *factors = solve->factors + (size_t)cells * block;
#pragma omp simd
    for (int cell = 0; cell < cells; cell++) {
        float needed = (wanted[cell] + LEAST_SUM) / (sums[cell] + LEAST_SUM);
        factors[cell] = factors[cell] * needed * needed;
    }
    if (is_crowded(solve->maker)) {
#pragma omp simd
        for (int cell = 0; cell < cells; cell++)
            factors[cell] = cube_root(factors[cell]);
    } else {
        for (int cell = 0; cell < cells; cell++)
            factors[cell] = cbrtf(factors[cell]);
    }
}

static bool takes_correction(const Model *model, const float *node) {
    return node[0] >= -DEEPEST_NODE && node[0] < wall_reach(model);
}

static void write_corrections(FactorSolve *solve, uint32_t block, float *window) {
    const Model *model = solve->maker->model;
    float sums[BLOCK_CELLS], wanted[BLOCK_CELLS], *table = table_of(solve, block);
    bool any = false;
    for (int cell = 0; !any && cell < solve->smoother.cells; cell++)
        any = takes_correction(model, table + 2 * (size_t)node_of_cell(cell, model->dimensions));
    if (!any)
        return;
    smooth_block(&solve->smoother, &solve->blocks, block, solve->weighted, AT_NODES, window, sums);
    sum_without(solve, block, AT_NODES, window, wanted);
    for (int cell = 0; cell < solve->smoother.cells; cell++) {
        float *node = table + 2 * (size_t)node_of_cell(cell, model->dimensions);
        if (!takes_correction(model, node))
            continue;
        double correction = logf((wanted[cell] + LEAST_SUM) / (sums[cell] + LEAST_SUM)) -
                            plane_log_factor(solve->maker->plane, node[0]);
        node[1] = (float)(clamp(correction, LEAST_CORRECTION, MOST_CORRECTION) *
                          fade(wall_reach(model) - node[0]));
    }
}

static bool number_blocks(FactorSolve *solve, vsph_error *error) {
    const Patch *patch = solve->maker->patch;
    Numbering *blocks = &solve->blocks;
    for (fixed brick = 0; brick < (fixed)patch_brick_count(patch); brick++) {
        fixed row = brick / patch->bricks[2];
        uint32_t key[3] = {(uint32_t)(row / patch->bricks[1]), (uint32_t)(row % patch->bricks[1]),
                           (uint32_t)(brick % patch->bricks[2])};
        if (brick_values(solve->maker->model, patch, (size_t)brick) &&
            !numbering_add(blocks, key, error))
            return false;
    }
    solve->own_blocks = blocks->count;
    uint32_t nearby[3];
    for (uint32_t block = 0; block < solve->own_blocks; block++)
        for (int index = 0; block_nearby(&solve->smoother, blocks->keys[block], index, nearby);
             index++)
            if (!numbering_add(blocks, nearby, error))
                return false;
    return true;
}

static bool make_fields(FactorSolve *solve, vsph_error *error) {
    size_t block_size = (size_t)solve->smoother.cells * sizeof(float);
    solve->without = arena_allocate(&solve->arena, solve->blocks.count, block_size, error);
    solve->with = arena_allocate(&solve->arena, solve->blocks.count, block_size, error);
    solve->weighted = arena_allocate(&solve->arena, solve->blocks.count, block_size, error);
    solve->wanted = arena_allocate(&solve->arena, solve->own_blocks, block_size, error);
    solve->factors = arena_allocate(&solve->arena, solve->own_blocks, block_size, error);
    if (!solve->without || !solve->with || !solve->weighted || !solve->wanted || !solve->factors)
        return false;
#pragma omp parallel for schedule(dynamic, 4)
    for (uint32_t block = 0; block < solve->blocks.count; block++)
        fill_block(solve, block);
    return true;
}

bool solve_corrections(PatchMaker *maker, vsph_error *error) {
    if (!maker->plane && !(maker->plane = solve_plane(maker->model, &maker->arena, error)))
        return false;
    FactorSolve solve = {maker, .smoother = maker->plane->smoother};
    solve.smoother.by_rings = is_crowded(maker);
    bool ok = number_blocks(&solve, error) && make_fields(&solve, error) &&
              for_own_blocks(&solve, find_wanted, error);
    for (int pass = 0; ok && pass < PASSES; pass++) {
        report_progress("weighing the water beside a wall", (double)pass / PASSES);
        ok = for_own_blocks(&solve, improve_factors, error);
#pragma omp parallel for simd
        for (size_t at = 0; at < (size_t)solve.smoother.cells * solve.own_blocks; at++)
            solve.weighted[at] = solve.factors[at] * solve.with[at];
    }
    ok = ok && for_own_blocks(&solve, write_corrections, error);
    numbering_free(&solve.blocks);
    arena_free(&solve.arena);
    return ok;
}
