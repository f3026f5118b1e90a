/* Density and acceleration at the points that the integrator laid out. */
#include "reference/reference.h"
#include "setup/profile.h"

/* W'(r) / r */
static double kernel_slope(const Model *model, double r) {
    double h = model->physics.h, q = r / h, rest = 1 - q / 2;
    return model->physics.kernel_scale / (h * h) *
           (model->gaussian ? -2 * (exp(-q * q) - exp(-9)) : -5 * rest * rest * rest);
}

static const uint32_t *neighbours_of(const Reference *reference, size_t i) {
    return reference->neighbours.lists + i * reference->neighbours.list_capacity;
}

static double kernel_sum(const Reference *reference, size_t i) {
    const Particle *own = &reference->particles[i];
    double sum = 0;
    for (uint32_t k = 0; k < reference->neighbours.lengths[i]; k++) {
        uint32_t j = neighbours_of(reference, i)[k];
        const Particle *other = &reference->particles[j];
        double r = vec_length(separation(reference->physics, own->point, other->point));
        sum += other->weight * reference->fluid[j].mass * kernel_value(reference->base.model, r);
    }
    return own->weight * sum;
}

bool evaluate_density(Reference *reference, bool starting, vsph_error *error) {
    size_t count = reference->base.count;

#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t i = 0; i < count; i++) {
        double potential;
        reference->particles[i].weight =
            wall_weight(reference, reference->particles[i].point, &potential);
    }
    if (!find_ghosts(reference, error) || !find_neighbours(reference, error))
        return false;
#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t i = 0; i < count; i++) {
        Particle *particle = &reference->particles[i];
        double sum = kernel_sum(reference, i);
        if (starting)
            particle->offset = reference->base.model->summation ? 0 : 1 + particle->offset - sum;
        particle->density = particle->offset + sum;
        particle->pressure_term =
            (tait_pressure(particle->density) + reference->physics->background_pressure) /
            (particle->density * particle->density);
    }
    return refresh_ghosts(reference, error);
}

double body_force_potential(const Physics *physics, Vec gravity, Vec x) {
    Vec out = vec_sub(x, vec_of(physics->spring_center));
    return physics->spring * vec_dot(out, out) / 2 - vec_dot(gravity, x);
}

Vec body_force(const Physics *physics, Vec x) {
    return vec_step(vec_of(physics->gravity), -physics->spring,
                    vec_sub(x, vec_of(physics->spring_center)));
}

/* Pi, with the physical viscosity as another force along the pair's line. `parting` is u_ij . x_ij.
 */
static double viscous_term(const Model *model, double parting, double r, double density_sum) {
    const Physics *physics = &model->physics;
    double softened = r * r + 0.01 * physics->h * physics->h;
    double phi = physics->h * fmin(parting, 0) / softened;
    double artificial = -physics->linear_viscosity * phi + physics->quadratic_viscosity * phi * phi;
    double physical = -physics->pair_viscosity * parting;
    return 2 * (artificial + physical) / density_sum;
}

/* The density less its hydrostatic part. */
static double head(const Physics *physics, const Particle *particle) {
    return particle->density +
           body_force_potential(physics, vec_of(physics->hydrostatic), particle->point);
}

static Vec pair_forces(const Reference *reference, size_t i, double diffusion) {
    const Model *model = reference->base.model;
    const Physics *physics = reference->physics;
    Particle *own = &reference->particles[i];
    Vec acceleration = {{0}};
    own->heating = own->wall_push = own->new_rate = 0;
    own->shift = vec(0, 0, 0);
    for (uint32_t k = 0; k < reference->neighbours.lengths[i]; k++) {
        uint32_t j = neighbours_of(reference, i)[k];
        const Particle *other = &reference->particles[j];
        Vec gap = separation(physics, own->point, other->point);
        double r = vec_length(gap), mass = own->weight * other->weight * reference->fluid[j].mass;
        double slope = mass * kernel_slope(model, r),
               pressures = own->pressure_term + other->pressure_term;
        double parting =
            vec_dot(vec_sub(reference->fluid[i].velocity, reference->fluid[j].velocity), gap);
        double viscous = viscous_term(model, parting, r, own->density + other->density);
        acceleration = vec_step(acceleration, -(pressures + viscous) * slope, gap);
        own->shift = vec_step(own->shift, -slope, gap);
        own->heating += viscous * slope * parting / 2;
        own->wall_push += pressures * mass * kernel_value(model, r);
        if (model->diffusion)
            own->new_rate +=
                2 * diffusion * physics->h * (head(physics, own) - head(physics, other)) * slope;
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

static Vec wall_forces(const Reference *reference, size_t i, double *record) {
    const Model *model = reference->base.model;
    Particle *particle = &reference->particles[i];
    Vec acceleration = {{0}};
    Contact contact;
    for (size_t p = 0; p < model->piece_count; p++) {
        const Piece *piece = &model->pieces[p];
        if (!touch_wall(reference, piece, particle->point, &contact))
            continue;
        Vec push = vec_step(contact.repulsion, -particle->wall_push, contact.log_weight_gradient);
        push = vec_add(push, wall_friction(reference, piece, &contact, reference->fluid[i].velocity,
                                           &particle->heating));
        add_load(record, piece->slot, contact.arm, vec_scale(-reference->fluid[i].mass, push));
        acceleration = vec_add(acceleration, push);
        particle->shift = vec_step(particle->shift, particle->offset - particle->density,
                                   contact.log_weight_gradient);
    }
    return acceleration;
}

bool evaluate_forces(Reference *reference, const Stepping *stepping, double *record,
                     vsph_error *error) {
    const Model *model = reference->base.model;
    size_t count = reference->base.count;
#pragma omp parallel for if (count > PARALLEL_PARTICLES)
    for (size_t i = 0; i < count; i++)
        reference->fluid[i].evaluated = pair_forces(reference, i, stepping->diffusion);

    /* Sums are taken in order, so that they do not depend on the number of threads. */
    for (size_t k = 0; k < record_size(model); k++)
        record[k] = 0;
    record[RECORD_MAX_DENSITY] = 1;
    for (size_t i = 0; i < count; i++) {
        Particle *particle = &reference->particles[i];
        Freedom *freedom = &reference->fluid[i];
        double damping = damping_at(model, particle->point);
        Vec outside = vec_add(wall_forces(reference, i, record),
                              body_force(reference->physics, particle->point));
        freedom->evaluated =
            vec_step(vec_add(freedom->evaluated, outside), -damping, freedom->velocity);
        particle->shift = vec_scale(stepping->shifting, particle->shift);
        particle->heating +=
            damping * vec_dot(freedom->velocity, freedom->velocity) +
            vec_dot(particle->shift, freedom->evaluated) -
            (particle->offset_rate + particle->new_rate) / 2 * particle->pressure_term;
        if (!model->implicit)
            particle->offset_rate = particle->new_rate;
        record[RECORD_DISSIPATION] += freedom->mass * particle->heating;
        record[RECORD_MAX_DENSITY] = fmax(record[RECORD_MAX_DENSITY], particle->density);
    }
    return team_reduce(reference_team(reference), record, record_size(model), 0, RECORD_DISSIPATION,
                       error);
}
