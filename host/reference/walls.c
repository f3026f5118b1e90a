#include "reference/walls.h"

WallSums sum_walls(const Reference *reference, const Material *material, Vec point) {
    const Model *model = reference->base.model;
    const Physics *physics = reference->physics;
    double log_weight = 0, potential = 0, slope = 0, adhesion = 0;
    bool near = false;
    WallEffect effect;
    for (size_t p = 0; p < model->piece_count; p++)
        if (effect_of_piece(model, reference->poses, &model->pieces[p], point, &effect)) {
            near = true;
            log_weight += effect.log_weight;
            potential += effect.potential;
            adhesion += adhesion_at(material, &model->pieces[p], effect.distance).energy;
            slope += vec_dot(vec_of(physics->hydrostatic), effect.log_weight_gradient);
        }
    /* Between liquids no surface is stiff enough to bear the adhesion, so diffusion spares it. */
    double pressure =
        material->density * physics->wall_shift * slope - (material->displacing > 0 ? adhesion : 0);
    return (WallSums){exp(log_weight), potential * pow(material->sound_speed, 2), adhesion,
                      pressure / material->stiffness, near};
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
                  Particle *particle) {
    const Physics *physics = reference->physics;
    Vec relative = vec_sub(particle->velocity, wall_velocity(reference, piece->slot, effect->arm));
    double approach = -vec_dot(relative, effect->normal) /
                      (vec_dot(effect->normal, effect->normal) + NORMAL_SOFTENING);
    Vec across = vec_scale(-approach, effect->normal);
    Vec slip = vec_sub(relative, across);
    double speed = vec_length(slip);
    double distance = fmax(effect->distance, LEAST_SHEAR_DISTANCE);
    double viscosity =
        viscosity_of(reference, particle) / material_of(reference, particle)->density;
    double drag = shear_drag(physics, piece, viscosity, distance, speed * speed);
    if (piece->friction != FRICTION_FREE)
        particle->shear_rate_squared += effect->shear_share * speed * speed / distance;
    double resistance = approach > 0 ? normal_drag(physics, approach) : 0;
    particle->dissipation +=
        effect->shear_share * (drag * speed * speed + resistance * vec_dot(across, relative));
    return vec_scale(-effect->shear_share, vec_step(vec_scale(drag, slip), resistance, across));
}

/* Along the gap, away from the piece's middle and towards a wedge's opening. At most 1 long. */
static Vec way_out(const Reference *reference, const Piece *piece, const WallEffect *effect,
                   Vec facing_normal) {
    Bounds near = near_bounds(piece);
    Matrix rotation = pose_rotation(&reference->poses[piece->slot]);
    Vec offset = vec_sub(matrix_apply_transposed(&rotation, effect->arm), bounds_center(near));
    for (int axis = 0; axis < reference->base.model->dimensions; axis++)
        offset.e[axis] /= WHOLE_OFFSET * bounds_size(near).e[axis];
    Vec way = vec_step(matrix_apply(&rotation, offset), 1 / WHOLE_WEDGE,
                       vec_add(effect->normal, facing_normal));
    Vec across = vec_unit(vec_sub(effect->normal, facing_normal));
    way = vec_step(way, -vec_dot(way, across), across);
    return vec_scale(1 / fmax(vec_length(way), 1), way);
}

Vec squeeze_out(const Reference *reference, const Piece *piece, const WallEffect *effect,
                const Particle *particle, double *power) {
    const Model *model = reference->base.model;
    const Physics *physics = reference->physics;
    Vec total = {{0}};
    if (!piece->can_close || effect->distance >= PINCH_GAP)
        return total;
    Vec relative = vec_sub(particle->velocity, wall_velocity(reference, piece->slot, effect->arm));
    bool floats = (size_t)piece->slot < model->body_count;
    WallEffect other;
    for (const Piece *facing = model->pieces; facing < model->pieces + model->piece_count;
         facing++) {
        bool met_elsewhere = facing->can_close && facing > piece;
        if (met_elsewhere || facing->slot == piece->slot ||
            !effect_of_piece(model, reference->poses, facing, particle->point, &other))
            continue;
        double gap = effect->distance + other.distance;
        double pinch = pinch_share(gap, -vec_dot(effect->normal, other.normal));
        if (pinch == 0)
            continue;
        Vec out = way_out(reference, piece, effect, other.normal);
        total = vec_step(
            total, squeeze_out_force(physics, pinch, gap, vec_dot(relative, out), floats), out);
    }
    *power += particle->mass * vec_dot(total, relative);
    return total;
}

void add_load(double *record, fixed slot, Vec arm, Vec force) {
    Vec torque = vec_cross(arm, force);
    for (int axis = 0; slot >= 0 && axis < 3; axis++) {
        record[RECORD_LOADS + LOAD_SIZE * slot + axis] += force.e[axis];
        record[RECORD_LOADS + LOAD_SIZE * slot + 3 + axis] += torque.e[axis];
    }
}
