#include "model/wall_effect.h"

static void measure_box(const Patch *patch, Vec x, int dimensions, WallEffect *effect) {
    Vec min = fixed_point(patch->min), max = fixed_point(patch->max), outside = {{0}};
    double distance = -INFINITY, side = 0;
    int across = 0;
#pragma GCC unroll 3
    for (int axis = 0; axis < dimensions; axis++) {
        outside.e[axis] = x.e[axis] - clamp(x.e[axis], min.e[axis], max.e[axis]);
        double below = min.e[axis] - x.e[axis], above = x.e[axis] - max.e[axis];
        double past = below > above ? below : above;
        if (past > distance) {
            distance = past;
            side = below > above ? -1 : 1;
            across = axis;
        }
    }
    effect->distance = distance > 0 ? vec_length(outside) : distance;
    effect->normal = distance > 0 ? vec_unit(outside) : vec_scale(side, vec_axis(across));
}

/* The brick of the node nearest to `x`, or NULL. `nodes` is `x` in nodes from the brick's first. */
static const float *find_brick(const Model *model, const Patch *patch, Vec x, int dimensions,
                               Vec *nodes) {
    *nodes = vec_scale(2, vec_sub(x, fixed_point(patch->near_min)));
    int64_t index = 0;
#pragma GCC unroll 3
    for (int axis = 0; axis < dimensions; axis++) {
        int64_t brick = (int64_t)((nodes->e[axis] + 0.5) / BRICK_NODES);
        nodes->e[axis] -= (double)brick * BRICK_NODES;
        index = index * patch->bricks[axis] + brick;
    }
    int32_t start = model->bricks[patch->first_brick + index];
    return start < 0 ? NULL : model->tables + start;
}

/* A distance and a correction. */
typedef double Pair __attribute__((vector_size(2 * sizeof(double))));

static inline void measure_table(const float *brick, Vec nodes, int dimensions,
                                 WallEffect *effect) {
    /* In 2D the third axis has one node, with a weight of 1. */
    Spline x = {0}, y = {0}, z = {.values = {1}}, *splines[3] = {&x, &y, &z};
    ptrdiff_t strides[3] = {0}, first = 0;
#pragma GCC unroll 3
    for (int axis = dimensions - 1, stride = 2; axis >= 0; axis--, stride *= BRICK_SIDE) {
        int nearest = (int)clamp(nodes.e[axis] + 0.5, 0, BRICK_NODES - 1);
        *splines[axis] = spline_at(nodes.e[axis], nearest);
        strides[axis] = stride;
        first += nearest * strides[axis];
    }
    Pair value = {0}, slopes[3] = {{0}};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            for (int k = 0; k < (dimensions == 3 ? 3 : 1); k++) {
                const float *node =
                    brick + first + i * strides[0] + j * strides[1] + k * strides[2];
                Pair pair = {node[0], node[1]};
                value += x.values[i] * y.values[j] * z.values[k] * pair;
                slopes[0] += x.slopes[i] * y.values[j] * z.values[k] * pair;
                slopes[1] += x.values[i] * y.slopes[j] * z.values[k] * pair;
                slopes[2] += x.values[i] * y.values[j] * z.slopes[k] * pair;
            }
    effect->distance = value[0];
    effect->log_factor = value[1];
    /* There are two nodes to a spacing. */
    effect->normal = vec_scale(2, vec(slopes[0][0], slopes[1][0], slopes[2][0]));
    effect->log_factor_gradient = vec_scale(2, vec(slopes[0][1], slopes[1][1], slopes[2][1]));
}

/* Adds what a plane would do, at the effect's distance and with its normal. */
static void add_plane(const Physics *physics, WallEffect *effect) {
    double t = clamp((effect->distance - PROFILE_START) * physics->profile_density, 0,
                     PROFILE_SIZE - 1),
           slope = 0;
    int nearest = nearest_node(t);
    Spline spline = spline_at(t, nearest);
#pragma GCC unroll 3
    for (int k = 0; k < 3; k++) {
        effect->log_factor += spline.values[k] * physics->profile[nearest + k];
        slope += spline.slopes[k] * physics->profile[nearest + k] * physics->profile_density;
    }
    effect->log_factor_gradient = vec_step(effect->log_factor_gradient, slope, effect->normal);
    effect->shear_share = physics->shear_normalisation * clamp(-slope, 0, INFINITY);
    double overlap = clamp(physics->contact_range - effect->distance, 0, INFINITY);
    effect->potential = physics->contact_stiffness * overlap * overlap / 2;
    effect->repulsion = vec_scale(physics->contact_stiffness * overlap, effect->normal);
}

static void add_wall_particles(const Physics *physics, const float *brick, Vec nodes,
                               int dimensions, WallEffect *effect) {
    for (int particle = 0; particle < (int)brick[0]; particle++) {
        Vec gap = vec_scale(0.5, nodes);
        for (int axis = 0; axis < dimensions; axis++)
            gap.e[axis] -= brick[1 + particle * dimensions + axis];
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

/* `dimensions` is a constant at each call, so that the loops unroll. */
static inline bool find_effect(const Model *model, const Patch *patch, Vec x, int dimensions,
                               WallEffect *effect) {
    Bounds near = near_bounds(patch);
#pragma GCC unroll 3
    for (int axis = 0; axis < dimensions; axis++)
        if (!(x.e[axis] >= near.min.e[axis] && x.e[axis] < near.max.e[axis]))
            return false;
    WallEffect found = {0};
    Vec nodes;
    const float *brick =
        patch->first_brick < 0 ? NULL : find_brick(model, patch, x, dimensions, &nodes);
    if (patch->first_brick < 0 || (!brick && patch->is_box))
        measure_box(patch, x, dimensions, &found);
    else if (!brick)
        return false;
    else if (model->pressure_walls)
        measure_table(brick, nodes, dimensions, &found);
    else
        add_wall_particles(&model->physics, brick, nodes, dimensions, &found);
    if (model->pressure_walls)
        add_plane(&model->physics, &found);
    *effect = found;
    return true;
}

__attribute__((flatten)) bool effect_in_frame(const Model *model, const Patch *patch, Vec x,
                                              WallEffect *effect) {
    return model->dimensions == 2 ? find_effect(model, patch, x, 2, effect)
                                  : find_effect(model, patch, x, 3, effect);
}

Vec image_beside(const Model *model, const Patch *patch, Vec x) {
    Vec middle = bounds_center(near_bounds(patch));
    return vec_add(middle, separation(&model->physics, x, middle));
}

bool effect_of_patch(const Model *model, const Pose *poses, const Patch *patch, Vec point,
                     WallEffect *effect) {
    if (patch->pose_index < 0) /* its frame is the scene's, and it bears no load */
        return effect_in_frame(model, patch, image_beside(model, patch, point), effect);
    const Pose *pose = &poses[patch->pose_index];
    Vec arm = image_beside(model, patch, vec_sub(point, place_point(&pose->origin)));
    Matrix rotation = pose_rotation(pose);
    if (!effect_in_frame(model, patch, matrix_apply_transposed(&rotation, arm), effect))
        return false;
    effect->arm = arm;
    effect->normal = matrix_apply(&rotation, effect->normal);
    effect->log_factor_gradient = matrix_apply(&rotation, effect->log_factor_gradient);
    effect->repulsion = matrix_apply(&rotation, effect->repulsion);
    return true;
}

Bounds patch_reach(const Pose *poses, const Patch *patch) {
    const double rounding = 1e-6; /* spacings */
    Bounds near = near_bounds(patch), reach = near;
    if (patch->pose_index >= 0) {
        Matrix rotation = pose_rotation(&poses[patch->pose_index]);
        reach = bounds_empty();
        for (int corner = 0; corner < 8; corner++)
            bounds_include(&reach, vec_add(place_point(&poses[patch->pose_index].origin),
                                           matrix_apply(&rotation, bounds_corner(near, corner))));
    }
    return bounds_grown(reach, rounding, 3);
}
