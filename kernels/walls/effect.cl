/* What a wall does at a point. docs/method.md derives it. */
#pragma once

#include "physics/capillarity.cl"
#include "shared/wall_laws.h"
#include "walls/index.cl"

/* A thousand walls would not fit the 64 KB of constant memory that OpenCL guarantees. */
#define WALL_ARGUMENTS                                                                             \
    __global const Patch *restrict patches, __global const Pose *poses,                            \
        __global const int *bricks, __global const float *restrict tables,                         \
        __global const uint *restrict patch_bins
#define WALLS_OF_ARGUMENTS                                                                         \
    { grid, physics, patches, poses, bricks, tables, patch_bins }

typedef struct {
    __constant Grid *grid;
    __constant Physics *physics;
    __global const Patch *patches;
    __global const Pose *poses;
    __global const int *bricks;
    __global const float *tables;
    __global const uint *index;
} Walls;

/* Vectors are along the scene's axes. */
typedef struct {
    real distance, normal[DIMENSIONS]; /* the distance's gradient */
    real log_factor, log_factor_gradient[DIMENSIONS];
    real shear_share;                      /* the share of the wall's shear that falls here */
    real potential, repulsion[DIMENSIONS]; /* for unit mass */
    real arm[DIMENSIONS];                  /* from the pose's origin */
} WallEffect;

/* The quadratic B-spline at `t` in [-1/2, 1/2] from the middle of three nodes. */
INLINE void spline(real t, real *value, real *slope) {
    value[0] = R(0.5) * (R(0.5) - t) * (R(0.5) - t);
    value[1] = R(0.75) - t * t;
    value[2] = R(0.5) * (R(0.5) + t) * (R(0.5) + t);
    slope[0] = t - R(0.5);
    slope[1] = -2 * t;
    slope[2] = t + R(0.5);
}

INLINE void measure_box(__global const Patch *patch, const fixed *x, WallEffect *effect) {
    real outside = 0, largest = -INFINITY, gaps[DIMENSIONS];
    int nearest = 0;
    FOR_AXES (axis) {
        fixed below = patch->min[axis] - x[axis], above = x[axis] - patch->max[axis];
        real gap = to_real(GREATER(below, above));
        effect->normal[axis] = below > above ? -1 : 1;
        gaps[axis] = GREATER(gap, R(0.0));
        outside += gaps[axis] * gaps[axis];
        nearest = gap > largest ? axis : nearest;
        largest = GREATER(gap, largest);
    }
    bool past_edge = outside > largest * largest && largest > 0;
    effect->distance = past_edge ? sqrt(outside) : largest;
    FOR_AXES (axis)
        effect->normal[axis] *= past_edge ? gaps[axis] / effect->distance : (real)(axis == nearest);
}

/* The brick that holds the node nearest to `x`, or NULL; and `x` in nodes from its first. */
INLINE __global const float *find_brick(const Walls *walls, __global const Patch *patch,
                                        const fixed *x, int *node, real *past_node) {
    const int node_shift = FRACTION_BITS - 1;
    ulong index = 0;
    FOR_AXES (axis) {
        fixed along = x[axis] - patch->near_min[axis];
        ulong nearest = (ulong)(along + (1L << (node_shift - 1))) >> node_shift;
        past_node[axis] = 2 * to_real(along - (fixed)(nearest << node_shift));
        node[axis] = (int)(nearest % BRICK_NODES);
        index = index * patch->bricks[axis] + nearest / BRICK_NODES;
    }
    int start = walls->bricks[patch->first_brick + index];
    return start < 0 ? 0 : walls->tables + start;
}

/* A node holds the distance, and what the wall's shape adds to the log of the wall factor. */
INLINE real2 node_values(__global const float *brick, int node) {
    return (real2)(brick[2 * node], brick[2 * node + 1]);
}

/* values[k], without an index, which would put the array on a GPU's stack. */
INLINE real one_of_three(const real *values, int k) {
    real first = values[0], second = values[1], third = values[2];
    return k == 0 ? first : k == 1 ? second : third;
}

INLINE void measure_table(__global const float *brick, const int *node, const real *past_node,
                          WallEffect *effect) {
    real value[DIMENSIONS][3], slope[DIMENSIONS][3];
    FOR_AXES (axis)
        spline(past_node[axis], value[axis], slope[axis]);
    /* A plane of nodes at a time, since loading all 27 at once would outgrow a GPU's registers. */
    real2 total = 0, gradient[DIMENSIONS] = {0};
    NO_UNROLL for (int i = 0; i < 3; i++) {
        real2 plane = 0, across[DIMENSIONS] = {0};
        UNROLL for (int j = 0; j < 3; j++) {
            int index = (node[0] + i) * BRICK_SIDE + node[1] + j;
#if DIMENSIONS == 3
            real2 line = 0, along = 0;
            UNROLL for (int k = 0; k < 3; k++) {
                real2 values = node_values(brick, index * BRICK_SIDE + node[2] + k);
                line += value[2][k] * values;
                along += slope[2][k] * values;
            }
            across[2] += value[1][j] * along;
#else
            real2 line = node_values(brick, index);
#endif
            plane += value[1][j] * line;
            across[1] += slope[1][j] * line;
        }
        real weight = one_of_three(value[0], i);
        total += weight * plane;
        FOR_AXES (axis)
            gradient[axis] += axis ? weight * across[axis] : one_of_three(slope[0], i) * plane;
    }
    effect->distance = total.x;
    effect->log_factor = total.y;
    FOR_AXES (axis) { /* two nodes a spacing */
        effect->normal[axis] = 2 * gradient[axis].x;
        effect->log_factor_gradient[axis] = 2 * gradient[axis].y;
    }
}

INLINE void apply_profile(__constant Physics *physics, WallEffect *effect) {
    real t = (effect->distance - PROFILE_START) * physics->profile_density, value[3], slope[3],
         rate = 0;
    t = LESSER(GREATER(t, R(0.0)), (real)(PROFILE_SIZE - 1));
    int node = (int)(t + R(0.5));
    spline(t - (real)node, value, slope);
    UNROLL for (int k = 0; k < 3; k++) {
        effect->log_factor += value[k] * physics->profile[node + k];
        rate += slope[k] * physics->profile[node + k] * physics->profile_density;
    }
    real overlap = GREATER(physics->contact_range - effect->distance, R(0.0));
    effect->shear_share = physics->shear_normalisation * GREATER(-rate, R(0.0));
    effect->potential = R(0.5) * physics->contact_stiffness * overlap * overlap;
    FOR_AXES (axis) {
        effect->log_factor_gradient[axis] += rate * effect->normal[axis];
        effect->repulsion[axis] = physics->contact_stiffness * overlap * effect->normal[axis];
    }
}

/* The repulsion of the paper's wall particles. Their brick is a count, and then their positions. */
INLINE void repel_by_particles(__constant Physics *physics, __global const float *brick,
                               const int *node, const real *past_node, WallEffect *effect) {
    real range_squared = physics->repulsion_range * physics->repulsion_range;
    for (int k = 0; k < (int)brick[0]; k++) {
        real gap[DIMENSIONS], squared = 0;
        FOR_AXES (axis) {
            gap[axis] = (R(0.5) * (real)node[axis] - brick[1 + k * DIMENSIONS + axis]) +
                        R(0.5) * past_node[axis];
            squared += gap[axis] * gap[axis];
        }
        squared = GREATER(squared, LEAST_REPULSION_DISTANCE * LEAST_REPULSION_DISTANCE);
        if (squared >= range_squared)
            continue;
        real fourth = range_squared * range_squared / (squared * squared),
             twelfth = fourth * fourth * fourth;
        effect->potential += physics->repulsion * (twelfth / 12 - fourth / 4 + R(1.0) / 6);
        FOR_AXES (axis)
            effect->repulsion[axis] +=
                physics->repulsion * (twelfth - fourth) * gap[axis] / squared;
    }
}

INLINE void turn_to_scene(__global const Pose *pose, real *vector) {
    real change[DIMENSIONS] = {0};
    FOR_AXES (axis)
        FOR_AXES (other)
            change[axis] += pose->turn[axis][other] * vector[other];
    FOR_AXES (axis)
        vector[axis] += change[axis];
}

/* False if the patch is out of reach. */
INLINE bool effect_of_patch(const Walls *walls, __global const Patch *patch, const fixed *position,
                            WallEffect *effect) {
    bool posed = patch->pose_index >= 0, near = true;
    __global const Pose *pose = walls->poses + (posed ? patch->pose_index : 0);
    fixed x[DIMENSIONS];
    real arm[DIMENSIONS];
    FOR_AXES (axis) {
        fixed middle = IS_PERIODIC(axis) ? (patch->near_min[axis] + patch->near_max[axis]) / 2 : 0;
        fixed origin = posed ? place_to_fixed(&pose->origin, axis) : 0;
        x[axis] = shortest(position[axis] - origin - middle, axis, walls->grid) + middle;
        arm[axis] = to_real(x[axis]);
    }
    FOR_AXES (axis) {
        if (posed) {
            real change = 0;
            FOR_AXES (other)
                change += pose->turn[other][axis] * arm[other];
            x[axis] += to_fixed(change);
        }
        near &= (x[axis] >= patch->near_min[axis]) & (x[axis] < patch->near_max[axis]);
    }
    if (!near)
        return false;

    *effect = (WallEffect){0};
    int node[DIMENSIONS];
    real past_node[DIMENSIONS];
    bool has_table = patch->first_brick >= 0;
    __global const float *brick = has_table ? find_brick(walls, patch, x, node, past_node) : 0;
    if (has_table && !brick && !patch->is_box)
        return false;
    if (!brick)
        measure_box(patch, x, effect);
    else if (PRESSURE_WALLS)
        measure_table(brick, node, past_node, effect);
    else
        repel_by_particles(walls->physics, brick, node, past_node, effect);
    /* A table's bounds are wider than a plain box's. */
    if (has_table && !brick &&
        (effect->distance - PROFILE_START) * walls->physics->profile_density > PROFILE_SIZE)
        return false;
    if (PRESSURE_WALLS)
        apply_profile(walls->physics, effect);
    FOR_AXES (axis)
        effect->arm[axis] = arm[axis];
    if (posed) {
        turn_to_scene(pose, effect->normal);
        turn_to_scene(pose, effect->log_factor_gradient);
        turn_to_scene(pose, effect->repulsion);
    }
    return true;
}

/* What all the walls together do at a point. */
typedef struct {
    real factor, potential; /* the wall factor; the potential of unit mass */
    real adhesion;          /* the energy of unit volume */
    real excess;            /* of density, from the hydrostatic wall correction and adhesion */
    bool near;              /* any is in reach */
    real fraction, laplacian,
        gradient[DIMENSIONS]; /* their parts of phi, L and G; see capillarity.cl */
} WallSums;

INLINE WallSums sum_walls(const Walls *walls, const fixed *position,
                          __constant Material *material) {
    WallSums sums = {0};
    real log_factor = 0, slope = 0;
    FOR_NEAR_PATCHES(p, walls, position) {
        WallEffect effect;
        if (!effect_of_patch(walls, walls->patches + p, position, &effect))
            continue;
        sums.near = true;
        log_factor += effect.log_factor;
        sums.potential += effect.potential;
        FOR_AXES (axis)
            slope += walls->physics->hydrostatic[axis] * effect.log_factor_gradient[axis];
#if CAPILLARY
        WallLayers layers = wall_layers_at(effect.distance, walls->physics->h);
        sums.adhesion += adhesion_at(material, walls->patches + p, effect.distance).energy;
        sums.fraction += layers.fraction;
        sums.laplacian += layers.laplacian;
        FOR_AXES (axis)
            sums.gradient[axis] += layers.slope * effect.normal[axis];
#endif
    }
    real pressure = rest_density(material) * walls->physics->correction_variance * slope;
    /* Between liquids no surface is stiff enough to bear the adhesion, so diffusion spares it. */
    if (INTERFACES && material->interface_wetting > 0)
        pressure -= sums.adhesion;
    sums.factor = sums.near && PRESSURE_WALLS ? quick_exp(log_factor) : 1;
    sums.potential *= sound_speed_of(material) * sound_speed_of(material);
    sums.excess = pressure / stiffness_of(material);
    return sums;
}

/* The velocity of the wall's surface at `arm` from its origin. */
INLINE void wall_velocity(const Walls *walls, long pose_index, const real *arm, real *velocity) {
    velocity[0] = velocity[1] = velocity[2] = 0;
    if (pose_index < 0)
        return;
    __global const Pose *pose = walls->poses + pose_index;
    FOR_AXES (axis)
        velocity[axis] = pose->velocity[axis];
    velocity[0] -= pose->spin[2] * arm[1];
    velocity[1] += pose->spin[2] * arm[0];
#if DIMENSIONS == 3
    velocity[0] += pose->spin[1] * arm[2];
    velocity[1] -= pose->spin[0] * arm[2];
    velocity[2] += pose->spin[0] * arm[1] - pose->spin[1] * arm[0];
#endif
}
