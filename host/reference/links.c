/* Springs, lines and joints, as loads on the bodies at each evaluation. */
#include "reference/reference.h"

/* With the velocities of the same moment. An explicit step's momenta lag by half of it. */
static void pose_linked_walls(Reference *reference, double dt) {
    const Model *model = reference->base.model;
    for (size_t slot = 0; slot < model->slot_count; slot++)
        reference->linked_poses[slot] = reference->poses[slot];
    for (size_t slot = 0; !model->implicit && slot < model->body_count; slot++) {
        const Body *body = &model->bodies[slot];
        const Particle *moving = &reference->unknowns[2 * slot], *turning = moving + 1;
        Pose *pose = &reference->linked_poses[slot];
        Screw gain =
            body_response(body, pose,
                          (Screw){vec_scale(body->mass, moving->acceleration),
                                  vec_scale(body->mass * body->radius, turning->acceleration)});
        vec_store(vec_step(vec_of(pose->velocity), dt / 2, gain.linear), pose->velocity);
        vec_store(vec_step(vec_of(pose->spin), dt / 2, gain.angular), pose->spin);
    }
}

static void load_end(Reference *reference, const LinkEnd *end, Screw load, double *entry) {
    if (end->slot < 0)
        return;
    size_t slot = (size_t)end->slot;
    const Pose *pose = &reference->poses[slot];
    if (is_body(reference->base.model, end->slot))
        reference->link_loads[slot] = screw_step(reference->link_loads[slot], 1, load);
    else
        entry[LINK_WALL_POWER] -= screw_dot(load, wall_motion(pose));
}

static void record_reaction(double *entry, double share, Screw reaction) {
    Screw sum = screw_step(screw_of(entry + LINK_FORCE), share, reaction);
    vec_store(sum.linear, entry + LINK_FORCE);
    vec_store(sum.angular, entry + LINK_TORQUE);
}

static void pull(Reference *reference, size_t number, double *record) {
    const Model *model = reference->base.model;
    const Link *link = &model->links[number];
    double *entry = record + link_entry(model, number);
    LinkGeometry geometry = link_geometry(link, reference->linked_poses);
    LinkPull found =
        link_pull(link, &geometry, reference->last_record[link_entry(model, number) + LINK_TRAVEL]);
    record_reaction(entry, 1, (Screw){found.forces[0], found.torque});
    entry[LINK_TRAVEL] = found.travel;
    entry[LINK_DAMPER_POWER] = found.damper_power;
    for (int end = 0; end < 2; end++)
        load_end(
            reference, &link->ends[end],
            load_at(geometry.arms[end], found.forces[end], vec_scale(end ? -1 : 1, found.torque)),
            entry);
}

/* Under every load but the joints'. */
static Screw unjointed_acceleration(const Reference *reference, size_t slot, const double *record) {
    const Body *body = &reference->base.model->bodies[slot];
    const Pose *pose = &reference->linked_poses[slot];
    Screw load = load_on_body(reference, slot, record);
    Matrix rotation = pose_rotation(pose);
    Vec spin = vec_of(pose->spin);
    load.linear = vec_step(load.linear, body->mass,
                           body_force(reference->physics, place_point(&pose->origin)));
    load.angular =
        vec_sub(load.angular, vec_cross(spin, rigid_momentum(body->inertia, &rotation, spin)));
    return body_response(body, pose, load);
}

static void hold(Reference *reference, const Assembly *assembly, double closing, double *record) {
    const Model *model = reference->base.model;
    JointSolver *solver = &reference->joints;
    JointRow *end_row = solver->rows + assembly->rows;
    pose_joint_equations(solver, model, assembly, reference->linked_poses);
    for (JointRow *row = solver->rows; row < end_row; row++) {
        row->wanted = -row->inertial - 2 * closing * row->rate - closing * closing * row->error;
        for (int end = 0; end < 2; end++) {
            double slot = row->link->ends[end].slot;
            if (is_body(model, slot))
                row->wanted -= screw_dot(row->loads[end],
                                         unjointed_acceleration(reference, (size_t)slot, record));
        }
    }
    solve_joint_equations(solver, model, assembly);
    for (const JointRow *row = solver->rows; row < end_row; row++) {
        double *entry = record + link_entry(model, (size_t)(row->link - model->links));
        record_reaction(entry, row->multiplier, row->reaction);
        entry[LINK_JOINT_POWER] -= row->multiplier * row->rate;
        entry[LINK_GAP] = fmax(entry[LINK_GAP], row->size * fabs(row->error));
        for (int end = 0; end < 2; end++)
            load_end(reference, &row->link->ends[end],
                     screw_step((Screw){0}, row->multiplier, row->loads[end]), entry);
    }
}

void pull_links(Reference *reference, const Stepping *stepping, double *record) {
    const Model *model = reference->base.model;
    if (model->link_count == 0)
        return;
    pose_linked_walls(reference, stepping->dt);
    for (size_t slot = 0; slot < model->body_count; slot++)
        reference->link_loads[slot] = (Screw){0};
    for (size_t k = 0; k < model->link_count; k++)
        pull(reference, k, record);
    for (size_t k = 0; k < model->assembly_count; k++)
        hold(reference, &model->assemblies[k], JOINT_CLOSING / stepping->full_dt, record);
}
