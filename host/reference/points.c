#include "reference/points.h"

#include "reference/bodies.h"

void set_velocities(Reference *reference, double dt) {
    for (size_t k = 0; k < unknown_count(reference); k++) {
        Particle *unknown = &reference->unknowns[k];
        unknown->velocity = dt > 0 ? vec_step(unknown->momentum,
                                              (1 - reference->physics->alpha) * dt, unknown->guess)
                                   : unknown->momentum;
    }
}

void place_points(Reference *reference, Schedule schedule, size_t row, double dt) {
    const Model *model = reference->base.model;
    set_velocities(reference, dt);
    for (size_t i = 0; i < reference->base.count; i++) {
        Particle *particle = &reference->particles[i];
        particle->point =
            wrapped(reference->physics, vec_step(particle->position, reference->physics->alpha * dt,
                                                 particle->velocity));
    }
    pose_bodies(reference, dt);
    for (size_t pose_index = model->body_count; pose_index < model->pose_count; pose_index++)
        reference->poses[pose_index] = schedule.poses[row * model->pose_count + pose_index];
    const double *forcing = schedule.forcings + row * forcing_size(model);
    vec_store(vec_of(forcing + FORCING_ACCELERATION), reference->present.added_acceleration);
    vec_store(vec_of(forcing + FORCING_HYDROSTATIC), reference->present.hydrostatic);
    reference->applied_loads = forcing + FORCING_LOADS;
}
