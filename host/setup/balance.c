/* The weight s that leaves water of even density with the same kernel sum everywhere, eq. 10 of
 * docs/method.md. It is solved on cells half a spacing wide, for this piece's factor of s, with its
 * neighbours' as they are. What a plane would give by the same steps is then taken off. */
#include "base/progress.h"
#include "setup/pieces.h"
#include "setup/smoothing.h"
#include "setup/wall_effect.h"

#include <stdlib.h>

/* Each pass leaves at most a third of the error. */
enum { PASSES = 4, PLANE_PASSES = 30 };

/* Added to kernel sums, which vanish deep in a solid. */
static const float LEAST_SUM = 0.01F;

/* Past these lie needles and crevices, where more would stiffen the step. */
static const double LEAST_CORRECTION = -1.5, MOST_CORRECTION = 1.5;

/* Spacings inside the solid to which the spline of a particle outside it can reach, and more. */
static const double DEEPEST_NODE = 1.01;

typedef struct {
    const PieceMaker *maker;
    Smoother smoother;
    Numbering blocks; /* the table's bricks come first, and then those round them */
    uint32_t own_blocks;
    /* Fields. The first two are the share of each cell that is open, times the neighbours' weight.
     */
    float *without, *with;
    float *weighted; /* `with`, times this piece's weight */
    float *wanted;   /* the kernel sum of `without`; own blocks only, as is the next */
    float *weights;
    double *plane; /* the log of the weight beside a plane, at each half cell from PROFILE_START */
    int plane_size;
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

static bool solve_plane(Balance *balance, vsph_error *error) {
    int cells = 2 * balance->smoother.radius;
    double *weights = arena_allocate(&balance->arena, (size_t)cells, sizeof *weights, error);
    balance->plane_size = 2 * cells + 16;
    balance->plane =
        arena_allocate(&balance->arena, (size_t)balance->plane_size, sizeof(double), error);
    if (!weights || !balance->plane)
        return false;
    for (int cell = 0; cell < cells; cell++)
        weights[cell] = 1;
    for (int pass = 0; pass < PLANE_PASSES; pass++)
        for (int cell = 0; cell < cells; cell++)
            weights[cell] = sqrt(weights[cell] / plane_sum(&balance->smoother, AT_CELLS, weights,
                                                           cells, (cell + 0.5) / 2));
    for (int k = 0; k < balance->plane_size; k++)
        balance->plane[k] = -log(plane_sum(&balance->smoother, k % 2 ? AT_CELLS : AT_NODES, weights,
                                           cells, FIRST_SAMPLE + k / 4.0));
    return true;
}

/* By a parabola through the nearest three samples. */
static double plane_log_weight(const Balance *balance, double distance) {
    double place = clamp(4 * (distance - FIRST_SAMPLE), 1, balance->plane_size - 2);
    const double *sample = balance->plane + lround(place);
    double t = place - round(place);
    return sample[0] + t * (sample[1] - sample[-1]) / 2 +
           t * t * (sample[1] - 2 * sample[0] + sample[-1]) / 2;
}

/* ---- The cells ---- */

typedef struct {
    double share; /* of the cell that is open */
    Vec normal;   /* of the surface that cuts it */
} OpenPart;

static double open_share(double distance) {
    return clamp(0.5 + 2 * distance, 0, 1);
}

/* Surfaces that cross leave the product of their shares, and those that face each other less. */
static OpenPart both(OpenPart a, OpenPart b) {
    if (a.share == 1 && vec_dot(a.normal, a.normal) == 0)
        return (OpenPart){b.share, b.normal};
    double facing = vec_dot(vec_unit(a.normal), vec_unit(b.normal));
    double parallel = facing > 0 ? fmin(a.share, b.share) : fmax(a.share + b.share - 1, 0);
    double crossing = a.share * b.share;
    return (OpenPart){crossing + fabs(facing) * (parallel - crossing),
                      a.share < b.share ? a.normal : b.normal};
}

static Vec block_corner(const Balance *balance, uint32_t block) {
    const uint32_t *key = balance->blocks.keys[block];
    return vec_step(fixed_point(balance->maker->piece->near_min), BRICK_LENGTH,
                    vec((int32_t)key[0], (int32_t)key[1], (int32_t)key[2]));
}

/* The number, in its brick, of the node that has a cell's own number in the block. */
static int node_of_cell(int cell, int dimensions) {
    int node = 0;
    for (int axis = 0, stride = 1; axis < dimensions;
         axis++, cell /= BRICK_NODES, stride *= BRICK_SIDE)
        node += (cell % BRICK_NODES + 1) * stride;
    return node;
}

static Vec cell_middle(Vec corner, int cell, int dimensions) {
    return vec_step(node_place(corner, node_of_cell(cell, dimensions), dimensions), 0.25,
                    vec(1, 1, dimensions == 3));
}

static float *table_of(const Balance *balance, uint32_t block) {
    const Piece *piece = balance->maker->piece;
    const uint32_t *key = balance->blocks.keys[block];
    fixed brick = (key[0] * piece->bricks[1] + key[1]) * piece->bricks[2] + key[2];
    return balance->maker->model->tables +
           balance->maker->model->bricks[piece->first_brick + brick];
}

static void add_neighbour(const Balance *balance, const MadePiece *other, Vec corner,
                          OpenPart *parts, double *log_weights) {
    const PieceMaker *maker = balance->maker;
    const Model *model = maker->model;
    Vec shift = reduced_offset(maker->pivot, other->pivot, maker->spacing),
        middle = brick_middle(model, corner);
    shift = vec_sub(image_beside(model, other->piece, vec_add(middle, shift)), middle);
    double reach = wall_reach(model) + brick_radius(model) + 1;
    Nearby nearby = {0};
    double distance = solid_distance(&other->solid,
                                     vec_step(other->pivot, maker->spacing, vec_add(middle, shift)),
                                     reach * maker->spacing, &nearby) /
                      maker->spacing;
    for (int cell = 0; distance < reach - 0.5 && cell < balance->smoother.cells; cell++) {
        Vec x = vec_add(cell_middle(corner, cell, model->dimensions), shift);
        WallEffect effect;
        if (distance < -brick_radius(model)) {
            parts[cell].share = 0;
        } else if (effect_in_frame(model, other->piece, x, &effect)) {
            log_weights[cell] += effect.log_weight;
            if (open_share(effect.distance) < 1)
                parts[cell] =
                    both(parts[cell], (OpenPart){open_share(effect.distance), effect.normal});
        } else if (distance < brick_radius(model) &&
                   other->piece->first_brick >= 0) { /* deep inside? */
            parts[cell].share *=
                solid_distance(&other->solid, vec_step(other->pivot, maker->spacing, x),
                               maker->spacing, &nearby) > 0;
        }
    }
}

/* Interpolated from the table, but asked for afresh where the cell may be cut. */
static double cell_distance(const PieceMaker *maker, const float *table, int cell, Vec middle,
                            Nearby *nearby) {
    int dimensions = maker->model->dimensions, node = node_of_cell(cell, dimensions);
    double mean = 0;
    for (int corner = 0; table && corner < 1 << dimensions; corner++) {
        int offset = (corner & 1) + BRICK_SIDE * ((corner >> 1 & 1) + BRICK_SIDE * (corner >> 2));
        mean += table[2 * (size_t)(node + offset)] / (double)(1 << dimensions);
    }
    return fabs(mean) > 0.5
               ? mean
               : maker_distance(maker, middle, table ? 1 : wall_reach(maker->model), nearby);
}

static Vec own_normal(const PieceMaker *maker, Vec point) {
    Vec slope = {{0}};
    Nearby nearby = {0};
    for (int axis = 0; axis < maker->model->dimensions; axis++)
        slope.e[axis] = maker_distance(maker, vec_step(point, 0.05, vec_axis(axis)), 1, &nearby) -
                        maker_distance(maker, vec_step(point, -0.05, vec_axis(axis)), 1, &nearby);
    return slope;
}

static void fill_block(Balance *balance, uint32_t block) {
    const PieceMaker *maker = balance->maker;
    const Model *model = maker->model;
    int cells = balance->smoother.cells;
    Vec corner = block_corner(balance, block);
    OpenPart parts[BLOCK_CELLS];
    double log_weights[BLOCK_CELLS] = {0};
    for (int cell = 0; cell < cells; cell++)
        parts[cell] = (OpenPart){.share = 1};
    for (size_t k = 0; k < maker->neighbour_count; k++)
        add_neighbour(balance, maker->neighbours[k], corner, parts, log_weights);

    const float *table = block < balance->own_blocks ? table_of(balance, block) : NULL;
    double far = wall_reach(model) + brick_radius(model);
    Nearby nearby = {0};
    double at_middle =
        table ? 0 : maker_distance(maker, brick_middle(model, corner), far + 1, &nearby);
    bool is_even = at_middle >= far || at_middle <= -1 - brick_radius(model);
    for (int cell = 0; cell < cells; cell++) {
        size_t at = (size_t)cells * block + (size_t)cell;
        Vec middle = cell_middle(corner, cell, model->dimensions);
        double distance = is_even || parts[cell].share == 0
                              ? at_middle
                              : cell_distance(maker, table, cell, middle, &nearby);
        OpenPart own = {.share = open_share(distance)};
        if (own.share > 0 && own.share < 1 && parts[cell].share > 0 && parts[cell].share < 1)
            own.normal = own_normal(maker, middle);
        double others = log_weights[cell] == 0 ? 1 : exp(log_weights[cell]);
        double guess = own.share > 0 && distance < wall_reach(model)
                           ? exp(plane_log_weight(balance, distance))
                           : 1;
        balance->without[at] = (float)(others * parts[cell].share);
        balance->with[at] = (float)(others * both(parts[cell], own).share);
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
#pragma omp for schedule(dynamic, 4)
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

/* Two thirds of the way, in the logarithm, to the weight that would give the sum wanted. */
static void improve_weights(Balance *balance, uint32_t block, float *window) {
    float sums[BLOCK_CELLS];
    smooth_block(&balance->smoother, &balance->blocks, block, balance->weighted, AT_CELLS, window,
                 sums);
    for (int cell = 0; cell < balance->smoother.cells; cell++) {
        size_t at = (size_t)balance->smoother.cells * block + (size_t)cell;
        float needed = (balance->wanted[at] + LEAST_SUM) / (sums[cell] + LEAST_SUM);
        if (balance->with[at] > 0)
            balance->weights[at] = cbrtf(balance->weights[at] * needed * needed);
    }
}

static void write_corrections(Balance *balance, uint32_t block, float *window) {
    const Model *model = balance->maker->model;
    float sums[BLOCK_CELLS], wanted[BLOCK_CELLS], *table = table_of(balance, block);
    smooth_block(&balance->smoother, &balance->blocks, block, balance->weighted, AT_NODES, window,
                 sums);
    sum_without(balance, block, AT_NODES, window, wanted);
    for (int cell = 0; cell < balance->smoother.cells; cell++) {
        float *node = table + 2 * (size_t)node_of_cell(cell, model->dimensions);
        if (node[0] < -DEEPEST_NODE || node[0] >= wall_reach(model))
            continue;
        double correction = logf((wanted[cell] + LEAST_SUM) / (sums[cell] + LEAST_SUM)) -
                            plane_log_weight(balance, node[0]);
        node[1] = (float)(clamp(correction, LEAST_CORRECTION, MOST_CORRECTION) *
                          fade(wall_reach(model) - node[0]));
    }
}

static bool number_blocks(Balance *balance, vsph_error *error) {
    const Piece *piece = balance->maker->piece;
    Numbering *blocks = &balance->blocks;
    for (fixed brick = 0; brick < (fixed)piece_brick_count(piece); brick++) {
        if (balance->maker->model->bricks[piece->first_brick + brick] < 0)
            continue;
        if (!numbering_add(blocks,
                           (uint32_t[]){(uint32_t)(brick / piece->bricks[2] / piece->bricks[1]),
                                        (uint32_t)(brick / piece->bricks[2] % piece->bricks[1]),
                                        (uint32_t)(brick % piece->bricks[2])},
                           error))
            return false;
    }
    balance->own_blocks = blocks->count;
    uint32_t nearby[3];
    for (uint32_t block = 0; block < balance->own_blocks; block++)
        for (int index = 0; block_nearby(&balance->smoother, blocks->keys[block], index, nearby);
             index++) {
            if (!numbering_add(blocks, nearby, error))
                return false;
        }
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

bool balance_weights(const PieceMaker *maker, vsph_error *error) {
    Balance balance = {.maker = maker};
    bool ok = smoother_create(maker->model, &balance.smoother, &balance.arena, error) &&
              solve_plane(&balance, error) && number_blocks(&balance, error) &&
              make_fields(&balance, error) && for_own_blocks(&balance, find_wanted, error);
    for (int pass = 0; ok && pass < PASSES; pass++) {
        report_progress("weighing the water beside a wall", (double)pass / PASSES);
        ok = for_own_blocks(&balance, improve_weights, error);
        for (size_t at = 0; at < (size_t)balance.smoother.cells * balance.own_blocks; at++)
            balance.weighted[at] = balance.weights[at] * balance.with[at];
    }
    ok = ok && for_own_blocks(&balance, write_corrections, error);
    numbering_free(&balance.blocks);
    arena_free(&balance.arena);
    return ok;
}
