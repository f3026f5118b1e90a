/* Where a particle is in an opening's frame, and whether it belongs to the opening's buffer. */
#pragma once

#include "common/point.cl"
#include "common/position.cl"
#include "common/status.cl"
#include "shared/opening_layout.h"

typedef struct {
    real depth;    /* behind the plane */
    real along[2]; /* where its column meets the plane, along the grid's axes from the centre */
} OpeningPoint;

INLINE bool is_near_opening(__global const Opening *opening, const fixed *x,
                            __constant Grid *grid) {
    bool near = true;
    FOR_AXES (axis) {
        fixed gap = shortest(x[axis] - opening->center[axis], axis, grid);
        near &= (gap >= opening->near_min[axis]) & (gap <= opening->near_max[axis]);
    }
    return near;
}

INLINE OpeningPoint in_opening_frame(__global const Opening *opening, const fixed *x,
                                     __constant Grid *grid) {
    OpeningPoint at = {0};
    real gap[DIMENSIONS];
    FOR_AXES (axis) {
        gap[axis] = to_real(shortest(x[axis] - opening->center[axis], axis, grid));
        at.depth -= gap[axis] * to_real(opening->inward[axis]);
    }
    FOR_AXES (axis) {
        real in_plane = gap[axis] + at.depth * to_real(opening->shear[axis]);
        UNROLL for (int side = 0; side < DIMENSIONS - 1; side++) at.along[side] +=
            in_plane * to_real(opening->across[side][axis]);
    }
    return at;
}

INLINE bool is_within_rim(__global const Opening *opening, OpeningPoint at) {
    real first = to_real(opening->half_size[0]) + RIM_MARGIN,
         second = to_real(opening->half_size[1]) + RIM_MARGIN;
    if (opening->is_round)
        return at.along[0] * at.along[0] + at.along[1] * at.along[1] < first * first;
    return fabs(at.along[0]) < first && fabs(at.along[1]) < second;
}

/* The point's coordinate along one of the grid's axes, in cells from its edge. */
INLINE real in_cells(__global const Opening *opening, OpeningPoint at, int side) {
    if (side == DIMENSIONS - 1)
        return R(0.5);
    return (at.along[side] / to_real(opening->half_size[side]) + 1) * R(0.5) *
           (real)opening->cells[side];
}

/* The number of the column that is nearest to a place, which is given in cells. */
INLINE int column_at(__global const Opening *opening, real first, real second) {
    int row = (int)LESSER(GREATER(first, R(0.0)), (real)(opening->cells[0] - 1));
    int column = (int)LESSER(GREATER(second, R(0.0)), (real)(opening->cells[1] - 1));
    return (int)(opening->first_column + row * opening->cells[1] + column);
}

INLINE int column_of(__global const Opening *opening, OpeningPoint at) {
    return column_at(opening, in_cells(opening, at, 0), in_cells(opening, at, 1));
}

/* A particle joins a buffer only by crossing the opening, so water that merely passes behind one is
 * left alone. */
INLINE void cross_openings(Particle *particle, const Particle *before,
                           __global const Opening *openings, __constant Grid *grid) {
#if OPENINGS
    const fixed *x = particle->position;
    uint own = before->opening;
    if (SELDOM(own)) {
        particle->opening = in_opening_frame(openings + own - 1, x, grid).depth > 0 ? own : 0;
        return;
    }
    for (int k = 0; k < OPENING_COUNT && !particle->opening; k++) {
        if (!SELDOM(is_near_opening(openings + k, x, grid)))
            continue;
        OpeningPoint now = in_opening_frame(openings + k, x, grid);
        if (now.depth > 0 && is_within_rim(openings + k, now) &&
            in_opening_frame(openings + k, before->position, grid).depth <= 0)
            particle->opening = k + 1;
    }
#endif
}

INLINE bool is_vented(__global const Opening *openings, const fixed *x, __constant Grid *grid) {
    for (int k = 0; k < OPENING_COUNT && openings[k].is_inlet; k++) {
        if (!SELDOM(is_near_opening(openings + k, x, grid)))
            continue;
        OpeningPoint at = in_opening_frame(openings + k, x, grid);
        if (fabs(at.depth) < VENTED_REACH && is_within_rim(openings + k, at))
            return true;
    }
    return false;
}

/* A buffer particle's depth; or if the opening spills, its distance past the rim if that is
 * more. */
INLINE real distance_gone(__global const Opening *opening, OpeningPoint at) {
    real gone = at.depth;
    for (int side = 0; opening->is_free_outfall && side < DIMENSIONS - 1; side++)
        gone = GREATER(fabs(side ? at.along[1] : at.along[0]) - to_real(opening->half_size[side]),
                       gone);
    return gone;
}

INLINE bool is_spent(__global const Opening *openings, const Particle *particle,
                     __constant Grid *grid) {
    uint own = OPENING_OF(particle);
    return own && distance_gone(openings + own - 1,
                                in_opening_frame(openings + own - 1, particle->position, grid)) >
                      to_real(openings[own - 1].depth);
}
