#include "setup/link_forces.h"

#include "geometry/rigid.h"

LinkGeometry link_geometry(const Link *link, const Pose *poses) {
    LinkGeometry geometry;
    for (int k = 0; k < 2; k++) {
        const LinkEnd *end = &link->ends[k];
        Pose pose = end->slot < 0 ? (Pose){.origin = end->start} : poses[(size_t)end->slot];
        Matrix rotation = pose_rotation(&pose);
        geometry.arms[k] = matrix_apply(&rotation, vec_of(end->arm));
        geometry.shifts[k] = vec_add(vec_sub(place_point(&pose.origin), place_point(&end->start)),
                                     vec_sub(geometry.arms[k], vec_of(end->arm)));
        geometry.motions[k] = wall_motion(&pose);
        for (int axis = 0; axis < 3; axis++)
            geometry.frames[k].row[axis] = matrix_apply(&rotation, vec_of(end->frame[axis]));
    }
    if (IS_JOINT(link->type))
        geometry.arms[1] =
            vec_add(geometry.arms[1], vec_sub(geometry.shifts[0], geometry.shifts[1]));
    geometry.velocity = vec(0, 0, 0);
    for (int k = 0; k < 2; k++)
        geometry.velocity =
            vec_step(geometry.velocity, k ? -1 : 1,
                     vec_add(geometry.motions[k].linear,
                             vec_cross(geometry.motions[k].angular, geometry.arms[k])));
    return geometry;
}

Vec link_span(const Link *link, const LinkGeometry *geometry) {
    return vec_add(vec_of(link->span), vec_sub(geometry->shifts[0], geometry->shifts[1]));
}

/* Eq. 24. One of no length has no direction, and so is damped in all of them. */
static LinkPull pull_spring(const Link *link, const LinkGeometry *geometry) {
    Vec span = link_span(link, geometry), along = vec_unit(span);
    Vec damped = link->length > 0 ? vec_scale(vec_dot(along, geometry->velocity), along)
                                  : geometry->velocity;
    double stretch = vec_length(span) - link->length;
    Vec force = vec_step(vec_scale(link->stiffness * stretch, along), link->damping, damped);
    return (LinkPull){{vec_scale(-1, force), force},
                      .travel = stretch,
                      .damper_power = link->damping * vec_dot(damped, damped),
                      .energy = link->stiffness * stretch * stretch / 2};
}

/* `outward` is the level direction from the anchor. */
static Line line_now(const Link *link, const LinkGeometry *geometry, Vec *outward) {
    Vec span = link_span(link, geometry), up = vec_of(link->up);
    Vec level = vec_step(span, -vec_dot(span, up), up);
    *outward = vec_unit(level);
    return (Line){link->length,      link->stiffness,
                  link->weight,      vec_length(level),
                  vec_dot(span, up), link->clearance + vec_dot(geometry->shifts[1], up)};
}

static LinkPull pull_line(const Link *link, const LinkGeometry *geometry) {
    Vec outward, up = vec_of(link->up);
    Line line = line_now(link, geometry, &outward);
    Catenary catenary = hang_line(&line);
    LinkPull pull = {.energy = line_energy(&line, &catenary) +
                               line.weight * line.length * vec_dot(geometry->shifts[1], up),
                     .lying = catenary.lying};
    for (int end = 0; end < 2; end++)
        pull.forces[end] = vec_step(vec_scale(-catenary.down[end], up),
                                    end ? catenary.horizontal : -catenary.horizontal, outward);
    return pull;
}

static LinkPull pull_joint(const Link *link, const LinkGeometry *geometry, double earlier_travel) {
    Vec axis = geometry->frames[1].row[0];
    double travel = vec_dot(axis, link_span(link, geometry)),
           rate = vec_dot(axis, geometry->velocity);
    if (link->type == LINK_HINGE) {
        Vec pointer = matrix_apply(&geometry->frames[1], geometry->frames[0].row[1]);
        travel =
            earlier_travel + remainder(atan2(pointer.e[2], pointer.e[1]) - earlier_travel, 2 * PI);
        rate = vec_dot(axis, vec_sub(geometry->motions[0].angular, geometry->motions[1].angular));
    }
    Vec load = vec_scale(-link->stiffness * travel - link->damping * rate, axis);
    LinkPull pull = {.travel = travel,
                     .damper_power = link->damping * rate * rate,
                     .energy = link->stiffness * travel * travel / 2};
    *(link->type == LINK_HINGE ? &pull.torque : &pull.forces[0]) = load;
    pull.forces[1] = vec_scale(-1, pull.forces[0]);
    return pull;
}

LinkPull link_pull(const Link *link, const LinkGeometry *geometry, double earlier_travel) {
    return link->type == LINK_SPRING ? pull_spring(link, geometry)
           : link->type == LINK_LINE ? pull_line(link, geometry)
                                     : pull_joint(link, geometry, earlier_travel);
}

void link_path(const Link *link, const LinkGeometry *geometry, const Units *units,
               Vec path[LINK_POINTS]) {
    const LinkEnd *end = &link->ends[1];
    Vec anchor = vec_add(vec_add(place_point(&end->start), vec_of(end->arm)), geometry->shifts[1]);
    Vec outward;
    Line line = line_now(link, geometry, &outward);
    Catenary catenary = link->type == LINK_LINE ? hang_line(&line) : (Catenary){0};
    for (int k = 0; k < LINK_POINTS; k++) {
        double share = k / (LINK_POINTS - 1.0);
        /* A hinge is one point, whatever gap rounding has left in it. */
        Vec offset = vec_scale(link->type == LINK_HINGE ? 0 : share, link_span(link, geometry));
        if (link->type == LINK_LINE) {
            Vec point = line_point(&line, &catenary, share * line.length);
            offset = vec_step(vec_scale(point.e[0], outward), point.e[1], vec_of(link->up));
        }
        path[k] = si_point(units, vec_add(anchor, offset));
    }
}

Screw body_response(const Body *body, const Pose *pose, Screw load) {
    Matrix rotation = pose_rotation(pose);
    for (int axis = 0; axis < 3; axis++)
        load.linear.e[axis] *= body->free[axis] / body->mass;
    return (Screw){load.linear, rigid_spin(body->inertia, body->free + 3, &rotation, load.angular)};
}
