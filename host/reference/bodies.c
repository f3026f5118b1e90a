#include "reference/bodies.h"

#include "reference/forces.h"
#include "reference/walls.h"

static Vec spin_at(const Body *body, Quaternion orientation, Vec momentum) {
    Matrix rotation = quaternion_matrix(orientation);
    return rigid_spin(body->inertia, body->free + 3, &rotation,
                      vec_scale(body->mass * body->radius, momentum));
}

/* The spin at the middle of a step. In 3D the orientation there depends on the spin itself. */
static Vec mean_spin(const Reference *reference, size_t b, double dt) {
    const Body *body = &reference->base.model->bodies[b];
    Quaternion orientation = reference->attitudes[b].orientation;
    Vec momentum = reference->unknowns[2 * b + 1].velocity,
        spin = spin_at(body, orientation, momentum);
    for (int pass = 0; pass < 2; pass++)
        spin = spin_at(body, quaternion_turned(orientation, vec_scale(dt / 2, spin)), momentum);
    return spin;
}

void pose_bodies(Reference *reference, double dt) {
    double lead = reference->physics->alpha * dt;
    for (size_t b = 0; b < reference->base.model->body_count; b++) {
        const Attitude *attitude = &reference->attitudes[b];
        Vec velocity = reference->unknowns[2 * b].velocity, spin = mean_spin(reference, b, dt);
        Matrix rotation =
            quaternion_matrix(quaternion_turned(attitude->orientation, vec_scale(lead, spin)));
        Vec sliding = matrix_apply(&rotation, vec_of(reference->base.model->bodies[b].sliding));
        reference->poses[b] = pose_of(vec_step(place_point(&attitude->center), lead, velocity),
                                      &rotation, vec_add(velocity, sliding), spin);
        vec_store(sliding, reference->poses[b].sliding);
    }
}

void move_bodies(Reference *reference, double dt) {
    for (size_t b = 0; b < reference->base.model->body_count; b++) {
        Attitude *attitude = &reference->attitudes[b];
        attitude->orientation =
            quaternion_turned(attitude->orientation, vec_scale(dt, mean_spin(reference, b, dt)));
        attitude->center = place_of(
            vec_step(place_point(&attitude->center), dt, reference->unknowns[2 * b].velocity));
    }
}

/* For unit mass. */
static Vec contact_force(const Physics *physics, const Patch *patch, const WallEffect *effect,
                         Vec relative) {
    double normal_velocity = vec_dot(relative, effect->normal);
    Vec sliding = vec_step(relative, -normal_velocity, effect->normal);
    Contact contact =
        solid_contact(physics, patch, -effect->distance, normal_velocity, vec_length(sliding));
    return vec_step(vec_scale(contact.push, effect->normal), -contact.friction_rate, sliding);
}

/* The mean force over the markers inside the patch, weighted by depth squared. */
static void collide(const Reference *reference, size_t b, const Patch *patch, double *record) {
    const Model *model = reference->base.model;
    const Body *body = &model->bodies[b];
    const Pose *pose = &reference->poses[b];
    Matrix rotation = pose_rotation(pose);
    double mass = body->mass, total_weight = 0;
    if (is_body(model, (double)patch->pose_index)) /* each of the two takes half */
        mass = 0.5 / (1 / mass + 1 / model->bodies[patch->pose_index].mass);
    for (int summing = 1; summing >= 0; summing--)
        for (size_t k = 0; k < (size_t)body->markers && (summing || total_weight > 0); k++) {
            Vec arm = matrix_apply(&rotation, model->markers[(size_t)body->first_marker + k]);
            WallEffect effect;
            if (!effect_of_patch(model, reference->poses, patch,
                                 vec_add(place_point(&pose->origin), arm), &effect) ||
                !(effect.distance < 0))
                continue;
            double depth = -effect.distance;
            if (summing) {
                total_weight += depth * depth;
                continue;
            }
            Vec relative = vec_sub(wall_velocity(reference, (fixed)b, arm),
                                   wall_velocity(reference, patch->pose_index, effect.arm));
            Vec force = vec_scale(mass * depth * depth / total_weight,
                                  contact_force(reference->physics, patch, &effect, relative));
            add_load(record, (fixed)b, arm, force);
            add_load(record, patch->pose_index, effect.arm, vec_scale(-1, force));
            record[RECORD_DISSIPATION] -= vec_dot(force, relative);
            record[RECORD_EXTERNAL_POWER] += vec_dot(
                force, vec_sub(wall_sliding(reference, patch->pose_index), vec_of(pose->sliding)));
        }
}

/* The load in the record, plus that of gravity and the applied one. */
static SpatialVector load_without_links(const Reference *reference, size_t b,
                                        const double *record) {
    SpatialVector load = spatial_step(spatial_of(record + RECORD_LOADS + LOAD_SIZE * b), 1,
                                      spatial_of(reference->applied_loads + LOAD_SIZE * b));
    Vec pull = body_force(reference->physics, place_point(&reference->poses[b].origin));
    load.linear = vec_step(load.linear, reference->base.model->bodies[b].mass, pull);
    return load;
}

/* Sets each body's `link_load`, and the links' entries in the record. */
static void pull_links(Reference *reference, const Stepping *stepping, double *record) {
    const Model *model = reference->base.model;
    const LinkWorkspace *workspace = &reference->links;
    Linkage linkage = {model->bodies, workspace->linked, reference->poses, (int)model->body_count};
    for (size_t b = 0; model->link_count > 0 && b < model->body_count; b++) {
        const Particle *moving = &reference->unknowns[2 * b], *turning = moving + 1;
        prepare_linked_body(&linkage, (int)b, load_without_links(reference, b, record),
                            (SpatialVector){moving->acceleration, turning->acceleration},
                            model->implicit ? 0 : stepping->dt / 2);
    }
    for (size_t k = 0; k < model->assembly_count; k++)
        load_assembly(&linkage, &model->assemblies[k], model->links, stepping->full_dt,
                      reference->last_record + link_entry(model, 0), record + link_entry(model, 0),
                      workspace->constraints, workspace->matrix);
}

void accelerate_bodies(Reference *reference, const Stepping *stepping, double *record) {
    const Model *model = reference->base.model;
    for (size_t b = 0; b < model->body_count; b++)
        for (size_t p = 0; p < model->patch_count; p++)
            if (model->patches[p].pose_index != (fixed)b)
                collide(reference, b, &model->patches[p], record);
    pull_links(reference, stepping, record);
    for (size_t b = 0; b < model->body_count; b++) {
        const Body *body = &model->bodies[b];
        SpatialVector load = spatial_step(load_without_links(reference, b, record), 1,
                                          reference->links.linked[b].link_load);
        const double *applied = reference->applied_loads + LOAD_SIZE * b;
        Particle *moving = &reference->unknowns[2 * b], *turning = moving + 1;
        for (int axis = 0; axis < 3; axis++) {
            moving->rates.acceleration.e[axis] =
                body->free[axis] * load.linear.e[axis] / body->mass;
            turning->rates.acceleration.e[axis] =
                body->free[3 + axis] * load.angular.e[axis] / (body->mass * body->radius);
        }
        Vec force =
            vec_step(vec_of(applied), body->mass, vec_of(reference->physics->added_acceleration));
        Vec spin = model->implicit ? vec_of(reference->poses[b].spin)
                                   : spin_at(body, reference->attitudes[b].orientation,
                                             evaluated_velocity(reference, turning));
        record[RECORD_EXTERNAL_POWER] += vec_dot(force, evaluated_velocity(reference, moving)) +
                                         vec_dot(vec_of(applied + 3), spin);
    }
}
