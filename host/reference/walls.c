#include "reference/walls.h"

WallSums sum_walls(const Reference *reference, const Material *material, Vec point) {
    const Model *model = reference->base.model;
    const Physics *physics = reference->physics;
    double log_factor = 0, potential = 0, slope = 0, adhesion = 0;
    bool near = false;
    WallEffect effect;
    for (size_t p = 0; p < model->patch_count; p++)
        if (effect_of_patch(model, reference->poses, &model->patches[p], point, &effect)) {
            near = true;
            log_factor += effect.log_factor;
            potential += effect.potential;
            adhesion += adhesion_at(material, &model->patches[p], effect.distance).energy;
            slope += vec_dot(vec_of(physics->hydrostatic), effect.log_factor_gradient);
        }
    /* Between liquids no surface is stiff enough to bear the adhesion, so diffusion spares it. */
    double pressure = material->density * physics->correction_variance * slope -
                      (material->interface_wetting > 0 ? adhesion : 0);
    return (WallSums){exp(log_factor), potential * pow(material->sound_speed, 2), adhesion,
                      pressure / material->stiffness, near};
}

Vec wall_velocity(const Reference *reference, fixed pose_index, Vec arm) {
    if (pose_index < 0)
        return vec(0, 0, 0);
    const Pose *pose = &reference->poses[pose_index];
    return vec_add(vec_of(pose->velocity), vec_cross(vec_of(pose->spin), arm));
}

Vec wall_sliding(const Reference *reference, fixed pose_index) {
    return pose_index < 0 ? vec(0, 0, 0) : vec_of(reference->poses[pose_index].sliding);
}

Vec wall_friction(const Reference *reference, const Patch *patch, const WallEffect *effect,
                  Particle *particle) {
    const Physics *physics = reference->physics;
    Vec relative =
        vec_sub(particle->velocity, wall_velocity(reference, patch->pose_index, effect->arm));
    double approach = -vec_dot(relative, effect->normal) /
                      (vec_dot(effect->normal, effect->normal) + NORMAL_SOFTENING);
    Vec across = vec_scale(-approach, effect->normal);
    Vec slip = vec_sub(relative, across);
    double speed = vec_length(slip);
    double distance = fmax(effect->distance, LEAST_SHEAR_DISTANCE);
    double viscosity =
        viscosity_of(reference, particle) / material_of(reference, particle)->density;
    double drag = shear_drag(physics, patch, viscosity, distance, speed * speed);
    if (patch->friction != FRICTION_FREE)
        particle->shear_rate_squared += effect->shear_share * speed * speed / distance;
    double resistance = approach > 0 ? normal_drag(physics, approach) : 0;
    particle->dissipation +=
        effect->shear_share * (drag * speed * speed + resistance * vec_dot(across, relative));
    return vec_scale(-effect->shear_share, vec_step(vec_scale(drag, slip), resistance, across));
}

/* The vector e of the squeeze-out force: along the gap, away from the patch's middle and towards a
 * wedge's opening. It is at most 1 long. */
static Vec way_out(const Reference *reference, const Patch *patch, const WallEffect *effect,
                   Vec facing_normal) {
    Bounds near = near_bounds(patch);
    Matrix rotation = pose_rotation(&reference->poses[patch->pose_index]);
    Vec offset = vec_sub(matrix_apply_transposed(&rotation, effect->arm), bounds_center(near));
    for (int axis = 0; axis < reference->base.model->dimensions; axis++)
        offset.e[axis] /= WHOLE_OFFSET * bounds_size(near).e[axis];
    Vec way = vec_step(matrix_apply(&rotation, offset), 1 / WHOLE_WEDGE,
                       vec_add(effect->normal, facing_normal));
    Vec across = vec_unit(vec_sub(effect->normal, facing_normal));
    way = vec_step(way, -vec_dot(way, across), across);
    return vec_scale(1 / fmax(vec_length(way), 1), way);
}

Vec squeeze_out(const Reference *reference, const Patch *patch, const WallEffect *effect,
                const Particle *particle, double *power) {
    const Model *model = reference->base.model;
    const Physics *physics = reference->physics;
    Vec total = {{0}};
    if (!patch->can_close || effect->distance >= PINCH_GAP)
        return total;
    Vec relative =
        vec_sub(particle->velocity, wall_velocity(reference, patch->pose_index, effect->arm));
    bool floats = (size_t)patch->pose_index < model->body_count;
    WallEffect other;
    for (const Patch *facing = model->patches; facing < model->patches + model->patch_count;
         facing++) {
        bool met_elsewhere = facing->can_close && facing > patch;
        if (met_elsewhere || facing->pose_index == patch->pose_index ||
            !effect_of_patch(model, reference->poses, facing, particle->point, &other))
            continue;
        double gap = effect->distance + other.distance;
        double pinch = pinch_share(gap, -vec_dot(effect->normal, other.normal));
        if (pinch == 0)
            continue;
        Vec out = way_out(reference, patch, effect, other.normal);
        total = vec_step(
            total, squeeze_out_force(physics, pinch, gap, vec_dot(relative, out), floats), out);
    }
    *power += particle->mass * vec_dot(total, relative);
    return total;
}

void add_load(double *record, fixed pose_index, Vec arm, Vec force) {
    if (pose_index < 0)
        return;
    vec_accumulate(record + RECORD_LOADS + LOAD_SIZE * pose_index, force);
    vec_accumulate(record + RECORD_LOADS + LOAD_SIZE * pose_index + 3, vec_cross(arm, force));
}
