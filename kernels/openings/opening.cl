/* Where a particle is beside an opening, and what drives it in the opening's buffer. */
#pragma once

#include "common/point.cl"
#include "common/position.cl"
#include "common/status.cl"
#include "shared/opening_layout.h"

/* A point in an opening's own frame. */
typedef struct {
    real depth;    /* behind the plane */
    real along[2]; /* the grid's axes, from the centre to where its buffer column meets the plane */
} Bearing;

INLINE bool is_near_opening(__global const Opening *opening, const fixed *x,
                            __constant Grid *grid) {
    bool near = true;
    FOR_AXES (axis) {
        fixed gap = shortest(x[axis] - opening->center[axis], axis, grid);
        near &= (gap >= opening->near_min[axis]) & (gap <= opening->near_max[axis]);
    }
    return near;
}

INLINE Bearing bearing_of(__global const Opening *opening, const fixed *x, __constant Grid *grid) {
    Bearing bearing = {0};
    real gap[DIMENSIONS];
    FOR_AXES (axis) {
        gap[axis] = to_real(shortest(x[axis] - opening->center[axis], axis, grid));
        bearing.depth -= gap[axis] * to_real(opening->inward[axis]);
    }
    FOR_AXES (axis) {
        real in_plane = gap[axis] + bearing.depth * to_real(opening->shear[axis]);
        UNROLL for (int side = 0; side < DIMENSIONS - 1; side++) bearing.along[side] +=
            in_plane * to_real(opening->across[side][axis]);
    }
    return bearing;
}

INLINE bool is_within_rim(__global const Opening *opening, Bearing bearing) {
    real first = to_real(opening->half_size[0]) + RIM_MARGIN,
         second = to_real(opening->half_size[1]) + RIM_MARGIN;
    if (opening->is_round)
        return bearing.along[0] * bearing.along[0] + bearing.along[1] * bearing.along[1] <
               first * first;
    return fabs(bearing.along[0]) < first && fabs(bearing.along[1]) < second;
}

/* Along one of the grid's axes, in cells from its edge. */
INLINE real in_cells(__global const Opening *opening, Bearing bearing, int side) {
    if (side == DIMENSIONS - 1)
        return R(0.5);
    return (bearing.along[side] / to_real(opening->half_size[side]) + 1) * R(0.5) *
           (real)opening->cells[side];
}

/* The nearest, to a place in cells. */
INLINE int buffer_column_at(__global const Opening *opening, real first, real second) {
    int row = (int)LESSER(GREATER(first, R(0.0)), (real)(opening->cells[0] - 1));
    int column = (int)LESSER(GREATER(second, R(0.0)), (real)(opening->cells[1] - 1));
    return (int)(opening->first_buffer_column + row * opening->cells[1] + column);
}

INLINE int buffer_column_of(__global const Opening *opening, Bearing bearing) {
    return buffer_column_at(opening, in_cells(opening, bearing, 0), in_cells(opening, bearing, 1));
}

/* A particle joins a buffer only by crossing the opening, so water that merely passes behind one is
 * left alone. */
INLINE uint opening_after_move(__global const Opening *openings, const Particle *before,
                               const fixed *x, __constant Grid *grid) {
    uint own = OPENING_OF(before);
    if (SELDOM(own))
        return bearing_of(openings + own - 1, x, grid).depth > 0 ? own : 0;
    for (int k = 0; k < OPENING_COUNT; k++) {
        if (!SELDOM(is_near_opening(openings + k, x, grid)))
            continue;
        Bearing now = bearing_of(openings + k, x, grid);
        if (now.depth > 0 && is_within_rim(openings + k, now) &&
            bearing_of(openings + k, before->position, grid).depth <= 0)
            return k + 1;
    }
    return 0;
}

INLINE void cross_openings(Particle *particle, const Particle *before,
                           __global const Opening *openings, __constant Grid *grid) {
#if OPENINGS
    particle->opening = opening_after_move(openings, before, particle->position, grid);
#endif
}

INLINE bool is_vented(__global const Opening *openings, const fixed *x, __constant Grid *grid) {
    for (int k = 0; k < OPENING_COUNT && openings[k].is_inlet; k++) {
        if (!SELDOM(is_near_opening(openings + k, x, grid)))
            continue;
        Bearing bearing = bearing_of(openings + k, x, grid);
        if (fabs(bearing.depth) < VENTED_REACH && is_within_rim(openings + k, bearing))
            return true;
    }
    return false;
}

/* How far a buffer's particle has gone: its depth, or for one that spills, past the rim too. */
INLINE real distance_gone(__global const Opening *opening, Bearing bearing) {
    real gone = bearing.depth;
    for (int side = 0; opening->spills && side < DIMENSIONS - 1; side++)
        gone = GREATER(fabs(side ? bearing.along[1] : bearing.along[0]) -
                           to_real(opening->half_size[side]),
                       gone);
    return gone;
}

INLINE bool is_spent(__global const Opening *openings, const Particle *particle,
                     __constant Grid *grid) {
    uint own = OPENING_OF(particle);
    return own && distance_gone(openings + own - 1,
                                bearing_of(openings + own - 1, particle->position, grid)) >
                      to_real(openings[own - 1].depth);
}

/* Parts of what a particle would do if it were free. */
typedef struct {
    const real *by_neighbours;        /* their acceleration of it */
    real drag[DIMENSIONS];            /* the same of the walls' friction */
    real shift_direction[DIMENSIONS]; /* minus the gradient of the kernel sum */
} FreeMotion;

typedef struct {
    __global const Opening *opening;
    __global const BufferColumn *buffer_columns;
    real steps;  /* since the last boundary sampling */
    real thrust; /* of the water against the buffer, at the last step */
    real dt, full_dt, mass;
    __constant Material *material;
} Driven;

/* Eq. 16 and 17. Replaces the acceleration that the particle would have if it were free, and its
 * shifting velocity, and adds what that takes to the opening's `load`. */
INLINE void drive_in_buffer_column(const Driven *driven, const FreeMotion *pushes, const fixed *x,
                                   Point point, __constant Grid *grid, real *acceleration,
                                   real *shifting, real *load) {
    __global const Opening *opening = driven->opening;
    if (opening->spills) {
        FOR_AXES (axis) {
            shifting[axis] = 0;
            load[OPENING_FORCE + axis] +=
                driven->mass * (acceleration[axis] - pushes->by_neighbours[axis]);
        }
        return;
    }
    Bearing bearing = bearing_of(opening, x, grid);
    BufferColumn buffer_column = driven->buffer_columns[buffer_column_of(opening, bearing)];
    real speed = buffer_column.speed + driven->steps * buffer_column.speed_change;
    real pressure = buffer_column.pressure + driven->steps * buffer_column.pressure_change;
    real inward[DIMENSIONS], by_neighbours = 0, shift_direction = 0, drag = 0, own_speed = 0;
    FOR_AXES (axis) {
        inward[axis] = to_real(opening->inward[axis]);
        by_neighbours += inward[axis] * pushes->by_neighbours[axis];
        shift_direction += inward[axis] * pushes->shift_direction[axis];
        drag += inward[axis] * pushes->drag[axis];
        own_speed += inward[axis] * WORD(point, VELOCITY + axis);
    }
    real outside = unit_share(bearing.depth - OUTSIDE_START);
    real density = rest_density(driven->material), sound_speed = sound_speed_of(driven->material);
    if (MULTIPHASE && !opening->is_inlet)
        buffer_column.grip = LESSER(buffer_column.grip * sound_speed, 1 / driven->full_dt);
    real push = opening->is_inlet
                    ? buffer_column.speed_change / driven->full_dt +
                          buffer_column.grip *
                              (pressure - driven->thrust / to_real(opening->area)) /
                              (density * sound_speed)
                    : by_neighbours + drag - 2 * outside * pressure * shift_direction / density;
    real along_normal = push + buffer_column.grip * (speed - own_speed);
    FOR_AXES (axis) {
        real velocity = WORD(point, VELOCITY + axis), if_free = acceleration[axis];
        real sideways = velocity - own_speed * inward[axis];
        real sideways_pull =
            buffer_column.grip * (speed * to_real(opening->slant[axis]) - sideways);
        acceleration[axis] = along_normal * inward[axis] + sideways_pull;
        /* This keeps it in its buffer column. An explicit step's velocity lags by half of it. */
        real lag = IMPLICIT ? 0 : driven->dt;
        shifting[axis] = (own_speed + lag * along_normal) * to_real(opening->shear[axis]) -
                         (sideways + lag * sideways_pull);
        velocity += IMPLICIT ? 0 : R(0.5) * driven->dt * acceleration[axis];
        load[OPENING_FORCE + axis] +=
            driven->mass * (acceleration[axis] - pushes->by_neighbours[axis]);
        load[OPENING_POWER] += driven->mass * ((acceleration[axis] - if_free) * velocity -
                                               shifting[axis] * (if_free - pushes->drag[axis]));
    }
    load[OPENING_DRAG] += driven->mass * drag;
    load[OPENING_THRUST] -= driven->mass * by_neighbours;
}
