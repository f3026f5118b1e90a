#include "setup/wall_effect.h"

static void measure_box(const Piece *piece, Vec x, int dimensions, WallEffect *effect) {
    Vec min = fixed_point(piece->min), max = fixed_point(piece->max), outside = {{0}};
    effect->distance = -INFINITY;
    for (int axis = 0; axis < dimensions; axis++) {
        outside.e[axis] = x.e[axis] - clamp(x.e[axis], min.e[axis], max.e[axis]);
        double below = min.e[axis] - x.e[axis], above = x.e[axis] - max.e[axis];
        if (fmax(below, above) > effect->distance) {
            effect->distance = fmax(below, above);
            effect->normal = vec_scale(below > above ? -1 : 1, vec_axis(axis));
        }
    }
    if (effect->distance > 0) {
        effect->distance = vec_length(outside);
        effect->normal = vec_unit(outside);
    }
}

/* The brick of the node nearest to `x`, or NULL. `nodes` is `x` in nodes from the brick's first. */
static const float *find_brick(const Model *model, const Piece *piece, Vec x, Vec *nodes) {
    *nodes = vec_scale(2, vec_sub(x, fixed_point(piece->near_min)));
    int64_t index = 0;
    for (int axis = 0; axis < model->dimensions; axis++) {
        int64_t brick = (int64_t)((nodes->e[axis] + 0.5) / BRICK_NODES);
        nodes->e[axis] -= (double)brick * BRICK_NODES;
        index = index * piece->bricks[axis] + brick;
    }
    int32_t start = model->bricks[piece->first_brick + index];
    return start < 0 ? NULL : model->tables + start;
}

/* The numbers of three nodes in a row along the last axis: a distance and a correction each. */
enum { ROW = 6, ROW_STRIDE = 2 * BRICK_SIDE, LAYER_STRIDE = ROW_STRIDE * BRICK_SIDE };

/* The spline is taken along one axis after another. `dimensions` is a constant at each call. */
static inline void measure_table(const float *brick, Vec nodes, int dimensions,
                                 WallEffect *effect) {
    Spline splines[3];
    ptrdiff_t first = 0;
    for (int axis = 0; axis < dimensions; axis++) {
        int nearest = (int)clamp(nodes.e[axis] + 0.5, 0, BRICK_NODES - 1);
        splines[axis] = spline_at(nodes.e[axis] - nearest);
        first = first * BRICK_SIDE + nearest;
    }
    const Spline *across = &splines[dimensions - 2], *along = &splines[dimensions - 1];
    double row[ROW], slopes[2][ROW]; /* the latter along the other axes */
#pragma omp simd
    for (int k = 0; k < ROW; k++) {
        double values[3], first_slopes[3];
#pragma GCC unroll 3
        for (ptrdiff_t j = 0; j < 3; j++) {
            const float *node = brick + 2 * first + j * ROW_STRIDE + k;
            double column[3] = {node[0], dimensions == 3 ? node[LAYER_STRIDE] : 0,
                                dimensions == 3 ? node[(ptrdiff_t)2 * LAYER_STRIDE] : 0};
            values[j] = dimensions == 3 ? weighted_sum(splines[0].values, column) : column[0];
            first_slopes[j] = weighted_sum(splines[0].slopes, column);
        }
        row[k] = weighted_sum(across->values, values);
        slopes[0][k] = weighted_sum(across->values, first_slopes);
        slopes[dimensions - 2][k] = weighted_sum(across->slopes, values);
    }
    double *results[2] = {&effect->distance, &effect->log_weight};
    Vec *gradients[2] = {&effect->normal, &effect->log_weight_gradient};
    for (int k = 0; k < 2; k++) { /* there are two nodes to a spacing */
        double values[3] = {row[k], row[2 + k], row[4 + k]};
        *results[k] = weighted_sum(along->values, values);
        gradients[k]->e[dimensions - 1] = 2 * weighted_sum(along->slopes, values);
        for (int axis = 0; axis < dimensions - 1; axis++)
            gradients[k]->e[axis] =
                2 * weighted_sum(along->values, (double[]){slopes[axis][k], slopes[axis][2 + k],
                                                           slopes[axis][4 + k]});
    }
}

void add_plane(const Physics *physics, WallEffect *effect) {
    double slope;
    effect->log_weight += profile_at(physics, effect->distance, &slope);
    effect->log_weight_gradient = vec_step(effect->log_weight_gradient, slope, effect->normal);
    effect->shear_share = physics->shear_normalisation * clamp(-slope, 0, INFINITY);
    double overlap = clamp(physics->contact_range - effect->distance, 0, INFINITY);
    effect->potential = physics->contact_stiffness * overlap * overlap / 2;
    effect->repulsion = vec_scale(physics->contact_stiffness * overlap, effect->normal);
}

static void add_wall_particles(const Physics *physics, const float *brick, Vec nodes,
                               int dimensions, WallEffect *effect) {
    for (int site = 0; site < (int)brick[0]; site++) {
        Vec gap = vec_scale(0.5, nodes);
        for (int axis = 0; axis < dimensions; axis++)
            gap.e[axis] -= brick[1 + site * dimensions + axis];
        double r = fmax(vec_length(gap), LEAST_REPULSION_DISTANCE),
               ratio = physics->repulsion_range / r;
        if (ratio <= 1)
            continue;
        effect->potential +=
            physics->repulsion * (pow(ratio, 12) / 12 - pow(ratio, 4) / 4 + 1.0 / 6);
        effect->repulsion =
            vec_step(effect->repulsion,
                     physics->repulsion * (pow(ratio, 12) - pow(ratio, 4)) / (r * r), gap);
    }
}

bool effect_in_frame(const Model *model, const Piece *piece, Vec x, WallEffect *effect) {
    Bounds near = {fixed_point(piece->near_min), fixed_point(piece->near_max)};
    for (int axis = 0; axis < model->dimensions; axis++)
        if (!(x.e[axis] >= near.min.e[axis] && x.e[axis] < near.max.e[axis]))
            return false;
    *effect = (WallEffect){0};
    Vec nodes;
    const float *brick = piece->first_brick < 0 ? NULL : find_brick(model, piece, x, &nodes);
    if (piece->first_brick < 0 || (!brick && piece->is_box))
        measure_box(piece, x, model->dimensions, effect);
    else if (!brick)
        return false;
    else if (model->pressure_walls && model->dimensions == 2)
        measure_table(brick, nodes, 2, effect);
    else if (model->pressure_walls)
        measure_table(brick, nodes, 3, effect);
    else
        add_wall_particles(&model->physics, brick, nodes, model->dimensions, effect);
    if (model->pressure_walls)
        add_plane(&model->physics, effect);
    return true;
}

Vec image_beside(const Model *model, const Piece *piece, Vec x) {
    Vec middle =
        bounds_center((Bounds){fixed_point(piece->near_min), fixed_point(piece->near_max)});
    return vec_add(middle, separation(&model->physics, x, middle));
}

WIDE_VECTORS bool effect_of_piece(const Model *model, const Pose *poses, const Piece *piece,
                                  Vec point, WallEffect *effect) {
    if (piece->slot < 0) /* its frame is the scene's, and it bears no load */
        return effect_in_frame(model, piece, image_beside(model, piece, point), effect);
    const Pose *pose = &poses[piece->slot];
    Vec arm = image_beside(model, piece, vec_sub(point, place_point(&pose->origin)));
    Matrix rotation = pose_rotation(pose);
    if (!effect_in_frame(model, piece, matrix_apply_transposed(&rotation, arm), effect))
        return false;
    effect->arm = arm;
    effect->normal = matrix_apply(&rotation, effect->normal);
    effect->log_weight_gradient = matrix_apply(&rotation, effect->log_weight_gradient);
    effect->repulsion = matrix_apply(&rotation, effect->repulsion);
    return true;
}

Bounds piece_reach(const Pose *poses, const Piece *piece) {
    const double rounding = 1e-6; /* spacings */
    Bounds near = {fixed_point(piece->near_min), fixed_point(piece->near_max)}, reach = near;
    if (piece->slot >= 0) {
        Matrix rotation = pose_rotation(&poses[piece->slot]);
        reach = bounds_empty();
        for (int corner = 0; corner < 8; corner++)
            bounds_include(&reach, vec_add(place_point(&poses[piece->slot].origin),
                                           matrix_apply(&rotation, bounds_corner(near, corner))));
    }
    return bounds_grown(reach, rounding, 3);
}
