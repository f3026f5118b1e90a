/* What a wall does at a point. docs/method.md derives it. */

#define WALL_ARGUMENTS                                                                             \
    __constant Piece *pieces, __global const Pose *poses, __global const int *bricks,              \
        __global const float *tables
#define WALLS_OF_ARGUMENTS                                                                         \
    { grid, physics, pieces, poses, bricks, tables }

typedef struct {
    __constant Grid *grid;
    __constant Physics *physics;
    __constant Piece *pieces;
    __global const Pose *poses;
    __global const int *bricks;
    __global const float *tables;
} Walls;

/* Vectors are along the scene's axes. */
typedef struct {
    real distance, normal[DIMENSIONS]; /* the distance's gradient */
    real log_weight, log_weight_gradient[DIMENSIONS];
    real wetting;                          /* the share of the wall's shear that falls here */
    real potential, repulsion[DIMENSIONS]; /* for unit mass */
    real arm[DIMENSIONS];                  /* from the pose's origin */
} Touch;

/* The quadratic B-spline at `t` in [-1/2, 1/2] from the middle of three nodes. */
INLINE void spline(real t, real *value, real *slope) {
    value[0] = R(0.5) * (R(0.5) - t) * (R(0.5) - t);
    value[1] = R(0.75) - t * t;
    value[2] = R(0.5) * (R(0.5) + t) * (R(0.5) + t);
    slope[0] = t - R(0.5);
    slope[1] = -2 * t;
    slope[2] = t + R(0.5);
}

INLINE void measure_box(__constant Piece *piece, const fixed *x, Touch *touch) {
    real outside = 0, largest = -INFINITY, gaps[DIMENSIONS];
    int nearest = 0;
    FOR_AXES (axis) {
        fixed below = piece->min[axis] - x[axis], above = x[axis] - piece->max[axis];
        real gap = to_real(GREATER(below, above));
        touch->normal[axis] = below > above ? -1 : 1;
        gaps[axis] = GREATER(gap, R(0.0));
        outside += gaps[axis] * gaps[axis];
        nearest = gap > largest ? axis : nearest;
        largest = GREATER(gap, largest);
    }
    bool past_edge = outside > largest * largest && largest > 0;
    touch->distance = past_edge ? sqrt(outside) : largest;
    FOR_AXES (axis)
        touch->normal[axis] *= past_edge ? gaps[axis] / touch->distance : (real)(axis == nearest);
}

/* The brick that holds the node nearest to `x`, or NULL; and `x` in nodes from its first. */
INLINE __global const float *find_brick(const Walls *walls, __constant Piece *piece, const fixed *x,
                                        int *node, real *past_node) {
    const int node_shift = FRACTION_BITS - 1;
    long index = 0;
    FOR_AXES (axis) {
        fixed along = x[axis] - piece->near_min[axis];
        long nearest = (along + (1L << (node_shift - 1))) >> node_shift;
        past_node[axis] = 2 * to_real(along - (nearest << node_shift));
        node[axis] = (int)(nearest % BRICK_NODES);
        index = index * piece->bricks[axis] + nearest / BRICK_NODES;
    }
    int start = walls->bricks[piece->first_brick + index];
    return start < 0 ? 0 : walls->tables + start;
}

/* A node holds the distance, and what the wall's shape adds to the log of the weight. */
INLINE void measure_table(__global const float *brick, const int *node, const real *past_node,
                          Touch *touch) {
    real value[DIMENSIONS][3], slope[DIMENSIONS][3];
    FOR_AXES (axis)
        spline(past_node[axis], value[axis], slope[axis]);
    UNROLL for (int tap = 0; tap < (DIMENSIONS == 2 ? 9 : 27); tap++) {
        int k[3] = {tap % 3, tap / 3 % 3, tap / 9}, index = 0;
        real weight = 1;
        FOR_AXES (axis) {
            index = index * BRICK_SIDE + node[axis] + k[axis];
            weight *= value[axis][k[axis]];
        }
        real distance = brick[2 * index], shape = brick[2 * index + 1];
        touch->distance += weight * distance;
        touch->log_weight += weight * shape;
        FOR_AXES (axis) {
            real rate = 2; /* nodes a spacing */
            FOR_AXES (other)
                rate *= other == axis ? slope[other][k[other]] : value[other][k[other]];
            touch->normal[axis] += rate * distance;
            touch->log_weight_gradient[axis] += rate * shape;
        }
    }
}

INLINE void apply_profile(__constant Physics *physics, Touch *touch) {
    real t = (touch->distance - PROFILE_START) * physics->profile_density, value[3], slope[3],
         rate = 0;
    t = LESSER(GREATER(t, R(0.0)), (real)(PROFILE_SIZE - 1));
    int node = (int)(t + R(0.5));
    spline(t - (real)node, value, slope);
    UNROLL for (int k = 0; k < 3; k++) {
        touch->log_weight += value[k] * physics->profile[node + k];
        rate += slope[k] * physics->profile[node + k] * physics->profile_density;
    }
    real overlap = GREATER(physics->contact_range - touch->distance, R(0.0));
    touch->wetting = physics->drag_scale * GREATER(-rate, R(0.0));
    touch->potential = R(0.5) * physics->contact_stiffness * overlap * overlap;
    FOR_AXES (axis) {
        touch->log_weight_gradient[axis] += rate * touch->normal[axis];
        touch->repulsion[axis] = physics->contact_stiffness * overlap * touch->normal[axis];
    }
}

/* The paper's wall particles. Their brick is a count, then each one's place in spacings. */
INLINE void measure_sites(__constant Physics *physics, __global const float *brick, const int *node,
                          const real *past_node, Touch *touch) {
    real range_squared = physics->repulsion_range * physics->repulsion_range;
    for (int site = 0; site < (int)brick[0]; site++) {
        real gap[DIMENSIONS], squared = 0;
        FOR_AXES (axis) {
            gap[axis] = (R(0.5) * (real)node[axis] - brick[1 + site * DIMENSIONS + axis]) +
                        R(0.5) * past_node[axis];
            squared += gap[axis] * gap[axis];
        }
        squared = GREATER(squared, R(1e-4));
        if (squared >= range_squared)
            continue;
        real fourth = range_squared * range_squared / (squared * squared),
             twelfth = fourth * fourth * fourth;
        touch->potential += physics->repulsion * (twelfth / 12 - fourth / 4 + R(1.0) / 6);
        FOR_AXES (axis)
            touch->repulsion[axis] += physics->repulsion * (twelfth - fourth) * gap[axis] / squared;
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

/* False if the piece is out of reach. */
INLINE bool touch_piece(const Walls *walls, __constant Piece *piece, const fixed *position,
                        Touch *touch) {
    bool posed = SLOTS && piece->slot >= 0, near = true;
    __global const Pose *pose = walls->poses + (posed ? piece->slot : 0);
    fixed x[DIMENSIONS];
    real arm[DIMENSIONS];
    FOR_AXES (axis) {
        fixed middle = IS_PERIODIC(axis) ? (piece->near_min[axis] + piece->near_max[axis]) / 2 : 0;
        fixed origin =
            posed ? place_to_fixed(pose->origin.whole[axis], pose->origin.fraction[axis]) : 0;
        x[axis] = shortest(position[axis] - origin - middle, axis, walls->grid) + middle;
        arm[axis] = SLOTS ? to_real(x[axis]) : 0;
    }
    FOR_AXES (axis) {
        if (posed) {
            real change = 0;
            FOR_AXES (other)
                change += pose->turn[other][axis] * arm[other];
            x[axis] += to_fixed(change);
        }
        near &= (x[axis] >= piece->near_min[axis]) & (x[axis] < piece->near_max[axis]);
    }
    if (!near)
        return false;

    *touch = (Touch){0};
    if (TABLES && piece->first_brick >= 0) {
        int node[DIMENSIONS];
        real past_node[DIMENSIONS];
        __global const float *brick = find_brick(walls, piece, x, node, past_node);
        if (!brick)
            return false;
        if (WEIGHTED)
            measure_table(brick, node, past_node, touch);
        else
            measure_sites(walls->physics, brick, node, past_node, touch);
    } else {
        measure_box(piece, x, touch);
    }
    if (WEIGHTED)
        apply_profile(walls->physics, touch);
    FOR_AXES (axis)
        touch->arm[axis] = arm[axis];
    if (posed) {
        turn_to_scene(pose, touch->normal);
        turn_to_scene(pose, touch->log_weight_gradient);
        turn_to_scene(pose, touch->repulsion);
    }
    return true;
}

/* The weight of a particle at `position`, the walls' potential there, and whether any is in reach.
 */
INLINE bool weigh(const Walls *walls, const fixed *position, real *weight, real *potential) {
    real log_weight = *potential = 0;
    bool near = false;
    for (int p = 0; p < walls->grid->pieces; p++) {
        Touch touch;
        if (!touch_piece(walls, walls->pieces + p, position, &touch))
            continue;
        near = true;
        log_weight += touch.log_weight;
        *potential += touch.potential;
    }
    *weight = near && WEIGHTED ? exp(log_weight) : 1;
    return near;
}

/* Of the wall's material at `arm` from its origin. */
INLINE void wall_velocity(const Walls *walls, long slot, const real *arm, real *velocity) {
    velocity[0] = velocity[1] = velocity[2] = 0;
    if (!SLOTS || slot < 0)
        return;
    __global const Pose *pose = walls->poses + slot;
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

/* Adds the wall's drag to `acceleration`, and returns the power that it takes from unit mass. */
INLINE real add_friction(const Walls *walls, __constant Piece *piece, const Touch *touch,
                         __global const real *velocity, real *acceleration) {
    if (!WEIGHTED || touch->wetting == 0)
        return 0;
    real slip[3], across = 0, squared = 0, normal_squared = R(1e-6);
    wall_velocity(walls, piece->slot, touch->arm, slip);
    FOR_AXES (axis) {
        slip[axis] = velocity[axis] - slip[axis];
        across += slip[axis] * touch->normal[axis];
        normal_squared += touch->normal[axis] * touch->normal[axis];
    }
    across /= normal_squared;
    FOR_AXES (axis) {
        slip[axis] -= across * touch->normal[axis];
        squared += slip[axis] * slip[axis];
    }
    __constant Physics *physics = walls->physics;
    real drag =
        (piece->friction == FRICTION_NO_SLIP ? physics->no_slip_viscosity : physics->viscosity) /
        GREATER(touch->distance, R(0.25));
    if (piece->friction == FRICTION_WALL_LAW) {
        real turbulent = physics->wall_law * sqrt(sqrt(drag * squared * sqrt(squared)));
        drag = GREATER(turbulent, drag);
    }
    drag = piece->friction == FRICTION_FREE ? 0 : drag;
    real push = physics->normal_drag * LESSER(across, R(0.0));
    FOR_AXES (axis)
        acceleration[axis] -= touch->wetting * (drag * slip[axis] + push * touch->normal[axis]);
    return touch->wetting * (drag * squared + push * across * normal_squared);
}
