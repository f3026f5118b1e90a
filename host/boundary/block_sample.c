/* In this file a 2D scene has axes 1 and 2, so that the last axis is always the vectorised one. */
#include "boundary/block_sample.h"

#include "boundary/bricks.h"
#include "model/profile.h"
#include "model/wall_effect.h"

/* Every other element of two rows, from the `k`th. GCC has Clang's builtin only since 12. */
#ifdef __clang__
#define ALTERNATE(rows, k)                                                                         \
    __builtin_shufflevector(rows[0], rows[1], k, k + 2, k + 4, k + 6, k + 8, k + 10, k + 12, k + 14)
#else
#define ALTERNATE(rows, k)                                                                         \
    __builtin_shuffle(rows[0], rows[1], (RowBits){0, 2, 4, 6, 8, 10, 12, 14} + k)
#endif

/* The block's cells along one axis. They span two bricks, called side 0 and side 1. */
typedef struct {
    int from, to; /* the cells that the patch may reach */
    int split;    /* the first cell in side 1 */
    fixed brick, brick_count;
    float weights[3];
    int width;               /* nodes in the spline */
    float past[BRICK_NODES]; /* how far each is outside the patch's box */
} Axis;

static inline Axis axis_of(const Patch *patch, const Bounds *near, Vec first, int axis) {
    if (axis < 0)
        return (Axis){0, 1, BRICK_NODES, 0, 1, {1}, 1, {-INFINITY}};
    double start = first.e[axis], nodes = 2 * (start - to_real(patch->near_min[axis]));
    double nearest = floor(nodes + 0.5), brick = floor(nearest / BRICK_NODES);
    Spline spline = spline_at(nodes, nearest);
    Axis along = {(int)clamp(ceil(2 * (near->min.e[axis] - start)), 0, BRICK_NODES),
                  (int)clamp(ceil(2 * (near->max.e[axis] - start)), 0, BRICK_NODES),
                  (int)((brick + 1) * BRICK_NODES - nearest),
                  (fixed)brick,
                  patch->bricks[axis],
                  {(float)spline.values[0], (float)spline.values[1], (float)spline.values[2]},
                  .width = 3};
    double below = to_real(patch->min[axis]) - start, above = start - to_real(patch->max[axis]);
    for (int cell = 0; (patch->first_brick < 0 || patch->is_box) && cell < BRICK_NODES; cell++)
        along.past[cell] = (float)clamp(below - cell / 2.0, above + cell / 2.0, INFINITY);
    return along;
}

/* The cells that lie in one column of bricks, along the last axis. */
typedef struct {
    int from[2], to[2];
    const float *bricks[2]; /* at the first node that they need; NULL where there is none */
} Column;

static inline Column column_of(const Model *model, const Patch *patch, const Axis axes[3],
                               const int sides[2]) {
    Column column = {0};
    fixed index = 0, node = 0;
    bool exists = patch->first_brick >= 0;
    for (int k = 0; k < 2; k++) {
        const Axis *axis = &axes[k];
        column.from[k] = sides[k] && axis->split > axis->from ? axis->split : axis->from;
        column.to[k] = !sides[k] && axis->split < axis->to ? axis->split : axis->to;
        exists &= column.from[k] < column.to[k];
        index = index * axis->brick_count + axis->brick + sides[k];
        node = (node + column.from[k] - axis->split + (sides[k] ? 0 : BRICK_NODES)) * BRICK_SIDE;
    }
    for (int side = 0; exists && side < 2; side++) {
        if (side ? axes[2].split >= axes[2].to : axes[2].split <= axes[2].from)
            continue;
        int32_t start =
            model->bricks[patch->first_brick + index * axes[2].brick_count + axes[2].brick + side];
        column.bricks[side] = start < 0 ? NULL : model->tables + start + 2 * node;
    }
    return column;
}

/* Interleaved distances and corrections, for two bricks' length of the last axis. */
typedef float Line[2][2 * BRICK_NODES];

static inline void blend_row(const Axis *axis, const float *first, ptrdiff_t stride, float *sums) {
#pragma GCC unroll 2
    for (ptrdiff_t half = 0; half < 2 * BRICK_NODES; half += BRICK_NODES)
        *(Row *)(sums + half) = axis->weights[0] * *(const Row *)(first + half) +
                                axis->weights[1] * *(const Row *)(first + half + stride) +
                                axis->weights[2] * *(const Row *)(first + half + 2 * stride);
}

typedef float Values[BRICK_NODES][BRICK_NODES][2 * BRICK_NODES];

/* Layers of nodes to prefetch. The tables of many small walls together fit in no cache. */
enum { AHEAD = 3 };

/* A missing brick gives zeros. */
static inline void interpolate(const Axis axes[3], const Column *column, Values values) {
    int layers = column->to[0] - column->from[0], rows = column->to[1] - column->from[1];
    Line lines[BRICK_SIDE][BRICK_SIDE];
    for (ptrdiff_t i = 0; i < layers + axes[0].width - 1; i++)
        for (int side = 0; side < 2; side++)
            for (ptrdiff_t j = 0; j < rows + 2; j++) {
                if (!column->bricks[side]) {
                    memset(lines[i][j][side], 0, sizeof lines[i][j][side]);
                    continue;
                }
                const float *nodes = column->bricks[side] + i * LAYER_STRIDE + j * ROW_STRIDE;
                if (i + AHEAD < layers + axes[0].width - 1) {
                    __builtin_prefetch(nodes + AHEAD * LAYER_STRIDE);
                    __builtin_prefetch(nodes + AHEAD * LAYER_STRIDE + ROW_STRIDE - 1);
                }
                blend_row(&axes[2], nodes, 2, lines[i][j][side]);
            }
    float across[BRICK_SIDE][BRICK_NODES][2 * BRICK_NODES];
    ptrdiff_t first = 2 * (ptrdiff_t)(BRICK_NODES - axes[2].split);
    for (int i = 0; i < layers + axes[0].width - 1; i++)
        for (int j = 0; j < rows; j++)
            blend_row(&axes[1], (const float *)lines[i][j] + first, sizeof(Line) / sizeof(float),
                      across[i][j]);
    for (int i = 0; i < layers; i++)
        for (int j = 0; j < rows; j++)
            blend_row(&axes[0], across[i][j],
                      axes[0].width > 1 ? sizeof *across / sizeof(float) : 0,
                      values[column->from[0] + i][column->from[1] + j]);
}

static inline void box_distances(const Axis axes[3], int i, int j, Row *distances) {
    float x = axes[0].past[i], y = axes[1].past[j], widest = x > y ? x : y;
    float squared = (x > 0 ? x * x : 0) + (y > 0 ? y * y : 0);
    for (int k = 0; k < BRICK_NODES; k++) {
        float z = axes[2].past[k];
        (*distances)[k] = widest > 0 || z > 0 ? sqrtf(squared + (z > 0 ? z * z : 0))
                          : widest > z        ? widest
                                              : z;
    }
}

static inline void sample_column(const Profile *profile, const Patch *patch, const Axis axes[3],
                                 const Column *column, Row *distances, Row *log_factors) {
    const RowBits cells = {0, 1, 2, 3, 4, 5, 6, 7};
    bool is_box = patch->first_brick < 0 || patch->is_box,
         has_table = column->bricks[0] || column->bricks[1];
    if (!is_box && !has_table)
        return;
    RowBits in_bounds = (cells >= axes[2].from) & (cells < axes[2].to);
    RowBits in_table = in_bounds & (((cells < axes[2].split) & -(column->bricks[0] != NULL)) |
                                    ((cells >= axes[2].split) & -(column->bricks[1] != NULL)));
    Values values;
    if (has_table)
        interpolate(axes, column, values);
    for (int i = column->from[0]; i < column->to[0]; i++)
        for (int j = column->from[1]; j < column->to[1]; j++) {
            Row distance = (Row){0} + INFINITY, found;
            if (is_box) {
                box_distances(axes, i, j, &found);
                choose(&in_bounds, &found, &distance);
            }
            if (has_table) {
                const Row *halves = (const Row *)values[i][j];
                found = ALTERNATE(halves, 0);
                choose(&in_table, &found, &distance);
                found = ALTERNATE(halves, 1);
                log_factors[i * BRICK_NODES + j] += (Row)((RowBits)found & in_table);
            }
            if (distances)
                distances[i * BRICK_NODES + j] = distance;
            add_profile(profile, &distance, &log_factors[i * BRICK_NODES + j], NULL);
        }
}

void prepare_profile(const Physics *physics, Profile *profile) {
    profile->density = (float)physics->profile_density;
    for (int node = 0; node < PROFILE_SIZE; node++) {
        Vec near = vec_of(physics->profile + node);
        double slope = vec_dot(vec_of(spline_at(0, 0).slopes), near);
        profile->terms[0][node] = (float)vec_dot(vec_of(spline_at(0, 0).values), near);
        profile->terms[1][node] = (float)slope;
        profile->terms[2][node] = (float)(vec_dot(vec_of(spline_at(0.5, 0).slopes), near) - slope);
    }
}

/* Bricks in a table that counts as small. */
enum { FEW_BRICKS = 512 };

/* Spacings from a node to which its spline reaches along an axis. */
static const double SPLINE_REACH = 0.75;

double effect_radius(const Model *model, const Patch *patch) {
    if (patch->first_brick < 0 || patch->is_box || !model->pressure_walls ||
        patch_brick_count(patch) > FEW_BRICKS)
        return INFINITY;
    int dimensions = model->dimensions;
    Vec middle = bounds_center(near_bounds(patch));
    float reach = (float)wall_reach(model), most = 0;
    for (size_t brick = 0; brick < patch_brick_count(patch); brick++) {
        const float *values = brick_values(model, patch, brick);
        Vec corner = vec_sub(brick_corner(patch, brick), middle);
        for (int row = 0; values && row < nodes_per_brick(dimensions); row += BRICK_SIDE) {
            const float *nodes = values + 2 * (ptrdiff_t)row;
            int first = 0, last = BRICK_SIDE - 1;
            while (first <= last && nodes[2 * (ptrdiff_t)first] >= reach)
                first++;
            while (last > first && nodes[2 * (ptrdiff_t)last] >= reach)
                last--;
            for (int end = 0; first <= last && end < 2; end++) {
                Vec place = node_place(corner, row + (end ? last : first), dimensions);
                most = (float)clamp(vec_dot(place, place), most, INFINITY);
            }
        }
    }
    return sqrtf(most) + SPLINE_REACH;
}

/* The part of the patch's near bounds in which the block may be within `radius` of their middle. */
static inline Bounds bounds_in_reach(const Patch *patch, double radius, Vec first, int dimensions) {
    Bounds near = near_bounds(patch);
    Vec middle = bounds_center(near), gap = {{0}};
    for (int axis = 0; axis < dimensions; axis++)
        gap.e[axis] = middle.e[axis] -
                      clamp(middle.e[axis], first.e[axis], first.e[axis] + BRICK_LENGTH - 0.5);
    for (int axis = 0; axis < dimensions; axis++) {
        double half = sqrt(
            clamp(radius * radius - vec_dot(gap, gap) + gap.e[axis] * gap.e[axis], 0, INFINITY));
        near.min.e[axis] = clamp(middle.e[axis] - half, near.min.e[axis], INFINITY);
        near.max.e[axis] = clamp(middle.e[axis] + half, -INFINITY, near.max.e[axis]);
    }
    return near;
}

WIDE_VECTORS static void sample_columns(const Model *model, const Profile *profile,
                                        const Patch *patch, double radius, Vec first,
                                        float *distances, float *log_factors) {
    Bounds near = bounds_in_reach(patch, radius, first, model->dimensions);
    Axis axes[3];
    for (int k = 0; k < 3; k++)
        axes[k] = axis_of(patch, &near, first, k + model->dimensions - 3);
    for (int row = 0; distances && row < (model->dimensions == 3 ? BRICK_NODES : 1) * BRICK_NODES;
         row++)
        ((Row *)distances)[row] = (Row){0} + INFINITY;
    Column columns[4];
    for (int k = 0; k < 4; k++) {
        const Column *column = &columns[k];
        columns[k] = column_of(model, patch, axes, (int[]){k / 2, k % 2});
        for (int side = 0; side < 2 && model->dimensions == 3; side++)
            for (ptrdiff_t i = 0; column->bricks[side] && i < AHEAD; i++)
                for (ptrdiff_t j = 0; j < column->to[1] - column->from[1] + 2; j++)
                    __builtin_prefetch(column->bricks[side] + i * LAYER_STRIDE + j * ROW_STRIDE +
                                       BRICK_NODES);
    }
    for (int k = 0; k < 4; k++)
        sample_column(profile, patch, axes, &columns[k], (Row *)distances, (Row *)log_factors);
}

/* A wrapper, since the library would export a function that is marked WIDE_VECTORS. */
void sample_block(const Model *model, const Profile *profile, const Patch *patch, double radius,
                  Vec first, float *distances, float *log_factors) {
    sample_columns(model, profile, patch, radius, first, distances, log_factors);
}
