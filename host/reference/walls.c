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

static void touch_box(const Piece *piece, Vec x, int dimensions, Contact *contact) {
    Vec min = fixed_point(piece->min), max = fixed_point(piece->max), outside = {{0}};
    contact->distance = -INFINITY;
    for (int axis = 0; axis < dimensions; axis++) {
        outside.e[axis] = x.e[axis] - clamp(x.e[axis], min.e[axis], max.e[axis]);
        double below = min.e[axis] - x.e[axis], above = x.e[axis] - max.e[axis];
        if (fmax(below, above) > contact->distance) {
            contact->distance = fmax(below, above);
            contact->normal = vec_scale(below > above ? -1 : 1, vec_axis(axis));
        }
    }
    if (contact->distance > 0) {
        contact->distance = vec_length(outside);
        contact->normal = vec_unit(outside);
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

static void touch_table(const float *brick, Vec nodes, int dimensions, Contact *contact) {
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
        contact->distance += weight * brick[2 * index];
        contact->normal = vec_step(contact->normal, brick[2 * index], gradient);
        contact->log_weight += weight * brick[2 * index + 1];
        contact->log_weight_gradient =
            vec_step(contact->log_weight_gradient, brick[2 * index + 1], gradient);
    }
}

/* What a plane at this distance would do. */
static void add_plane(const Physics *physics, Contact *contact) {
    double t = clamp((contact->distance - PROFILE_START) * physics->profile_density, 0,
                     PROFILE_SIZE - 1),
           slope = 0;
    for (int node = (int)lround(t) - 1; node <= lround(t) + 1; node++) {
        contact->log_weight += spline(t - node) * physics->profile[node + 1];
        slope += spline_slope(t - node) * physics->profile[node + 1] * physics->profile_density;
    }
    contact->log_weight_gradient = vec_step(contact->log_weight_gradient, slope, contact->normal);
    contact->wetting = physics->drag_scale * fmax(-slope, 0);
    double overlap = fmax(physics->contact_range - contact->distance, 0);
    contact->potential = physics->contact_stiffness * overlap * overlap / 2;
    contact->repulsion = vec_scale(physics->contact_stiffness * overlap, contact->normal);
}

static void touch_wall_particles(const Physics *physics, const float *brick, Vec nodes,
                                 int dimensions, Contact *contact) {
    for (int site = 0; site < (int)brick[0]; site++) {
        Vec gap = vec_scale(0.5, nodes);
        for (int axis = 0; axis < dimensions; axis++)
            gap.e[axis] -= brick[1 + site * dimensions + axis];
        double r = fmax(vec_length(gap), 0.01), ratio = physics->repulsion_range / r;
        if (ratio <= 1)
            continue;
        contact->potential +=
            physics->repulsion * (pow(ratio, 12) / 12 - pow(ratio, 4) / 4 + 1.0 / 6);
        contact->repulsion =
            vec_step(contact->repulsion,
                     physics->repulsion * (pow(ratio, 12) - pow(ratio, 4)) / (r * r), gap);
    }
}

bool touch_wall(const Reference *reference, const Piece *piece, Vec point, Contact *contact) {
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
    *contact = (Contact){.arm = arm};
    const float *brick = piece->first_brick < 0 ? NULL : find_brick(model, piece, x, &nodes);
    if (piece->first_brick < 0)
        touch_box(piece, x, model->dimensions, contact);
    else if (!brick)
        return false;
    else if (model->weighted)
        touch_table(brick, nodes, model->dimensions, contact);
    else
        touch_wall_particles(reference->physics, brick, nodes, model->dimensions, contact);
    if (model->weighted)
        add_plane(reference->physics, contact);
    contact->normal = matrix_apply(&rotation, contact->normal);
    contact->log_weight_gradient = matrix_apply(&rotation, contact->log_weight_gradient);
    contact->repulsion = matrix_apply(&rotation, contact->repulsion);
    return true;
}

double wall_weight(const Reference *reference, Vec point, double *potential) {
    const Model *model = reference->base.model;
    double log_weight = *potential = 0;
    Contact contact;
    for (size_t p = 0; p < model->piece_count; p++)
        if (touch_wall(reference, &model->pieces[p], point, &contact)) {
            log_weight += contact.log_weight;
            *potential += contact.potential;
        }
    return exp(log_weight);
}

Vec wall_velocity(const Reference *reference, fixed slot, Vec arm) {
    if (slot < 0)
        return vec(0, 0, 0);
    const Pose *pose = &reference->poses[slot];
    return vec_add(vec_of(pose->velocity), vec_cross(vec_of(pose->spin), arm));
}

Vec wall_friction(const Reference *reference, const Piece *piece, const Contact *contact,
                  Vec velocity, double *heating) {
    const Physics *physics = reference->physics;
    Vec relative = vec_sub(velocity, wall_velocity(reference, piece->slot, contact->arm));
    Vec across = vec_scale(vec_dot(relative, contact->normal) /
                               (vec_dot(contact->normal, contact->normal) + 1e-6),
                           contact->normal);
    Vec slip = vec_sub(relative, across);
    double speed = vec_length(slip), distance = fmax(contact->distance, 0.25);
    /* The shear stress over the speed: of a linear profile, or of a 1/7 power law if that is more.
     */
    double drag = piece->friction == FRICTION_FREE ? 0 : physics->no_slip_viscosity / distance;
    if (piece->friction == FRICTION_WALL_LAW)
        drag =
            fmax(physics->viscosity / distance,
                 physics->wall_law * pow(physics->viscosity / distance, 0.25) * pow(speed, 0.75));
    double cushion = vec_dot(relative, contact->normal) < 0 ? physics->normal_drag : 0;
    *heating += contact->wetting * (drag * speed * speed + cushion * vec_dot(across, relative));
    return vec_scale(-contact->wetting, vec_step(vec_scale(drag, slip), cushion, across));
}

void add_load(double *record, fixed slot, Vec arm, Vec force) {
    Vec torque = vec_cross(arm, force);
    for (int axis = 0; slot >= 0 && axis < 3; axis++) {
        record[RECORD_LOADS + LOAD_SIZE * slot + axis] += force.e[axis];
        record[RECORD_LOADS + LOAD_SIZE * slot + 3 + axis] += torque.e[axis];
    }
}
