/* The loads that links put on one assembly, which is a set of bodies that they connect, at one
 * evaluation. Prepare each of its bodies, and then load it. */
#pragma once

#include "shared/joints.h"

/* In radians a step: the rate at which a joint closes a gap that rounding or the step has left. A
 * higher one would turn single precision's rounding into noise in the joint's force. */
#define JOINT_CLOSING R(0.1)

/* `other_load` is that of the water, of contact, of gravity and from outside. An explicit step's
 * momenta are `lag` behind its positions, so they are carried forward by the body's last
 * `acceleration`. */
INLINE void prepare_linked_body(const Linkage *linkage, int pose_index, SpatialVector other_load,
                                SpatialVector acceleration, real lag) {
    GLOBAL const Body *body = linkage->bodies + pose_index;
    GLOBAL const Pose *pose = linkage->poses + pose_index;
    GLOBAL LinkedBody *linked = linkage->linked + pose_index;
    linked->mobility = mobility_of(body, pose);
    linked->twist = spatial_step(wall_twist(pose), lag,
                                 response_to(&linked->mobility, times_masses(body, acceleration)));
    Vec spin = linked->twist.angular,
        gyroscopic = vec_cross(spin, angular_momentum_at(body, pose, spin));
    linked->other_load =
        (SpatialVector){other_load.linear, vec_sub(other_load.angular, gyroscopic)};
    linked->link_load = NO_SPATIAL_VECTOR;
}

/* A floating body takes the load. A wall with a prescribed motion does work against it. */
INLINE void load_wall(const Linkage *linkage, int pose_index, SpatialVector load,
                      GLOBAL real *entry) {
    if (is_floating(linkage, pose_index))
        linkage->linked[pose_index].link_load =
            spatial_step(linkage->linked[pose_index].link_load, 1, load);
    else if (pose_index >= 0)
        entry[LINK_WALL_POWER] -= spatial_dot(load, wall_twist(linkage->poses + pose_index));
}

INLINE void record_load(GLOBAL real *entry, SpatialVector load) {
    vec_store(vec_add(vec_of(entry + LINK_FORCE), load.linear), entry + LINK_FORCE);
    vec_store(vec_add(vec_of(entry + LINK_TORQUE), load.angular), entry + LINK_TORQUE);
}

/* Applies all but a joint's reaction, and sets up a joint's constraints. */
INLINE void apply_link(const Linkage *linkage, GLOBAL const Link *links, int number,
                       real earlier_travel, GLOBAL Constraint *constraints, GLOBAL real *entry) {
    LinkGeometry geometry = link_geometry(linkage, links + number);
    LinkPull pull = link_pull(linkage, links + number, &geometry, earlier_travel);
    for (int k = 0; k < LINK_SIZE; k++)
        entry[k] = 0;
    entry[LINK_TRAVEL] = pull.travel;
    entry[LINK_DAMPER_POWER] = pull.damper_power;
    record_load(entry, (SpatialVector){pull.force, pull.torque});
    load_wall(linkage, geometry.own.pose_index,
              wrench_at(geometry.own.arm, pull.force, pull.torque), entry);
    load_wall(linkage, geometry.anchor.pose_index,
              wrench_at(geometry.anchor.arm, pull.anchor_force, vec_scale(-1, pull.torque)), entry);
    if (IS_JOINT(links[number].type))
        pose_constraints(linkage, links, number, &geometry, constraints);
}

/* What the multipliers must add to the error's second derivative. By Baumgarte's method, they also
 * close any gap at the angular frequency `closing`. */
INLINE real wanted_acceleration(const Linkage *linkage, GLOBAL const Constraint *constraint,
                                real closing) {
    real wanted =
        -constraint->inertial - closing * (2 * constraint->rate + closing * constraint->error);
    for (int end = 0; end < 2; end++)
        if (is_floating(linkage, constraint->pose_indices[end])) {
            GLOBAL const LinkedBody *linked = linkage->linked + constraint->pose_indices[end];
            wanted -= spatial_dot(constraint->responses[end],
                                  spatial_step(linked->other_load, 1, linked->link_load));
        }
    return wanted;
}

INLINE void apply_reaction(const Linkage *linkage, GLOBAL const Constraint *constraint,
                           GLOBAL real *entry) {
    real multiplier = constraint->multiplier;
    record_load(entry, spatial_scale(multiplier, constraint->reaction));
    entry[LINK_JOINT_POWER] -= multiplier * constraint->rate;
    entry[LINK_GAP] = fmax(entry[LINK_GAP], constraint->size * fabs(constraint->error));
    for (int end = 0; end < 2; end++)
        load_wall(linkage, constraint->pose_indices[end],
                  spatial_scale(multiplier, constraint->loads[end]), entry);
}

/* Sets each body's `link_load`. `entries` are those of all the links in this step's record, and
 * `earlier` those in the last one's. `full_dt` is the length of a step that is not halved.
 * `constraints` and `matrix` are room for this assembly's equations. */
INLINE void load_assembly(const Linkage *linkage, GLOBAL const Assembly *assembly,
                          GLOBAL const Link *links, real full_dt, GLOBAL const real *earlier,
                          GLOBAL real *entries, GLOBAL Constraint *constraints,
                          GLOBAL real *matrix) {
    int count = (int)assembly->rows;
    for (fixed k = assembly->first_link; k < assembly->end_link; k++)
        apply_link(linkage, links, (int)k, earlier[LINK_SIZE * k + LINK_TRAVEL], constraints,
                   entries + LINK_SIZE * k);
    for (int k = 0; k < count; k++)
        constraints[k].solution =
            wanted_acceleration(linkage, constraints + k, JOINT_CLOSING / full_dt);
    solve_constraints(constraints, count, matrix);
    for (int k = 0; k < count; k++)
        apply_reaction(linkage, constraints + k, entries + LINK_SIZE * (fixed)constraints[k].link);
}
