/* What a wall does to a particle that moves beside it. */
#pragma once

#include "physics/capillarity.cl"
#include "walls/effect.cl"
#include "walls/index.cl"

/* What one patch does to unit mass of a particle. */
typedef struct {
    real acceleration[DIMENSIONS];
    real push[DIMENSIONS];   /* the part of that which has a potential */
    real dissipation;        /* the power that friction takes */
    real sliding_power;      /* and that a sliding surface or a closing gap delivers */
    real shear_rate_squared; /* its part of the particle's */
} WallForce;

INLINE void add_friction(const Walls *walls, __global const Patch *patch, const WallEffect *effect,
                         const real *velocity, real viscosity, WallForce *force) {
    real slip[3], normal_velocity = 0, slip_squared = 0, normal_squared = NORMAL_SOFTENING;
    wall_velocity(walls, patch->pose_index, effect->arm, slip);
    FOR_AXES (axis) {
        slip[axis] = velocity[axis] - slip[axis];
        normal_velocity += slip[axis] * effect->normal[axis];
        normal_squared += effect->normal[axis] * effect->normal[axis];
    }
    normal_velocity /= normal_squared;
    FOR_AXES (axis) {
        slip[axis] -= normal_velocity * effect->normal[axis];
        slip_squared += slip[axis] * slip[axis];
    }
    real drag = shear_drag(walls->physics, patch, viscosity, effect->distance, slip_squared);
    if (RHEOLOGY && patch->friction != FRICTION_FREE)
        force->shear_rate_squared =
            effect->shear_share * slip_squared / GREATER(effect->distance, LEAST_SHEAR_DISTANCE);
    real approach = GREATER(-normal_velocity, R(0.0));
    real normal_stress = -approach * normal_drag(walls->physics, approach);
    FOR_AXES (axis) {
        real stress = drag * slip[axis] + normal_stress * effect->normal[axis];
        force->acceleration[axis] -= effect->shear_share * stress;
        if (patch->pose_index >= 0)
            force->sliding_power -=
                effect->shear_share * stress * walls->poses[patch->pose_index].sliding[axis];
    }
    force->dissipation = effect->shear_share *
                         (drag * slip_squared + normal_stress * normal_velocity * normal_squared);
}

/* The vector e of the squeeze-out force: along the gap, away from the patch's middle and towards a
 * wedge's opening. It is at most 1 long. */
INLINE void way_out(const Walls *walls, __global const Patch *patch, const WallEffect *effect,
                    const real *facing_normal, real *way) {
    __global const Pose *pose = walls->poses + patch->pose_index;
    FOR_AXES (axis) {
        way[axis] =
            effect->arm[axis] - to_real((patch->near_min[axis] + patch->near_max[axis]) / 2);
        FOR_AXES (other)
            way[axis] += pose->turn[other][axis] * effect->arm[other];
        way[axis] /= WHOLE_OFFSET * to_real(patch->near_max[axis] - patch->near_min[axis]);
    }
    turn_to_scene(pose, way);
    real across[DIMENSIONS];
    FOR_AXES (axis) {
        way[axis] += (effect->normal[axis] + facing_normal[axis]) / WHOLE_WEDGE;
        across[axis] = effect->normal[axis] - facing_normal[axis];
    }
    real share = dot_product(way, across) / dot_product(across, across);
    FOR_AXES (axis)
        way[axis] -= share * across[axis];
    real size = sqrt(dot_product(way, way));
    FOR_AXES (axis)
        way[axis] /= GREATER(size, R(1.0));
}

/* Adds the squeeze-out force, for each other wall that pinches the particle against this one. */
INLINE void squeeze_out(const Walls *walls, __global const Patch *patch, const WallEffect *effect,
                        const fixed *x, const real *velocity, WallForce *force) {
    __constant Physics *physics = walls->physics;
    bool floats = patch->pose_index < walls->grid->bodies;
    FOR_NEAR_PATCHES(p, walls, x) {
        __global const Patch *facing = walls->patches + p;
        bool met_elsewhere = facing->can_close && facing > patch;
        WallEffect other;
        if (met_elsewhere || facing->pose_index == patch->pose_index ||
            !effect_of_patch(walls, facing, x, &other))
            continue;
        real gap = effect->distance + other.distance;
        real pinch = pinch_share(gap, -dot_product(effect->normal, other.normal));
        if (pinch == 0)
            continue;
        real out[DIMENSIONS], relative[3];
        way_out(walls, patch, effect, other.normal, out);
        wall_velocity(walls, patch->pose_index, effect->arm, relative);
        FOR_AXES (axis)
            relative[axis] = velocity[axis] - relative[axis];
        real leaving = dot_product(relative, out);
        real push = squeeze_out_force(physics, pinch, gap, leaving, floats);
        FOR_AXES (axis)
            force->acceleration[axis] += push * out[axis];
        force->sliding_power += push * leaving;
    }
}

/* The wall pressure force, the repulsion and surface tension, which have a potential; and then the
 * friction and the squeeze-out force. */
INLINE WallForce wall_force(const Walls *walls, __global const Patch *patch,
                            const WallEffect *effect, const fixed *x, Point point,
                            __constant Material *material, real wall_pressure_sum) {
    real velocity[DIMENSIONS];
    read_velocity(point, velocity);
    WallForce force;
    force.dissipation = force.sliding_power = force.shear_rate_squared = 0;
    FOR_AXES (axis)
        force.push[axis] =
            sound_speed_of(material) * sound_speed_of(material) * effect->repulsion[axis] -
            wall_pressure_sum * effect->log_factor_gradient[axis];
#if CAPILLARY
    real slope = adhesion_at(material, patch, effect->distance).slope +
                 wall_layers_slope(point, effect->distance, effect->normal, walls->physics->h);
    FOR_AXES (axis)
        force.push[axis] -= slope / rest_density(material) * effect->normal[axis];
#endif
    FOR_AXES (axis)
        force.acceleration[axis] = force.push[axis];
    real viscosity = VARIABLE_VISCOSITY ? WORD(point, VISCOSITY) / rest_density(material)
                                        : walls->physics->viscosity;
    if (PRESSURE_WALLS && effect->shear_share != 0)
        add_friction(walls, patch, effect, velocity, viscosity, &force);
    if (patch->can_close && effect->distance < PINCH_GAP)
        squeeze_out(walls, patch, effect, x, velocity, &force);
    return force;
}
