#include "reference/observe.h"

#include "model/profile.h"
#include "reference/forces.h"
#include "reference/neighbours.h"
#include "reference/points.h"
#include "reference/walls.h"

#include <stdlib.h>

/* The integral of p / rho^2 from the density at rest. */
static double internal_energy(double density, double stiffness, double background_pressure) {
    return stiffness * (pow(density, 6) - 1) / 42 +
           (stiffness / 7 - background_pressure) * (1 / density - 1);
}

bool has_escaped(const Physics *physics, const Particle *particle) {
    Vec x = particle->position, gravity = vec_of(physics->gravity);
    if (fmax(fabs(x.e[0]), fmax(fabs(x.e[1]), fabs(x.e[2]))) > POSITION_LIMIT)
        return true;
    return !particle->opening && vec_dot(gravity, x) > physics->escape_level &&
           vec_dot(gravity, particle->momentum) > 0;
}

void add_to_totals(Totals *totals, const Reference *reference, const Particle *particle) {
    const Physics *physics = reference->physics;
    Vec velocity = velocity_now(reference, particle);
    double mass = particle->mass, lag = present_lag(reference, particle);
    const Material *material = material_of(reference, particle);
    WallSums at_walls = sum_walls(reference, material, particle->position);
    double volume = volume_of(reference, particle);
    totals->mass += mass;
    totals->kinetic += mass * vec_dot(velocity, velocity) / 2;
    totals->potential +=
        mass * body_force_potential(physics, vec_of(physics->gravity), particle->position);
    totals->internal += volume * (internal_energy(particle->density, material->stiffness,
                                                  physics->background_pressure) +
                                  material->stiffness * physics->sound_damping * lag * lag / 2);
    totals->wall_potential += mass * at_walls.potential;
    totals->surface += volume * (particle->surface.energy + at_walls.adhesion);
    vec_accumulate(totals->momentum, vec_scale(mass, velocity));
}

bool reference_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error) {
    Reference *reference = (Reference *)backend;
    place_points(reference, now, 0, 0);
    if (!sum_kernels(reference, error) || !find_pressures(reference, error))
        return false;
    if (!totals)
        return true;
    *totals = (Totals){0};
    Bounds bounds = bounds_empty();
    for (size_t i = 0; i < backend->count; i++) {
        const Particle *particle = &reference->particles[i];
        if (particle->opening)
            continue;
        Vec velocity = velocity_now(reference, particle);
        add_to_totals(totals, reference, particle);
        totals->interface +=
            volume_of(reference, particle) * vec_length(particle->surface.interface);
        double squeeze =
            fmin(material_of(reference, particle)->stiffness, 1) * (particle->density - 1);
        totals->overcompressed += squeeze > OVERCOMPRESSED;
        totals->stretched += squeeze < -OVERCOMPRESSED;
        totals->squeeze += squeeze > OVERCOMPRESSED ? squeeze : 0;
        totals->escaped += has_escaped(reference->physics, particle);
        totals->speed_squared = fmax(totals->speed_squared, vec_dot(velocity, velocity));
        vec_accumulate(totals->angular_momentum,
                       vec_scale(particle->mass, vec_cross(particle->position, velocity)));
        bounds_include(&bounds, particle->position);
    }
    for (int axis = 0; axis < 3; axis++) {
        totals->farthest[axis][0] = -bounds.min.e[axis];
        totals->farthest[axis][1] = bounds.max.e[axis];
    }
    return true;
}

static Vec gauge_point(const Reference *reference, const Gauge *gauge) {
    if (gauge->pose_index < 0)
        return place_point(&gauge->at);
    const Pose *pose = &reference->poses[(size_t)gauge->pose_index];
    Matrix rotation = pose_rotation(pose);
    return vec_add(place_point(&pose->origin), matrix_apply(&rotation, place_point(&gauge->at)));
}

/* Kernel-weighted sums, with each pressure carried to the point hydrostatically. */
static Sample sample_among(const Reference *reference, Vec point, unsigned fluids,
                           const uint32_t *near, size_t count) {
    double total = 0, pressure = 0, density = 0;
    Vec velocity = {{0}};
    for (size_t k = 0; k < count; k++) {
        if (near[k] >= reference->base.count) /* a ghost counts on its own rank */
            continue;
        const Particle *particle = &reference->particles[near[k]];
        if (!(fluids >> particle->fluid & 1))
            continue;
        const Material *material = material_of(reference, particle);
        Vec gap = separation(reference->physics, point, particle->point);
        double share = particle->wall_factor * volume_of(reference, particle) / particle->density *
                       kernel_value(reference->base.model, vec_length(gap));
        total += share;
        double damper = reference->physics->sound_damping * present_lag(reference, particle);
        double squeeze = tait_pressure(particle->density) + damper * pow(particle->density, 2) -
                         particle->density * particle->wall_excess;
        double rise = material->density * particle->density *
                      vec_dot(vec_of(reference->physics->hydrostatic), gap);
        pressure += share * (material->stiffness * squeeze + rise + particle->capillary_pressure);
        density += share * material->density;
        velocity = vec_step(velocity, share, velocity_now(reference, particle));
    }
    double factor = sum_walls(reference, reference->physics->materials, point).factor;
    Sample sample = {factor * total, .pressure = factor * pressure, .density = factor * density};
    vec_store(vec_scale(factor, velocity), sample.velocity);
    return sample;
}

bool reference_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                      vsph_error *error) {
    const Reference *reference = (const Reference *)backend;
    for (size_t k = 0; k < count; k++) {
        Vec point = gauge_point(reference, &gauges[k]);
        size_t length = particles_near(reference, point, NULL, 0);
        uint32_t *near = allocate(length, sizeof *near, error);
        if (!near)
            return false;
        particles_near(reference, point, near, length);
        samples[k] = sample_among(reference, point, (unsigned)gauges[k].fluids, near, length);
        free(near);
    }
    return true;
}

bool reference_measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error) {
    (void)error;
    static const Pose at_rest;
    const Reference *reference = (const Reference *)backend;
    const Pose *pose =
        zone->pose_index < 0 ? &at_rest : &reference->poses[(size_t)zone->pose_index];
    Bounds box = {place_point(&zone->min), place_point(&zone->max)};
    Matrix rotation = pose_rotation(pose);
    *sums = (ZoneSums){.farthest = -INFINITY};
    for (const Particle *particle = reference->particles;
         particle < reference->particles + backend->count; particle++) {
        Vec from_middle =
            separation(reference->physics, vec_sub(particle->position, place_point(&pose->origin)),
                       bounds_center(box));
        Vec x = matrix_apply_transposed(&rotation, vec_add(bounds_center(box), from_middle));
        double share =
            zone->axis < 0 && particle->opening ? 0 : (unsigned)zone->fluids >> particle->fluid & 1;
        for (int axis = 0; axis < backend->model->dimensions; axis++) {
            double hat =
                fmax(FLOW_REACH - fabs(x.e[axis] - box.min.e[axis]), 0) / (FLOW_REACH * FLOW_REACH);
            share *= axis == zone->axis
                         ? hat * velocity_now(reference, particle).e[axis]
                         : x.e[axis] >= box.min.e[axis] && x.e[axis] < box.max.e[axis];
        }
        sums->amount += share * volume_of(reference, particle);
        sums->mass += share * particle->mass;
        vec_accumulate(sums->moment, vec_scale(share * particle->mass, particle->position));
        if (share != 0)
            sums->farthest = fmax(sums->farthest, vec_dot(vec_of(zone->front), particle->position));
    }
    return true;
}
