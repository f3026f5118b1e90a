#include "reference/openings.h"

OpeningPoint in_opening_frame(const Reference *reference, const Opening *opening, Vec point) {
    Vec gap = separation(reference->physics, point, fixed_point(opening->center));
    OpeningPoint at = {-vec_dot(gap, fixed_point(opening->inward)), .cells = {0.5, 0.5}};
    gap = vec_step(gap, at.depth, fixed_point(opening->shear));
    for (int side = 0; side < reference->base.model->dimensions - 1; side++) {
        double half_size = to_real(opening->half_size[side]);
        at.along[side] = vec_dot(gap, fixed_point(opening->across[side]));
        at.cells[side] =
            (at.along[side] + half_size) / (2 * half_size) * (double)opening->cells[side];
    }
    return at;
}

bool is_within_rim(const Opening *opening, OpeningPoint at) {
    if (opening->is_round)
        return hypot(at.along[0], at.along[1]) < to_real(opening->half_size[0]) + RIM_MARGIN;
    return fabs(at.along[0]) < to_real(opening->half_size[0]) + RIM_MARGIN &&
           fabs(at.along[1]) < to_real(opening->half_size[1]) + RIM_MARGIN;
}

size_t nearest_column(const Opening *opening, const double cells[2]) {
    size_t column = 0;
    for (int side = 0; side < 2; side++)
        column = column * (size_t)opening->cells[side] +
                 (size_t)fmin(fmax(cells[side], 0), (double)opening->cells[side] - 1);
    return (size_t)opening->first_column + column;
}

const Opening *opening_of(const Reference *reference, const Particle *particle) {
    return &reference->base.model->openings[particle->opening - 1];
}

double depth_in_buffer(const Reference *reference, const Particle *particle) {
    return in_opening_frame(reference, opening_of(reference, particle), particle->position).depth;
}

bool is_vented(const Reference *reference, Vec point) {
    const Model *model = reference->base.model;
    bool vented = false;
    for (size_t k = 0; model->surface_shifting && k < model->opening_count; k++) {
        const Opening *opening = &model->openings[k];
        OpeningPoint at = in_opening_frame(reference, opening, point);
        vented |= opening->is_inlet && fabs(at.depth) < VENTED_REACH && is_within_rim(opening, at);
    }
    return vented;
}

void move_particle(const Reference *reference, Particle *particle, Vec by) {
    const Model *model = reference->base.model;
    Vec from = particle->position;
    particle->position = wrapped(reference->physics, vec_add(from, by));
    if (particle->opening) {
        particle->opening = depth_in_buffer(reference, particle) > 0 ? particle->opening : 0;
        return;
    }
    for (size_t k = 0; k < model->opening_count && !particle->opening; k++) {
        const Opening *opening = &model->openings[k];
        OpeningPoint now = in_opening_frame(reference, opening, particle->position);
        if (now.depth > 0 && now.depth < to_real(opening->depth) && is_within_rim(opening, now) &&
            in_opening_frame(reference, opening, from).depth <= 0)
            particle->opening = (uint32_t)k + 1;
    }
}

static void add_outside_force(double *load, const Particle *particle, const FreeMotion *pushes) {
    Vec outside = vec_sub(particle->rates.acceleration, pushes->by_neighbours);
    vec_accumulate(load + OPENING_FORCE, vec_scale(particle->mass, outside));
}

void accelerate_in_buffer(const Reference *reference, Particle *particle, const FreeMotion *pushes,
                          double *record) {
    const Opening *opening = opening_of(reference, particle);
    size_t entry = opening_entry(reference->base.model, particle->opening - 1);
    if (opening->is_free_outfall) {
        particle->rates.shifting_velocity = vec(0, 0, 0);
        add_outside_force(record + entry, particle, pushes);
        return;
    }
    OpeningPoint at = in_opening_frame(reference, opening, particle->point);
    const BufferColumn *column = &reference->buffer_columns[nearest_column(opening, at.cells)];
    Vec inward = fixed_point(opening->inward), if_free = particle->rates.acceleration;
    double speed = column->speed + reference->since_sampling * column->speed_change;
    double pressure = column->pressure + reference->since_sampling * column->pressure_change;

    Vec wanted = vec_scale(speed, vec_add(inward, fixed_point(opening->slant)));
    const Material *material = material_of(reference, particle);
    double push, relaxation_rate = column->relaxation_rate;
    if (opening->is_inlet) {
        double met = reference->last_record[entry + OPENING_THRUST] / to_real(opening->area);
        wanted = vec_step(wanted, (pressure - met) / (material->density * material->sound_speed),
                          inward);
        push = column->speed_change / reference->base.model->dt;
    } else {
        relaxation_rate =
            fmin(relaxation_rate * material->sound_speed, 1 / reference->base.model->dt);
        double outside = pressure / material->density * clamp(at.depth - OUTSIDE_START, 0, 1);
        push = vec_dot(inward, vec_step(vec_add(pushes->by_neighbours, pushes->drag), -2 * outside,
                                        pushes->shift_direction));
    }
    particle->rates.acceleration =
        vec_step(vec_scale(push, inward), relaxation_rate, vec_sub(wanted, particle->velocity));

    /* Shifting keeps it in its column, by cancelling the next step's sideways velocity. */
    Vec stepping = vec_step(particle->velocity, reference->base.model->implicit ? 0 : reference->dt,
                            particle->rates.acceleration);
    particle->rates.shifting_velocity =
        vec_sub(vec_scale(vec_dot(stepping, inward), vec_add(inward, fixed_point(opening->shear))),
                stepping);

    double *load = record + entry;
    add_outside_force(load, particle, pushes);
    load[OPENING_POWER] += particle->mass * (vec_dot(vec_sub(particle->rates.acceleration, if_free),
                                                     evaluated_velocity(reference, particle)) -
                                             vec_dot(particle->rates.shifting_velocity,
                                                     vec_sub(if_free, pushes->drag)));
    load[OPENING_DRAG] += particle->mass * vec_dot(pushes->drag, inward);
    load[OPENING_THRUST] -= particle->mass * vec_dot(pushes->by_neighbours, inward);
}
