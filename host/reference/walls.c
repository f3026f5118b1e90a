/* What a wall does at a point. */
#include "reference/reference.h"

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
    for (int tap = 0; tap < (dimensions == 2 ? 9 : 27); tap++) {
        double weight = 1;
        Vec gradient = vec(2, 2, dimensions == 3 ? 2 : 0); /* nodes a spacing */
        size_t index = 0;
        for (int axis = 0, rest = tap; axis < dimensions; axis++, rest /= 3) {
            int node = (int)clamp(floor(nodes.e[axis] + 0.5), 0, BRICK_NODES - 1) + rest % 3 - 1;
            double t = nodes.e[axis] - node;
            index = index * BRICK_SIDE + (size_t)(node + 1);
            weight *= spline(t);
            for (int along = 0; along < dimensions; along++)
                gradient.e[along] *= along == axis ? spline_slope(t) : spline(t);
        }
        effect->distance += weight * brick[2 * index];
        effect->normal = vec_step(effect->normal, brick[2 * index], gradient);
        effect->log_weight += weight * brick[2 * index + 1];
        effect->log_weight_gradient =
            vec_step(effect->log_weight_gradient, brick[2 * index + 1], gradient);
    }
}

/* What a plane at this distance would do. */
static void add_plane(const Physics *physics, WallEffect *effect) {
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

bool effect_of_piece(const Reference *reference, const Piece *piece, Vec point,
                     WallEffect *effect) {
    const Model *model = reference->base.model;
    static const Pose at_rest;
    const Pose *pose = piece->slot < 0 ? &at_rest : &reference->poses[piece->slot];
    Bounds near = {fixed_point(piece->near_min), fixed_point(piece->near_max)};
    Vec middle = bounds_center(near);
    Vec arm = vec_add(
        middle, separation(reference->physics, vec_sub(point, place_point(&pose->origin)), middle));
    Matrix rotation = pose_rotation(pose);
    Vec x = matrix_apply_transposed(&rotation, arm), nodes;
    for (int axis = 0; axis < model->dimensions; axis++)
        if (!(x.e[axis] >= near.min.e[axis] && x.e[axis] < near.max.e[axis]))
            return false;
    *effect = (WallEffect){.arm = arm};
    const float *brick = piece->first_brick < 0 ? NULL : find_brick(model, piece, x, &nodes);
    if (piece->first_brick < 0)
        measure_box(piece, x, model->dimensions, effect);
    else if (!brick)
        return false;
    else if (model->pressure_walls)
        measure_table(brick, nodes, model->dimensions, effect);
    else
        add_wall_particles(reference->physics, brick, nodes, model->dimensions, effect);
    if (model->pressure_walls)
        add_plane(reference->physics, effect);
    effect->normal = matrix_apply(&rotation, effect->normal);
    effect->log_weight_gradient = matrix_apply(&rotation, effect->log_weight_gradient);
    effect->repulsion = matrix_apply(&rotation, effect->repulsion);
    return true;
}

double wall_weight(const Reference *reference, Vec point, double *potential) {
    const Model *model = reference->base.model;
    double log_weight = *potential = 0;
    WallEffect effect;
    for (size_t p = 0; p < model->piece_count; p++)
        if (effect_of_piece(reference, &model->pieces[p], point, &effect)) {
            log_weight += effect.log_weight;
            *potential += effect.potential;
        }
    return exp(log_weight);
}

Vec wall_velocity(const Reference *reference, fixed slot, Vec arm) {
    if (slot < 0)
        return vec(0, 0, 0);
    const Pose *pose = &reference->poses[slot];
    return vec_add(vec_of(pose->velocity), vec_cross(vec_of(pose->spin), arm));
}

Vec wall_sliding(const Reference *reference, fixed slot) {
    return slot < 0 ? vec(0, 0, 0) : vec_of(reference->poses[slot].sliding);
}

Vec wall_friction(const Reference *reference, const Piece *piece, const WallEffect *effect,
                  Vec velocity, double *dissipation) {
    const Physics *physics = reference->physics;
    Vec relative = vec_sub(velocity, wall_velocity(reference, piece->slot, effect->arm));
    Vec across = vec_scale(vec_dot(relative, effect->normal) /
                               (vec_dot(effect->normal, effect->normal) + NORMAL_SOFTENING),
                           effect->normal);
    Vec slip = vec_sub(relative, across);
    double speed = vec_length(slip), distance = fmax(effect->distance, LEAST_SHEAR_DISTANCE);
    /* The shear stress over the speed: of a linear profile, or of a 1/7 power law if that is more.
     */
    double drag = piece->friction == FRICTION_FREE ? 0 : physics->no_slip_viscosity / distance;
    if (piece->friction == FRICTION_WALL_LAW)
        drag =
            fmax(physics->viscosity / distance,
                 physics->wall_law * pow(physics->viscosity / distance, 0.25) * pow(speed, 0.75));
    double normal_drag = vec_dot(relative, effect->normal) < 0 ? physics->normal_drag : 0;
    *dissipation +=
        effect->shear_share * (drag * speed * speed + normal_drag * vec_dot(across, relative));
    return vec_scale(-effect->shear_share, vec_step(vec_scale(drag, slip), normal_drag, across));
}

void add_load(double *record, fixed slot, Vec arm, Vec force) {
    Vec torque = vec_cross(arm, force);
    for (int axis = 0; slot >= 0 && axis < 3; axis++) {
        record[RECORD_LOADS + LOAD_SIZE * slot + axis] += force.e[axis];
        record[RECORD_LOADS + LOAD_SIZE * slot + 3 + axis] += torque.e[axis];
    }
}
