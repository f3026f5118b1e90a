/* Diagnostics and probes, from the points of the last evaluation. */
#pragma once

#include "neighbours/lists.cl"
#include "physics/pair_terms.cl"
#include "shared/probe_layout.h"
#include "step/integrator.cl"
#include "walls/effect.cl"

INLINE void add_particle(Totals *totals, const Walls *walls, const Particle *particle, Point point,
                         real dt) {
    __constant Physics *physics = walls->physics;
    real x[DIMENSIONS], momentum[DIMENSIONS], squared = 0, mass = particle->mass;
    const fixed *position = particle->position;
    FOR_AXES (axis) {
        real velocity = velocity_now(particle, axis, physics, dt);
        x[axis] = to_real(position[axis]);
        totals->momentum[axis] += momentum[axis] = mass * velocity;
        totals->farthest[axis][0] = GREATER(-x[axis], totals->farthest[axis][0]);
        totals->farthest[axis][1] = GREATER(x[axis], totals->farthest[axis][1]);
        squared += velocity * velocity;
    }
    __constant Material *material = MATERIAL_OF(particle, physics);
    real volume = mass / rest_density(material), stiffness = stiffness_of(material);
    WallSums at_walls = {0};
    if (WORD(point, NEAR_WALL) > 0)
        at_walls = sum_walls(walls, position, material);
    add_cross(totals->angular_momentum, x, momentum);
    totals->mass += mass;
    totals->kinetic += R(0.5) * mass * squared;
    totals->potential += mass * potential_at(position, physics->gravity, physics);
    real lag = present_lag(particle, point);
    totals->internal +=
        volume * (internal_energy(WORD(point, EXCESS), stiffness, physics->background_pressure) +
                  R(0.5) * stiffness * physics->sound_damping * lag * lag);
    totals->wall_potential += mass * at_walls.potential;
    if (CAPILLARY)
        totals->surface += volume * (WORD(point, SURFACE_ENERGY) + at_walls.adhesion);
    if (INTERFACES)
        totals->interface += volume * WORD(point, INTERFACE_ENERGY);
    totals->escaped += (real)has_escaped(particle, physics);
    real squeeze = LESSER(stiffness, R(1.0)) * WORD(point, EXCESS); /* a soft gas may give way */
    totals->overcompressed += (real)(squeeze > OVERCOMPRESSED);
    totals->stretched += (real)(squeeze < -OVERCOMPRESSED);
    totals->squeeze += squeeze > OVERCOMPRESSED ? squeeze : 0;
    totals->speed_squared = max_or_infinity(totals->speed_squared, squared);
}

/* One row a work-group; the host adds the rows in double precision. */
GROUP_KERNEL measure(__constant Grid *grid, __constant Physics *physics,
                     __constant Stepping *stepping, WALL_ARGUMENTS, __global const Status *status,
                     __global const ParticleStorage *particles, __global real *restrict points,
                     __global real *parts) {
    __local real scratch[GROUP];
    Walls walls = WALLS_OF_ARGUMENTS;
    union {
        Totals totals;
        real values[TOTAL_VALUES];
    } row;
    for (int k = 0; k < TOTAL_VALUES; k++)
        row.values[k] = k <= TOTAL_SUMS ? 0 : -INFINITY;
    FOR_MY_PARTICLES (i, is_paused(status, grid) ? 0 : grid->count) {
        Particle particle = load_particle(particles, i);
        if (!OPENING_OF(&particle))
            add_particle(&row.totals, &walls, &particle, point_at(points, i), stepping->dt);
    }
    for (int k = 0; k < TOTAL_VALUES; k++)
        store_reduced(parts + get_group_id(0) * TOTAL_VALUES + k, row.values[k], k >= TOTAL_SUMS,
                      scratch);
}

INLINE void locate(const Walls *walls, __global const Gauge *gauge, fixed *x) {
    real change[DIMENSIONS] = {0};
    FOR_AXES (axis)
        x[axis] = place_to_fixed(&gauge->at, axis);
    if (gauge->pose_index >= 0) {
        __global const Pose *pose = walls->poses + (int)gauge->pose_index;
        FOR_AXES (axis)
            FOR_AXES (other)
                change[axis] += pose->turn[axis][other] * to_real(x[other]);
        FOR_AXES (axis)
            x[axis] += place_to_fixed(&pose->origin, axis);
    }
    FOR_AXES (axis)
        x[axis] = moved(x[axis], change[axis], axis, walls->grid);
}

/* Kernel-weighted sums, with each pressure carried to the gauge hydrostatically. The points are
 * those of `step`, and the velocities those of steps of `dt`. */
INLINE Sample sample_at(const Walls *walls, __global const Gauge *gauge, __global const ulong *keys,
                        __global const ParticleStorage *particles, __global real *points, Step step,
                        real dt) {
    __constant Physics *physics = walls->physics;
    Metric metric = metric_of(physics);
    fixed x[DIMENSIONS];
    locate(walls, gauge, x);
    Search search = {.radius = list_radius(physics)};
    FOR_AXES (axis)
        search.low[axis] = search.high[axis] = to_list_position(x[axis]);
    search_begin(&search, walls->grid, false);
    Sample sample = {0};
    for (uint j, end; search_next(&search, walls->grid, keys, 0, &j, &end);)
        for (; j < end; j++) {
            Point point = point_at(points, j);
            Particle particle =
                evaluated_state(load_particle(particles, j), step, walls->grid, physics);
            if (!is_among(FLUID_OF(&particle), gauge->fluids))
                continue;
            __constant Material *material = MATERIAL_OF(&particle, physics);
            real stiffness = stiffness_of(material);
            real squared = NO_DISTANCE, rise = -stiffness * WORD(point, WALL_EXCESS);
            FOR_AXES (axis) {
                real gap = to_real(shortest(x[axis] - particle.position[axis], axis, walls->grid));
                if (fabs(gap) < 2 * physics->support) /* so windows cannot alias */
                    gap = first_lane(separation(to_window(x[axis], axis, walls->grid),
                                                WINDOW_OF(point, axis), axis, &metric)) /
                          WINDOW_SCALE;
                squared += gap * gap * WINDOW_SCALE * WINDOW_SCALE;
                rise += rest_density(material) * physics->hydrostatic[axis] * gap;
            }
            real share =
                WORD(point, MASS) / (1 + WORD(point, EXCESS)) *
                first_lane(smoothing_at(smoothing_variable(squared, metric.inverse_h)).shape);
            rise += (1 + WORD(point, EXCESS)) * stiffness * physics->sound_damping *
                    present_lag(&particle, point);
            sample.fraction += share;
            sample.pressure += share * (stiffness * tait_pressure(WORD(point, EXCESS)) +
                                        (1 + WORD(point, EXCESS)) * rise);

#if CAPILLARY
            sample.pressure += share * particle.capillary_pressure;
#endif
            sample.density += share * rest_density(material);
            FOR_AXES (axis)
                sample.velocity[axis] += share * velocity_now(&particle, axis, physics, dt);
        }
    real factor =
        sum_walls(walls, x, physics->materials).factor * (SHAPE_FACTOR * physics->kernel_scale);
    sample.fraction *= factor;
    sample.pressure *= factor;
    sample.density *= factor;
    FOR_AXES (axis)
        sample.velocity[axis] *= factor;
    return sample;
}

__kernel void sample(__constant Grid *grid, __constant Physics *physics,
                     __constant Stepping *stepping, WALL_ARGUMENTS, __global const ulong *keys,
                     __global const ParticleStorage *particles, __global real *restrict points,
                     __global const Gauge *sampled_gauges, __global Sample *samples, int count) {
    Walls walls = WALLS_OF_ARGUMENTS;
    size_t g = get_global_id(0);
    if (g < count)
        samples[g] =
            sample_at(&walls, sampled_gauges + g, keys, particles, points, (Step){0}, stepping->dt);
}

/* Pressure probes are read at every step, so that the host can average them between its outputs. */
__kernel void read_gauges(__constant Grid *grid, __constant Physics *physics,
                          __constant Stepping *stepping, WALL_ARGUMENTS, __global const ulong *keys,
                          __global const ParticleStorage *particles, __global real *restrict points,
                          __global const Gauge *gauges, __global const Status *status,
                          __global real *records) {
    Walls walls = WALLS_OF_ARGUMENTS;
    size_t g = get_global_id(0);
    if (g >= grid->gauges || !status->control.accepted)
        return;
    Step step = step_at(status->control.done - 1, stepping, physics->alpha);
    Sample sums = sample_at(&walls, gauges + g, keys, particles, points, step, 0);
    __global real *entry = records + status->control.done * RECORD_SIZE - 2 * (grid->gauges - g);
    entry[0] = sums.fraction;
    entry[1] = sums.pressure;
}

/* For a volume probe, 1 if the particle is in the zone. For a flow probe, its flow per unit
 * volume. */
INLINE real share_of_zone(__constant Grid *grid, __constant Physics *physics,
                          __global const Zone *zone, __global const Pose *poses,
                          const Particle *particle, real dt) {
    bool posed = zone->pose_index >= 0;
    __global const Pose *pose = poses + (posed ? (int)zone->pose_index : 0);
    fixed x[DIMENSIONS], low[DIMENSIONS], high[DIMENSIONS];
    FOR_AXES (axis) {
        low[axis] = place_to_fixed(&zone->min, axis);
        high[axis] = place_to_fixed(&zone->max, axis);
        fixed middle = low[axis] / 2 + high[axis] / 2;
        fixed origin = posed ? place_to_fixed(&pose->origin, axis) : 0;
        x[axis] = shortest(particle->position[axis] - origin - middle, axis, grid) + middle;
    }
    real share = (real)(is_among(FLUID_OF(particle), zone->fluids) &&
                        !(zone->axis < 0 && OPENING_OF(particle)));
    FOR_AXES (axis) {
        real change = 0;
        if (posed)
            FOR_AXES (other)
                change += pose->turn[other][axis] * to_real(x[other]);
        fixed along = x[axis] + to_fixed(change);
        real nearness = GREATER(1 - fabs(to_real(along - low[axis])) / FLOW_REACH, R(0.0));
        share *= axis == zone->axis
                     ? nearness / FLOW_REACH * velocity_now(particle, axis, physics, dt)
                     : (real)((along >= low[axis]) & (along < high[axis]));
    }
    return share;
}

/* One row a work-group, which the host reduces. */
GROUP_KERNEL measure_zone(__constant Grid *grid, __constant Physics *physics,
                          __constant Stepping *stepping, __global const Pose *poses,
                          __global const Zone *zone, __global const ParticleStorage *particles,
                          __global real *parts) {
    __local real scratch[GROUP];
    ZoneSums sums = {.farthest = -INFINITY};
    FOR_MY_PARTICLES (i, grid->count) {
        Particle particle = load_particle(particles, i);
        real share = share_of_zone(grid, physics, zone, poses, &particle, stepping->dt);
        real mass = share * particle.mass, along = 0;
        sums.amount += mass / rest_density(MATERIAL_OF(&particle, physics));
        sums.mass += mass;
        FOR_AXES (axis) {
            sums.moment[axis] += mass * to_real(particle.position[axis]);
            along += zone->front[axis] * to_real(particle.position[axis]);
        }
        sums.farthest = share != 0 ? GREATER(along, sums.farthest) : sums.farthest;
    }
    real values[ZONE_VALUES] = {sums.amount,    sums.mass,      sums.moment[0],
                                sums.moment[1], sums.moment[2], sums.farthest};
    UNROLL for (int k = 0; k < ZONE_VALUES; k++) store_reduced(
        parts + get_group_id(0) * ZONE_VALUES + k, values[k], k == ZONE_VALUES - 1, scratch);
}
