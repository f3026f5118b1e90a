#include "reference/forces.h"

#include "model/profile.h"
#include "reference/capillarity.h"
#include "reference/neighbours.h"
#include "reference/openings.h"
#include "reference/pair_physics.h"
#include "reference/ranks.h"
#include "reference/surface.h"
#include "reference/walls.h"

static double kernel_sum(const Reference *reference, size_t i) {
    const Particle *own = &reference->particles[i];
    double sum = 0;
    for (uint32_t k = 0; k < reference->neighbours.lengths[i]; k++) {
        const Particle *other = neighbour_of(reference, i, k);
        double r = vec_length(separation(reference->physics, own->point, other->point));
        sum += pair_weight(material_of(reference, own), material_of(reference, other)) *
               other->wall_factor * volume_of(reference, other) *
               kernel_value(reference->base.model, r);
    }
    return own->wall_factor * sum;
}

bool sum_kernels(Reference *reference, vsph_error *error) {
    size_t count = reference->base.count;
#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t i = 0; i < count; i++) {
        Particle *particle = &reference->particles[i];
        WallSums at_walls = sum_walls(reference, material_of(reference, particle), particle->point);
        particle->wall_factor = at_walls.factor;
        particle->is_near_wall = at_walls.near;
        particle->wall_excess = at_walls.excess;
    }
    if (!find_ghosts(reference, error) || !find_neighbours(reference, error))
        return false;
#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t i = 0; i < count; i++) {
        reference->particles[i].kernel_sum = kernel_sum(reference, i);
        if (reference->base.model->has_tension)
            find_surface(reference, i);
    }
    return true;
}

void choose_offsets(Reference *reference, bool with_damper) {
    for (size_t i = 0; i < reference->base.count; i++) {
        Particle *particle = &reference->particles[i];
        double wanted = 1 + particle->density_offset + particle->wall_excess;
        particle->density_offset =
            reference->base.model->summation ? 0 : wanted - particle->kernel_sum;
        if (with_damper)
            particle->relaxed_excess =
                particle->density_offset + particle->kernel_sum - 1 - particle->density_lag;
    }
}

bool find_pressures(Reference *reference, vsph_error *error) {
#pragma omp parallel for if (reference->base.count > PARALLEL_PARTICLES)
    for (size_t i = 0; i < reference->base.count; i++) {
        Particle *particle = &reference->particles[i];
        const Material *material = material_of(reference, particle);
        particle->density = particle->density_offset + particle->kernel_sum;
        particle->pressure_term = pressure_term(reference->physics, material, particle->density) +
                                  material->stiffness * reference->physics->sound_damping *
                                      present_lag(reference, particle);
        if (is_vented(reference, particle->point))
            particle->pressure_term = fmax(particle->pressure_term, 0);
    }
    return refresh_ghosts(reference, error);
}

double body_force_potential(const Physics *physics, Vec gravity, Vec x) {
    Vec out = vec_sub(x, vec_of(physics->central_force_center));
    return physics->central_stiffness * vec_dot(out, out) / 2 - vec_dot(gravity, x);
}

Vec body_force(const Physics *physics, Vec x) {
    return vec_step(vec_add(vec_of(physics->gravity), vec_of(physics->added_acceleration)),
                    -physics->central_stiffness, vec_sub(x, vec_of(physics->central_force_center)));
}

/* The density less its hydrostatic part. */
static double dynamic_density(const Reference *reference, const Particle *particle) {
    const Physics *physics = reference->physics;
    return particle->density - particle->wall_excess +
           body_force_potential(physics, vec_of(physics->hydrostatic), particle->point) /
               pow(material_of(reference, particle)->sound_speed, 2);
}

static Vec pair_forces(const Reference *reference, size_t i, double diffusion) {
    const Model *model = reference->base.model;
    const Physics *physics = reference->physics;
    Particle *own = &reference->particles[i];
    const Material *material = material_of(reference, own);
    own->dissipation = own->wall_pressure_sum = own->rates.density_offset_rate = 0;
    own->indicator_sum = own->shear_rate_squared = 0;
    Vec acceleration = model->has_tension ? capillary_acceleration(reference, i) : vec(0, 0, 0);
    own->rates.shifting_velocity = vec(0, 0, 0);
    for (uint32_t k = 0; k < reference->neighbours.lengths[i]; k++) {
        const Particle *other = neighbour_of(reference, i, k);
        Vec gap = separation(physics, own->point, other->point);
        bool are_alike = own->fluid == other->fluid;
        double r = vec_length(gap),
               volume = own->wall_factor * other->wall_factor * volume_of(reference, other);
        double slope = volume * kernel_slope(model, r),
               weight = pair_weight(material, material_of(reference, other));
        double pressures =
            (weight * own->pressure_term + (2 - weight) * other->pressure_term) / material->density;
        double radial_velocity = vec_dot(vec_sub(own->velocity, other->velocity), gap);
        Medium medium = {weight * material->density,
                         viscosity_between(viscosity_of(reference, own),
                                           viscosity_of(reference, other), are_alike),
                         own->density + other->density};
        double viscous = viscous_term(model, radial_velocity, r, medium) / material->density;
        acceleration = vec_step(acceleration, -(pressures + viscous) * slope, gap);
        own->rates.shifting_velocity = vec_step(own->rates.shifting_velocity, -slope, gap);
        own->indicator_sum -=
            slope * (are_alike ? own->surface_indicator + other->surface_indicator : 2);
        own->dissipation += viscous * slope * radial_transport(reference, own, other, gap) / 2;
        own->wall_pressure_sum += pressures * volume * kernel_value(model, r);
        own->shear_rate_squared -=
            are_alike * slope * physics->per_variance * radial_velocity * radial_velocity;
        if (model->diffusion && are_alike)
            own->rates.density_offset_rate += diffusion_term(
                physics, diffusion * material->sound_speed,
                dynamic_density(reference, own) - dynamic_density(reference, other), slope);
    }
    return acceleration;
}

static double damping_at(const Model *model, Vec x) {
    double damping = 0;
    for (size_t k = 0; k < model->absorber_count; k++) {
        const Absorber *absorber = &model->absorbers[k];
        double along = fmin(vec_dot(vec_of(absorber->ramp), x) - absorber->ramp_start, 1);
        if (bounds_overlap((Bounds){x, x}, (Bounds){vec_of(absorber->min), vec_of(absorber->max)}))
            damping += absorber->strength * along * along;
    }
    return damping;
}

/* The walls' acceleration of a particle. The part that has no potential is added to `drag` too. */
static Vec wall_forces(const Reference *reference, size_t i, Vec *drag, double *record) {
    const Model *model = reference->base.model;
    Particle *particle = &reference->particles[i];
    Vec acceleration = {{0}};
    double mass = particle->opening ? 0 : particle->mass; /* a buffer is outside the scene */
    double unrecorded_power = 0;
    double *power = particle->opening ? &unrecorded_power : &record[RECORD_EXTERNAL_POWER];
    WallEffect effect;
    for (size_t p = 0; p < model->patch_count; p++) {
        const Patch *patch = &model->patches[p];
        if (!effect_of_patch(model, reference->poses, patch, particle->point, &effect))
            continue;
        const Material *material = material_of(reference, particle);
        double adhesion = adhesion_at(material, patch, effect.distance).slope;
        if (model->has_tension)
            adhesion += wall_layers_slope(reference->physics, &particle->surface, &effect);
        Vec push = vec_step(vec_scale(pow(material->sound_speed, 2), effect.repulsion),
                            -particle->wall_pressure_sum, effect.log_factor_gradient);
        push = vec_step(push, -adhesion / material->density, effect.normal);
        Vec friction = wall_friction(reference, patch, &effect, particle);
        *power += particle->mass * vec_dot(friction, wall_sliding(reference, patch->pose_index));
        Vec squeeze = squeeze_out(reference, patch, &effect, particle, power);
        push = vec_add(vec_add(push, friction), squeeze);
        *drag = vec_add(*drag, vec_add(friction, squeeze));
        add_load(record, patch->pose_index, effect.arm, vec_scale(-mass, push));
        acceleration = vec_add(acceleration, push);
        particle->rates.shifting_velocity = vec_step(
            particle->rates.shifting_velocity, -particle->kernel_sum, effect.log_factor_gradient);
    }
    return acceleration;
}

bool evaluate_forces(Reference *reference, const Stepping *stepping, double *record,
                     vsph_error *error) {
    const Model *model = reference->base.model;
    size_t count = reference->base.count;
#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t i = 0; i < count; i++)
        reference->particles[i].rates.acceleration = pair_forces(reference, i, stepping->diffusion);

    /* Sums are taken in order, so that they do not depend on the number of threads. */
    for (size_t k = 0; k < record_size(model); k++)
        record[k] = 0;
    record[RECORD_MAX_DENSITY] = 1;
    for (size_t i = 0; i < count; i++) {
        Particle *particle = &reference->particles[i];
        const Material *material = material_of(reference, particle);
        double damping = damping_at(model, particle->point);
        FreeMotion pushes = {.by_neighbours = particle->rates.acceleration};
        Vec outside = vec_add(wall_forces(reference, i, &pushes.drag, record),
                              body_force(reference->physics, particle->point));
        pushes.shift_direction = particle->rates.shifting_velocity;
        particle->rates.acceleration =
            vec_step(vec_add(particle->rates.acceleration, outside), -damping, particle->velocity);
        if (model->surface_shifting && model->opening_count > 0 && !particle->opening)
            particle->rates.density_offset_rate -= offset_fading(reference->physics, particle);
        if (is_vented(reference, particle->point))
            particle->rates.density_offset_rate +=
                VENTING / model->dt * fmax(1 - particle->density, 0);
        double share =
            model->surface_shifting
                ? shifting_share(reference->physics, particle, pushes.shift_direction, stepping->dt)
                : 1;
        particle->rates.shifting_velocity =
            vec_scale(share * stepping->shifting, pushes.shift_direction);
        double shifting_power =
            vec_dot(vec_add(particle->shifting_velocity, particle->rates.shifting_velocity),
                    vec_sub(particle->rates.acceleration, pushes.drag)) /
            2;
        if (particle->opening)
            accelerate_in_buffer(reference, particle, &pushes, record);
        particle->dissipation +=
            damping * vec_dot(particle->velocity, particle->velocity) +
            (particle->opening ? 0 : shifting_power) -
            (particle->density_offset_rate + particle->rates.density_offset_rate) / 2 *
                particle->pressure_term / material->density;
        particle->rates.viscosity = viscosity_at(material, sqrt(particle->shear_rate_squared));
        particle->rates.density_lag = present_lag(reference, particle);
        particle->dissipation += stepping->relaxation * pow(material->sound_speed, 3) *
                                 (particle->density_lag + particle->rates.density_lag) / 2 *
                                 reference->physics->sound_damping * particle->rates.density_lag;
        record[RECORD_EXTERNAL_POWER] +=
            particle->mass * vec_dot(vec_of(reference->physics->added_acceleration),
                                     evaluated_velocity(reference, particle));
        record[RECORD_DISSIPATION] += particle->mass * particle->dissipation;
        record[RECORD_MAX_DENSITY] = fmax(record[RECORD_MAX_DENSITY], particle->density);
    }
    return comm_reduce(reference_comm(reference), record, record_size(model), 0, RECORD_DISSIPATION,
                       error);
}
