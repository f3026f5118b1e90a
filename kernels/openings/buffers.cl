/* Boundary sampling, the totals of the openings' buffers, and the insertion of particles. */
#include "io/observe.cl"
#include "openings/opening.cl"
#include "walls/effect.cl"

INLINE int sampling_units(real value) {
    value = LESSER(GREATER(value, R(-64.0)), R(64.0));
    return (int)rint(value * (1 << SAMPLING_BITS));
}

/* Raises SAMPLING_FARTHEST in the columns whose new particles would have to go behind this one. */
INLINE void mark_in_way(__global int *sampling, __global const Opening *opening, OpeningPoint at) {
    real first = in_cells(opening, at, 0), second = in_cells(opening, at, 1);
    int reach = sampling_units(distance_gone(opening, at) + FRONT_REACH);
    for (int corner = 0; corner < 1 << (DIMENSIONS - 1); corner++) {
        real axis_first = rint(first) + (real)(corner & 1) - R(0.5);
        real axis_second = DIMENSIONS == 3 ? rint(second) + (real)(corner >> 1) - R(0.5) : second;
        real squared = (first - axis_first) * (first - axis_first) +
                       (second - axis_second) * (second - axis_second);
        size_t column = column_at(opening, axis_first, axis_second);
        if (squared < BUFFER_COLUMN_CLEARANCE * BUFFER_COLUMN_CLEARANCE)
            atomic_max(sampling + SAMPLING_SIZE * column + SAMPLING_FARTHEST, reach);
    }
}

INLINE real inward_speed(__global const Opening *opening, const Particle *particle,
                         __constant Physics *physics, real dt) {
    real speed = 0;
    FOR_AXES (axis)
        speed += to_real(opening->inward[axis]) * velocity_now(particle, axis, physics, dt);
    return speed;
}

/* Adds to SAMPLING_SIZE integers for each column. The points are read only if `current`. */
GROUP_KERNEL sample_buffer_columns(__constant Grid *grid, __constant Physics *physics,
                                   __constant Stepping *stepping, __global const Opening *openings,
                                   __global const ParticleStorage *particles,
                                   __global real *restrict points, __global int *sampling,
                                   int current) {
    FOR_MY_PARTICLES (i, grid->count) {
        Particle particle = load_particle(particles, i);
        uint own = OPENING_OF(&particle);
        const fixed *x = particle.position;
        for (int k = 0; k < OPENING_COUNT; k++) {
            __global const Opening *opening = openings + k;
            if (own ? own != k + 1 : !is_near_opening(opening, x, grid))
                continue;
            OpeningPoint at = in_opening_frame(opening, x, grid);
            if (!own && !is_within_rim(opening, at))
                continue;
            __global int *sums = sampling + SAMPLING_SIZE * (size_t)column_of(opening, at);
            if (!own && at.depth > 1 && at.depth < VENTED_REACH + 1)
                atomic_add(sums + SAMPLING_STRAYS, 1);
            if (!own && !(at.depth <= 0 && at.depth > -FRONT_REACH))
                continue;
            sums += own ? 0 : SAMPLING_FRONT;
            Point point = point_at(points, i);
            atomic_add(sums + SAMPLING_COUNT, 1);
            atomic_add(sums + SAMPLING_SPEED,
                       sampling_units(inward_speed(opening, &particle, physics, stepping->dt)));
            if (current)
                atomic_add(sums + SAMPLING_EXCESS, sampling_units(WORD(point, EXCESS)));
            mark_in_way(sampling, opening, at);
        }
    }
}

/* A row of BufferTotals for each work-group and opening. Their energies count only if the points
 * are `current`. */
GROUP_KERNEL measure_buffers(__constant Grid *grid, __constant Physics *physics,
                             __constant Stepping *stepping, WALL_ARGUMENTS,
                             __global const Opening *openings,
                             __global const ParticleStorage *particles,
                             __global real *restrict points, __global real *buffer_rows,
                             int current) {
    __local real scratch[GROUP];
    Walls walls = WALLS_OF_ARGUMENTS;
    for (int k = 0; k < OPENING_COUNT; k++) {
        Totals totals = {0};
        real count = 0, spent = 0, flow = 0, volume = 0;
        FOR_MY_PARTICLES (i, grid->count) {
            if (stored_opening(particles, i) != k + 1)
                continue;
            Particle particle = load_particle(particles, i);
            real depth = in_opening_frame(openings + k, particle.position, grid).depth;
            count++;
            spent += (real)is_spent(openings, &particle, grid);
            real own_volume = particle.mass / rest_density(MATERIAL_OF(&particle, physics));
            volume += own_volume;
            flow += own_volume * GREATER(1 - fabs(depth - 1), R(0.0)) *
                    inward_speed(openings + k, &particle, physics, stepping->dt);
            if (current)
                add_particle(&totals, &walls, &particle, point_at(points, i), stepping->dt);
        }
        real energy = totals.kinetic + totals.potential + totals.internal + totals.wall_potential +
                      totals.surface;
        real values[BUFFER_VALUES] = {count,       spent, flow, current ? volume : 0,
                                      totals.mass, energy};
        FOR_AXES (axis)
            values[BUFFER_VALUES - 3 + axis] = totals.momentum[axis];
        __global real *row = buffer_rows + (get_group_id(0) * OPENING_COUNT + k) * BUFFER_VALUES;
        for (int value = 0; value < BUFFER_VALUES; value++)
            store_reduced(row + value, values[value], false, scratch);
    }
}

/* One item for each insertion. The InsertionStates follow all the InsertionNumbers in one buffer.
 * The new particles are stored from index `first` on. */
GROUP_KERNEL make_particles(__constant Grid *grid, __constant Physics *physics,
                            __global const Opening *openings,
                            __global const InsertionNumbers *insertions,
                            __global ParticleStorage *particles, int count, int first,
                            int first_id) {
#if OPENINGS
    if (get_global_id(0) >= count)
        return;
    InsertionNumbers numbers = insertions[get_global_id(0)];
    InsertionState insertion =
        ((__global const InsertionState *)(insertions + count))[get_global_id(0)];
    __global const Opening *opening = openings + numbers.opening;
    for (uint k = 0; k < (uint)numbers.count; k++) {
        Particle made = {.mass = insertion.mass,
                         .density_offset = insertion.excess,
                         .opening = (uint)numbers.opening + 1,
                         .id = (uint)first_id + (uint)numbers.first_id + k};
#if SOUND_DAMPER
        made.relaxed_excess = insertion.excess;
#endif
#if MULTIPHASE
        made.fluid = (uint)numbers.fluid;
#endif
#if RHEOLOGY
        made.viscosity = viscosity_at(MATERIAL_OF(&made, physics), 0);
#endif
#if FREE_SURFACE
        made.surface_indicator = 1;
#endif
        FOR_AXES (axis) {
            real inward = to_real(opening->inward[axis]), slant = to_real(opening->slant[axis]);
            real shear = to_real(opening->shear[axis]), depth = insertion.depth + (real)k;
            fixed x = moved(opening->center[axis], -depth * (inward + shear), axis, grid);
            UNROLL for (int side = 0; side < DIMENSIONS - 1; side++) x =
                moved(x, insertion.along[side] * to_real(opening->across[side][axis]), axis, grid);
            made.position[axis] = x;
            made.momentum[axis] = insertion.speed * (inward + slant);
            made.shifting_velocity[axis] = insertion.speed * (shear - slant);
        }
        store_particle(particles, first + (uint)numbers.first_place + k, &made);
    }
#endif
}
