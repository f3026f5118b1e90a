/* How a rigid body answers a load. */
#pragma once

#include "shared/wall_layout.h"

/* A wrench, which is a force and a torque; or a twist, which is a velocity and an angular velocity;
 * or the acceleration that goes with those. Unless said otherwise it is about a wall's origin. */
typedef struct {
    Vec linear, angular;
} SpatialVector;

/* From LOAD_SIZE numbers. */
#define spatial_of(numbers) ((SpatialVector){vec_of(numbers), vec_of((numbers) + 3)})
#define NO_SPATIAL_VECTOR ((SpatialVector){vec(0, 0, 0), vec(0, 0, 0)})

/* a + s b */
INLINE SpatialVector spatial_step(SpatialVector a, real s, SpatialVector b) {
    return (SpatialVector){vec_step(a.linear, s, b.linear), vec_step(a.angular, s, b.angular)};
}

INLINE SpatialVector spatial_scale(real s, SpatialVector a) {
    return (SpatialVector){vec_scale(s, a.linear), vec_scale(s, a.angular)};
}

INLINE real spatial_dot(SpatialVector a, SpatialVector b) {
    return vec_dot(a.linear, b.linear) + vec_dot(a.angular, b.angular);
}

/* The wrench of a force and a torque that act at `arm` from the origin. */
INLINE SpatialVector wrench_at(Vec arm, Vec force, Vec torque) {
    return (SpatialVector){force, vec_add(torque, vec_cross(arm, force))};
}

/* The twist of the wall itself, without any sliding of its surface. */
INLINE SpatialVector wall_twist(GLOBAL const Pose *pose) {
    return (SpatialVector){vec_sub(vec_of(pose->velocity), vec_of(pose->sliding)),
                           vec_of(pose->spin)};
}

INLINE Vec times_matrix(GLOBAL const real rows[3][3], Vec a) {
    return vec(vec_dot(vec_of(rows[0]), a), vec_dot(vec_of(rows[1]), a),
               vec_dot(vec_of(rows[2]), a));
}

/* From the wall's frame to the scene's, and back. */
INLINE Vec turned_by_pose(GLOBAL const Pose *pose, Vec a) {
    return vec_add(a, times_matrix(pose->turn, a));
}

INLINE Vec turned_back_by_pose(GLOBAL const Pose *pose, Vec a) {
    Vec turned = a;
    UNROLL for (int axis = 0; axis < 3; axis++) turned =
        vec_step(turned, vec_dot(a, vec_axis(axis)), vec_of(pose->turn[axis]));
    return turned;
}

INLINE Vec angular_momentum_at(GLOBAL const Body *body, GLOBAL const Pose *pose, Vec spin) {
    return turned_by_pose(pose, times_matrix(body->inertia, turned_back_by_pose(pose, spin)));
}

/* The inverses of a body's mass and of its inertia, along its free axes. */
typedef struct {
    Vec per_mass, per_inertia[3];
} Mobility;

INLINE Mobility mobility_of(GLOBAL const Body *body, GLOBAL const Pose *pose) {
    Mobility mobility;
    mobility.per_mass = vec_scale(1 / body->mass, vec_of(body->free));
    real scale = 1 / (body->mass * body->radius * body->radius); /* keeps the determinant near 1 */
    Vec free_axes = vec_scale(scale, vec_of(body->free + 3)), columns[3];
    UNROLL for (int axis = 0; axis < 3; axis++) columns[axis] =
        body->free[3 + axis] != 0
            ? vec_times(free_axes, angular_momentum_at(body, pose, vec_axis(axis)))
            : vec_axis(axis);
    scale /= vec_dot(columns[0], vec_cross(columns[1], columns[2]));
    UNROLL for (int axis = 0; axis < 3; axis++) mobility.per_inertia[axis] = vec_scale(
        scale * body->free[3 + axis], vec_cross(columns[(axis + 1) % 3], columns[(axis + 2) % 3]));
    return mobility;
}

/* The acceleration that a wrench gives, or the twist that an impulse does. */
INLINE SpatialVector response_to(GLOBAL const Mobility *mobility, SpatialVector wrench) {
    return (SpatialVector){vec_times(mobility->per_mass, wrench.linear),
                           vec(vec_dot(mobility->per_inertia[0], wrench.angular),
                               vec_dot(mobility->per_inertia[1], wrench.angular),
                               vec_dot(mobility->per_inertia[2], wrench.angular))};
}

/* A body's six momenta or accelerations, as BodyState has them, times their masses. */
INLINE SpatialVector times_masses(GLOBAL const Body *body, SpatialVector a) {
    return (SpatialVector){vec_scale(body->mass, a.linear),
                           vec_scale(body->mass * body->radius, a.angular)};
}
