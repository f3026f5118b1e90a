/* Adds what acts on single particles, and reduces what `decide` needs to one row a work-group. */

INLINE void add_walls(const Walls *walls, const fixed *x, __global const Point *point, real mass,
                      real *acceleration, real *weight_slope, real *heating, real *row) {
    for (int p = 0; p < walls->grid->pieces; p++) {
        __constant Piece *piece = walls->pieces + p;
        Touch touch;
        if (!touch_piece(walls, piece, x, &touch))
            continue;
        real push[DIMENSIONS];
        FOR_AXES (axis)
            push[axis] = touch.repulsion[axis] - point->wall_push * touch.log_weight_gradient[axis];
        *heating += add_friction(walls, piece, &touch, point->shared.velocity, push);
        FOR_AXES (axis) {
            acceleration[axis] += push[axis];
            weight_slope[axis] += touch.log_weight_gradient[axis];
            push[axis] *= -mass;
        }
        if (SLOTS && piece->slot >= 0) {
            real *load = row + PART_LOADS + LOAD_SIZE * piece->slot;
            FOR_AXES (axis)
                load[axis] += push[axis];
            add_cross(load + 3, touch.arm, push);
        }
    }
}

INLINE real damping_at(const fixed *x, __constant Absorber *absorbers, long count) {
    real damping = 0;
    for (int k = 0; k < count; k++) {
        real along = -absorbers[k].ramp_start;
        bool inside = true;
        FOR_AXES (axis) {
            real at = to_real(x[axis]);
            inside &= (at >= absorbers[k].min[axis]) & (at <= absorbers[k].max[axis]);
            along += absorbers[k].ramp[axis] * at;
        }
        along = LESSER(along, R(1.0));
        damping += inside ? absorbers[k].strength * along * along : 0;
    }
    return damping;
}

/* Stores one coordinate's new iterate and residual, and adds the residual's products to `row`. */
INLINE real note_iterate(real evaluated, real guess, int iteration, real weight,
                         __global real *iterates, __global real *residuals, int stride, real *row) {
    real residual = evaluated - guess;
    int newest = iteration % HISTORY;
    iterates[newest * stride] = evaluated;
    if (HISTORY > 1) {
        residuals[newest * stride] = residual;
        UNROLL for (int k = 0; k < HISTORY; k++) row[PART_PRODUCTS + k] +=
            k <= iteration ? weight * residual * residuals[k * stride] : 0;
    }
    return residual;
}

GROUP_KERNEL finish(__constant Grid *grid, __constant Physics *physics,
                    __constant Stepping *stepping, WALL_ARGUMENTS, __constant Absorber *absorbers,
                    __global const Status *status, __global const Point *restrict points,
                    __global Particle *restrict particles, __global History *restrict iterates,
                    __global History *restrict residuals, __global real *parts) {
    __local real scratch[GROUP];
    Walls walls = WALLS_OF_ARGUMENTS;
    Control control = status->control;
    real row[PART_SIZE], dt = stepping->dt;
    for (int k = 0; k < PART_SIZE; k++)
        row[k] = 0;
    FOR_MY_PARTICLES (i, is_idle(status, grid) ? 0 : grid->count) {
        __global Particle *particle = particles + i;
        __global const Point *point = points + i;
        FETCH_AHEAD(particles, i);
        FETCH_AHEAD(points, i);
        real acceleration[DIMENSIONS], weight_slope[DIMENSIONS] = {0}, heating = point->heating,
                                       squared = 0;
        fixed x[DIMENSIONS];
        FOR_AXES (axis)
            x[axis] = midpoint(particle->position[axis], point->shared.velocity[axis], axis, grid,
                               physics->alpha * dt);
        real damping = damping_at(x, absorbers, grid->absorbers);
        FOR_AXES (axis) {
            real velocity = point->shared.velocity[axis];
            acceleration[axis] = point->acceleration[axis] + physics->gravity[axis];
            if (SPRING)
                acceleration[axis] -=
                    physics->spring * (to_real(x[axis]) - physics->spring_center[axis]);
            if (damping > 0) {
                acceleration[axis] -= damping * velocity;
                heating += damping * velocity * velocity;
            }
        }
        if (point->near_wall)
            add_walls(&walls, x, point, particle->mass, acceleration, weight_slope, &heating, row);
        if (DIFFUSION) {
            /* The offset changes between two evaluations, and works against the mean of their
             * pressures. */
            real rate = stepping->diffusion * point->diffusion;
            heating -= R(0.5) * (rate + particle->offset_rate) * point->shared.pressure;
#if IMPLICIT
            particle->new_rate = rate;
#else
            particle->offset_rate = rate;
#endif
        }
#if SHIFTING
        FOR_AXES (axis) {
            particle->shift[axis] =
                stepping->shifting *
                (point->crowding[axis] -
                 (1 + point->shared.excess - particle->offset) * weight_slope[axis]);
            heating += particle->shift[axis] * acceleration[axis];
        }
#endif
        FOR_AXES (axis) {
            real change = acceleration[axis];
#if IMPLICIT
            if (control.starting)
                particle->previous[axis] = particle->acceleration[axis] = acceleration[axis];
            else
                change = note_iterate(acceleration[axis], particle->guess[axis], control.iteration,
                                      particle->mass, &iterates[i].of[axis], &residuals[i].of[axis],
                                      DIMENSIONS, row);
#else
            particle->acceleration[axis] = acceleration[axis];
#endif
            squared += change * change;
        }
        row[PART_RESIDUAL] = worst(row[PART_RESIDUAL], squared);
        row[PART_DENSITY] = GREATER(point->shared.excess, row[PART_DENSITY]);
        row[PART_DISSIPATION] += particle->mass * heating;
    }
    for (int k = 0; k < PART_SIZE; k++) {
        real total = group_reduce(row[k], k < PART_DISSIPATION, scratch);
        if (get_local_id(0) == 0)
            parts[get_group_id(0) * PART_SIZE + k] = total;
    }
}
