/* Walls, their poses, and floating bodies. The rules of layout.h hold here. */
#pragma once

#include "shared/layout.h"

/* A wall's table has two nodes a spacing. It is stored in bricks of BRICK_NODES along each axis,
 * with a border of one node. Larger bricks would store more nodes that are far from the wall. */
#define BRICK_NODES 8
#define BRICK_SIDE (BRICK_NODES + 2)

/* Spacings. Nearer than this to a wall particle, its r^-12 would overflow single precision. */
#define LEAST_REPULSION_DISTANCE R(0.01)

/* Werner and Wengle's u+ = 8.3 (y+)^(1/7), which is also u+ = 6.37 (u y / viscosity)^(1/8). */
#define POWER_LAW R(8.3)
#define EXPLICIT_POWER_LAW R(6.37)

enum { FRICTION_WALL_LAW, FRICTION_FREE, FRICTION_NO_SLIP, FRICTION_FITTED_LAW };

/* A wall is one or more boundary patches, each a box or a table, in the wall's own frame. */
typedef struct {
    fixed near_min[3], near_max[3]; /* outside these it has no effect */
    fixed min[3], max[3];           /* of a box */
    fixed first_brick;              /* -1 for a box */
    fixed bricks[3];
    fixed is_box;     /* with a table that leaves its flat faces out */
    fixed pose_index; /* of its wall's pose and load; -1 if it has neither */
    fixed friction;
    fixed roughness_length; /* the distance at which a rough wall's log law gives no speed */
    fixed contact_cosine;
    fixed can_close; /* it moves, so it may close a gap and apply the squeeze-out force */
} Patch;

/* The patches of one wall, which are consecutive. */
typedef struct {
    fixed first, end;
} PatchRange;

typedef struct {
    Place origin;
    real turn[3][3];           /* the rotation from the wall's frame, less the identity */
    real velocity[3], spin[3]; /* of the surface, so the velocity includes the sliding */
    real sliding[3];           /* the part of that velocity that does not move the wall */
} Pose;

/* A load is a force, and then a torque about the pose's origin. */
#define LOAD_SIZE 6

/* Floating bodies take the first pose indices. Their angular momenta and torques are divided by
 * mass times radius, so that all six coordinates have the same units and share one solver. */
typedef struct {
    real mass, radius;
    real inertia[3][3];
    real free[LOAD_SIZE];       /* 1, or 0 where locked */
    real first_marker, markers; /* the points of its surface at which contact is tested */
    real sliding[3];            /* the surface's velocity over the body, in the body's frame */
    real applied[LOAD_SIZE];    /* the load on it from outside, at this evaluation */
} Body;

typedef struct {
    Place center;
    real orientation[4]; /* a unit quaternion, scalar last */
    real momentum[LOAD_SIZE], acceleration[LOAD_SIZE], previous_acceleration[LOAD_SIZE];
} BodyState;
