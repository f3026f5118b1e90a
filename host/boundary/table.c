/* Makes a patch's table. For a pressure wall, each node has a signed distance, and a correction to
 * the log of the wall renormalisation factor that a plane at that distance would give. */
#include "base/progress.h"
#include "boundary/maker.h"

#include <string.h>

enum { DISTANCE, CORRECTION, MOST_NODES = BRICK_SIDE * BRICK_SIDE * BRICK_SIDE };

static double depth_from_rim(const PatchMaker *maker, Vec point) {
    return maker->rim_depth(maker->solid, maker_point(maker, point)) / maker->spacing;
}

/* The 3 x 3 x 3 bricks round one, itself among them; NULL where there is none. */
typedef struct {
    const float *bricks[27];
} Surroundings;

static Surroundings surroundings_of(const PatchMaker *maker, size_t brick) {
    const fixed *counts = maker->patch->bricks;
    Surroundings round = {0};
    for (int k = 0; k < 27; k++) {
        fixed other = 0, rest = (fixed)brick, stride = 1;
        bool exists = true;
        for (int axis = 2, sides = k; axis >= 0;
             rest /= counts[axis], stride *= counts[axis--], sides /= 3) {
            fixed place = rest % counts[axis] + sides % 3 - 1;
            exists &= place >= 0 && place < counts[axis];
            other += place * stride;
        }
        round.bricks[k] = exists ? brick_values(maker->model, maker->patch, (size_t)other) : NULL;
    }
    return round;
}

/* -1 or 1 in the apron at either end of an axis, and else 0. */
static inline int apron_side(int place) {
    return (place == BRICK_SIDE - 1) - (place == 0);
}

/* For a node in the apron, the same node in the adjoining brick that owns it; else NULL. */
static inline const float *twin_of(const Surroundings *round, int node, int dimensions) {
    enum { MIDDLE = 13, LAYER = BRICK_SIDE * BRICK_SIDE };
    int x = dimensions == 3 ? apron_side(node / LAYER) : 0,
        y = apron_side(node / BRICK_SIDE % BRICK_SIDE), z = apron_side(node % BRICK_SIDE);
    int brick = MIDDLE + (dimensions == 3 ? 9 * x + 3 * y + z : 9 * y + 3 * z),
        twin = node - BRICK_NODES * (LAYER * x + BRICK_SIDE * y + z);
    return brick != MIDDLE && round->bricks[brick] ? round->bricks[brick] + 2 * (size_t)twin : NULL;
}

static bool is_in_apron(int node, int dimensions) {
    bool apron = false;
    for (int axis = 0; axis < dimensions; axis++, node /= BRICK_SIDE)
        apron |= node % BRICK_SIDE % (BRICK_SIDE - 1) == 0;
    return apron;
}

static void copy_apron(const PatchMaker *maker, size_t brick, float *values) {
    int dimensions = maker->model->dimensions;
    Surroundings round = surroundings_of(maker, brick);
    for (int node = 0; node < nodes_per_brick(dimensions); node++) {
        const float *twin = twin_of(&round, node, dimensions);
        if (twin)
            memcpy(values + 2 * (size_t)node, twin, 2 * sizeof *twin);
    }
}

/* Picks the cached query of an earlier, adjacent node to start a mesh search from. The node with
 * the median distance lies most nearly along the surface, and so is the likeliest to tell which
 * side of the mesh this one is on. */
static DistanceCache best_start(const DistanceCache *found, int node, int dimensions,
                                DistanceCache last) {
    const DistanceCache *before[3];
    int count = 0;
    for (int axis = 0, stride = 1; axis < dimensions; axis++, stride *= BRICK_SIDE)
        if (node / stride % BRICK_SIDE > 0 && found[node - stride].reach > 0)
            before[count++] = &found[node - stride];
    if (count < 3)
        return count ? *before[0] : last;
    double a = before[0]->distance, b = before[1]->distance, c = before[2]->distance;
    return *before[(a < b) == (b < c) ? 1 : (b < a) == (a < c) ? 0 : 2];
}

/* Finds the distance at each node, except those that copy_apron will fill in. */
static void measure_brick(const PatchMaker *maker, size_t brick, float *values) {
    report_progress("measuring a wall", (double)brick / (double)patch_brick_count(maker->patch));
    int dimensions = maker->model->dimensions;
    double reach = wall_reach(maker->model) + 1;
    Vec corner = brick_corner(maker->patch, brick);
    Surroundings round = surroundings_of(maker, brick);
    DistanceCache found[MOST_NODES], last = {0};
    for (int node = 0; node < nodes_per_brick(dimensions); node++) {
        found[node].reach = 0;
        if (twin_of(&round, node, dimensions))
            continue;
        if (maker->shape->mesh)
            last = best_start(found, node, dimensions, last);
        double distance = maker_distance(maker, node_place(corner, node, dimensions), reach, &last);
        values[2 * node + DISTANCE] = (float)clamp(distance, -reach, reach);
        values[2 * node + CORRECTION] = 0;
        found[node] = last;
    }
}

static bool needs_brick(const PatchMaker *maker, size_t brick, DistanceCache *last) {
    const Model *model = maker->model;
    double reach = wall_reach(model), radius = brick_radius(model);
    Vec middle = brick_middle(model, brick_corner(maker->patch, brick));
    if (maker->patch->is_box && depth_from_rim(maker, middle) > reach + BRICK_LENGTH / 2 + 0.75)
        return false;
    double distance = maker_distance(maker, middle, reach + 1 + radius, last);
    bool is_holed =
        maker->patch->is_box && maker->has_holes; /* without a brick, a hole would be solid */
    return (is_holed || distance < reach + radius) && distance > -1 - radius;
}

static bool add_bricks(PatchMaker *maker, vsph_error *error) {
    enum { RUN = 256 }; /* bricks that one thread asks about in turn */
    Model *model = maker->model;
    size_t bricks = patch_brick_count(maker->patch), count = 0, start = model->table_length,
           length = 2 * (size_t)nodes_per_brick(model->dimensions);
    int32_t *starts = model->bricks + maker->patch->first_brick;
#pragma omp parallel for schedule(dynamic) reduction(+ : count) if (bricks > RUN)
    for (size_t first = 0; first < bricks; first += RUN) {
        DistanceCache last = {0};
        for (size_t brick = first; brick < first + RUN && brick < bricks; brick++) {
            starts[brick] = needs_brick(maker, brick, &last) ? 0 : -1;
            count += starts[brick] == 0;
        }
    }
    if (!extend_tables(model, &maker->table_capacity, count * length, error))
        return false;
    for (size_t brick = 0; brick < bricks; brick++)
        if (starts[brick] == 0) {
            starts[brick] = (int32_t)start;
            start += length;
        }
    return true;
}

/* The spline rounds off the ridge that the distance has in a corner, and would press a particle
 * that rests there into the contact spring. This raises the ridge by what the spline takes off. */
static void sharpen_ridges(const PatchMaker *maker, size_t brick, float *values) {
    (void)brick;
    float before[MOST_NODES];
    int dimensions = maker->model->dimensions, nodes = nodes_per_brick(dimensions);
    for (int node = 0; node < nodes; node++)
        before[node] = values[2 * node + DISTANCE];
    for (int node = 0; node < nodes; node++) {
        if (is_in_apron(node, dimensions) || !(before[node] > 0 && before[node] < 1.5))
            continue;
        float bend = 0;
        for (int axis = 0, stride = 1; axis < dimensions; axis++, stride *= BRICK_SIDE)
            bend += before[node - stride] - 2 * before[node] + before[node + stride];
        values[2 * node + DISTANCE] -= fminf(bend, 0) / 8;
    }
}

/* Past its table a slab is a plain box, so the corrections fade out towards the table's edge. */
static void fade_from_rim(const PatchMaker *maker, size_t brick, float *values) {
    Vec corner = brick_corner(maker->patch, brick);
    const Model *model = maker->model;
    for (int node = 0; node < nodes_per_brick(model->dimensions); node++)
        values[2 * node + CORRECTION] *= (float)fade(
            wall_reach(model) - depth_from_rim(maker, node_place(corner, node, model->dimensions)));
}

typedef void BrickStep(const PatchMaker *maker, size_t brick, float *values);

static void for_each_brick(const PatchMaker *maker, BrickStep *step) {
    size_t bricks = patch_brick_count(maker->patch);
#pragma omp parallel for schedule(dynamic, 4)
    for (size_t brick = 0; brick < bricks; brick++) {
        float *values = brick_values(maker->model, maker->patch, brick);
        if (values)
            step(maker, brick, values);
    }
}

static bool tabulate(PatchMaker *maker, vsph_error *error) {
    if (!add_bricks(maker, error))
        return false;
    for_each_brick(maker, measure_brick);
    for_each_brick(maker, copy_apron);
    for_each_brick(maker, sharpen_ridges);
    if (!solve_corrections(maker, error))
        return false;
    for_each_brick(maker, copy_apron);
    if (maker->patch->is_box)
        for_each_brick(maker, fade_from_rim);
    return true;
}

bool make_table(PatchMaker *maker, MadePatch *made, vsph_error *error) {
    Model *model = maker->model;
    Patch *patch = maker->patch;
    size_t count = patch_brick_count(patch);
    patch->first_brick = (fixed)model->brick_count;
    model->brick_count += count;
    if (!reserve(&model->bricks, &maker->brick_capacity, model->brick_count, sizeof(int32_t),
                 error))
        return false;
    memset(model->bricks + patch->first_brick, -1, count * sizeof(int32_t));
    if (!(model->pressure_walls ? tabulate(maker, error) : list_wall_particles(maker, error)))
        return false;
    Vec size = vec_sub(fixed_point(patch->max), fixed_point(patch->min));
    double least = fmin(fmin(size.e[0], size.e[1]), model->dimensions == 3 ? size.e[2] : INFINITY);
    made->has_core = !made->is_within_bounds || least > 2 * brick_radius(model);
    made->radius = effect_radius(model, patch);
    return true;
}
