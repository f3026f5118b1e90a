#include "setup/wall_effect.h"

/* The quadratic B-spline and its derivative, `t` nodes from its own node. */
static double spline(double t) {
    double a = fabs(t);
    return a < 0.5 ? 0.75 - a * a : a < 1.5 ? (1.5 - a) * (1.5 - a) / 2 : 0;
}

static double spline_slope(double t) {
    double a = fabs(t);
    return a < 0.5 ? -2 * t : a < 1.5 ? copysign(1.5 - a, -t) : 0;
}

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
        double brick = floor((nodes->e[axis] + 0.5) / BRICK_NODES);
        nodes->e[axis] -= brick * BRICK_NODES;
        index = index * piece->bricks[axis] + (int64_t)brick;
    }
    int32_t start = model->bricks[piece->first_brick + index];
    return start < 0 ? NULL : model->tables + start;
}

static void measure_table(const float *brick, Vec nodes, int dimensions, WallEffect *effect) {
    /* Of the three nodes along each axis. In 2D the third axis has one, which weighs 1. */
    double values[3][3] = {[2] = {1}}, slopes[3][3] = {{0}};
    ptrdiff_t strides[3] = {0}, first = 0;
    for (int axis = dimensions - 1, stride = 2; axis >= 0; axis--, stride *= BRICK_SIDE) {
        int nearest = (int)clamp(nodes.e[axis] + 0.5, 0, BRICK_NODES - 1);
        for (int k = 0; k < 3; k++) {
            values[axis][k] = spline(nodes.e[axis] - (nearest + k - 1));
            slopes[axis][k] =
                2 * spline_slope(nodes.e[axis] - (nearest + k - 1)); /* nodes a spacing */
        }
        strides[axis] = stride;
        first += nearest * strides[axis];
    }
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            for (int k = 0; k < (dimensions == 3 ? 3 : 1); k++) {
                const float *node =
                    brick + first + i * strides[0] + j * strides[1] + k * strides[2];
                double weight = values[0][i] * values[1][j] * values[2][k];
                Vec gradient = vec(slopes[0][i] * values[1][j] * values[2][k],
                                   values[0][i] * slopes[1][j] * values[2][k],
                                   values[0][i] * values[1][j] * slopes[2][k]);
                effect->distance += weight * node[0];
                effect->normal = vec_step(effect->normal, node[0], gradient);
                effect->log_weight += weight * node[1];
                effect->log_weight_gradient =
                    vec_step(effect->log_weight_gradient, node[1], gradient);
            }
}

void add_plane(const Physics *physics, WallEffect *effect) {
    double t = clamp((effect->distance - PROFILE_START) * physics->profile_density, 0,
                     PROFILE_SIZE - 1),
           slope = 0;
    for (int node = (int)lround(t) - 1; node <= lround(t) + 1; node++) {
        effect->log_weight += spline(t - node) * physics->profile[node + 1];
        slope += spline_slope(t - node) * physics->profile[node + 1] * physics->profile_density;
    }
    effect->log_weight_gradient = vec_step(effect->log_weight_gradient, slope, effect->normal);
    effect->shear_share = physics->shear_normalisation * fmax(-slope, 0);
    double overlap = fmax(physics->contact_range - effect->distance, 0);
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
    else if (model->pressure_walls)
        measure_table(brick, nodes, model->dimensions, effect);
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

bool effect_of_piece(const Model *model, const Pose *poses, const Piece *piece, Vec point,
                     WallEffect *effect) {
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
