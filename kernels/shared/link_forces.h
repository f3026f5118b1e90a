/* What a link's spring, damper or weight does to the walls at its ends. joints.h adds the reactions
 * of hinges and sliders. */
#pragma once

#include "shared/catenary.h"
#include "shared/link_layout.h"
#include "shared/rigid_body.h"

/* A linked body at one evaluation. */
typedef struct {
    Mobility mobility;
    SpatialVector twist;
    SpatialVector other_load, link_load; /* from all but the links; and from them */
} LinkedBody;

/* The walls that links act on, by pose index. Those under `body_count` are floating bodies, and
 * only they have entries in `bodies` and `linked`. */
typedef struct {
    GLOBAL const Body *bodies;
    GLOBAL LinkedBody *linked;
    GLOBAL const Pose *poses;
    int body_count;
} Linkage;

INLINE bool is_floating(const Linkage *linkage, int pose_index) {
    return pose_index >= 0 && pose_index < linkage->body_count;
}

/* One end of a link, now. */
typedef struct {
    int pose_index;
    Vec shift, arm; /* its movement since the start; its offset from its wall's origin */
    SpatialVector twist;
} EndState;

/* The two ends of a joint have arms that reach to the same point, which is on its body. */
typedef struct {
    EndState own, anchor;
    Vec shift, velocity; /* of its own end, relative to the anchor */
} LinkGeometry;

INLINE EndState end_state(const Linkage *linkage, GLOBAL const LinkEnd *end) {
    EndState state = {(int)end->pose_index, vec(0, 0, 0), vec_of(end->arm), NO_SPATIAL_VECTOR};
    if (state.pose_index < 0)
        return state;
    GLOBAL const Pose *pose = linkage->poses + state.pose_index;
    Vec swing = times_matrix(pose->turn, state.arm);
    /* Whole spacings cancel first, so that single precision keeps a small shift far from the
     * origin. */
    state.shift =
        vec_add(vec_add(vec_sub(vec_of(pose->origin.whole), vec_of(end->start.whole)), swing),
                vec_sub(vec_of(pose->origin.fraction), vec_of(end->start.fraction)));
    state.arm = vec_add(state.arm, swing);
    state.twist = is_floating(linkage, state.pose_index) ? linkage->linked[state.pose_index].twist
                                                         : wall_twist(pose);
    return state;
}

INLINE Vec end_velocity(const EndState *end) {
    return vec_add(end->twist.linear, vec_cross(end->twist.angular, end->arm));
}

INLINE LinkGeometry link_geometry(const Linkage *linkage, GLOBAL const Link *link) {
    LinkGeometry geometry;
    geometry.own = end_state(linkage, link->ends);
    geometry.anchor = end_state(linkage, link->ends + 1);
    geometry.shift = vec_sub(geometry.own.shift, geometry.anchor.shift);
    if (IS_JOINT(link->type))
        geometry.anchor.arm = vec_add(geometry.anchor.arm, geometry.shift);
    geometry.velocity = vec_sub(end_velocity(&geometry.own), end_velocity(&geometry.anchor));
    return geometry;
}

/* From its anchor to its other end. */
INLINE Vec link_span(GLOBAL const Link *link, const LinkGeometry *geometry) {
    return vec_add(vec_of(link->span), geometry->shift);
}

/* A joint's axis, or for 1 and 2 a direction across it, as one end now has it. */
INLINE Vec frame_axis(const Linkage *linkage, GLOBAL const LinkEnd *end, int axis) {
    Vec own = vec_of(end->frame[axis]);
    return end->pose_index < 0 ? own : turned_by_pose(linkage->poses + (int)end->pose_index, own);
}

typedef struct {
    Vec force, torque; /* on its body, at the link's point; the anchor has the opposite torque */
    Vec anchor_force;
    real travel, damper_power; /* as in a record */
} LinkPull;

/* The spring law. A spring of no length has no direction, and so is damped in all of them. */
INLINE LinkPull pull_spring(GLOBAL const Link *link, const LinkGeometry *geometry) {
    Vec at_start = vec_of(link->span), span = link_span(link, geometry), along = vec_unit(span);
    real both = vec_length(span) + vec_length(at_start);
    /* A difference of lengths would lose a long spring's stretch to rounding. */
    real stretch =
        link->stretch + (both > 0 ? vec_dot(geometry->shift, vec_add(at_start, span)) / both : 0);
    Vec damped = link->length > 0 ? vec_scale(vec_dot(along, geometry->velocity), along)
                                  : geometry->velocity;
    Vec tension = vec_step(vec_scale(link->stiffness * stretch, along), link->damping, damped);
    return (LinkPull){vec_scale(-1, tension), vec(0, 0, 0), tension, stretch,
                      link->damping * vec_dot(damped, damped)};
}

/* `outward` is the level direction from the anchor. */
INLINE Line line_now(GLOBAL const Link *link, const LinkGeometry *geometry, Vec *outward) {
    Vec span = link_span(link, geometry), up = vec_of(link->up);
    Vec level = vec_step(span, -vec_dot(span, up), up);
    *outward = vec_unit(level);
    return (Line){link->length,      link->stiffness,
                  link->weight,      vec_length(level),
                  vec_dot(span, up), link->clearance + vec_dot(geometry->anchor.shift, up)};
}

INLINE LinkPull pull_line(GLOBAL const Link *link, const LinkGeometry *geometry) {
    Vec outward, up = vec_of(link->up);
    Line line = line_now(link, geometry, &outward);
    Catenary catenary = hang_line(&line);
    return (LinkPull){
        vec_step(vec_scale(-catenary.down[0], up), -catenary.horizontal, outward), vec(0, 0, 0),
        vec_step(vec_scale(-catenary.down[1], up), catenary.horizontal, outward), 0, 0};
}

/* In radians, with the whole turns that bring it nearest to `earlier`. */
INLINE real hinge_angle(const Linkage *linkage, GLOBAL const Link *link, real earlier) {
    Vec pointer = frame_axis(linkage, link->ends, 1);
    real angle = atan2(vec_dot(pointer, frame_axis(linkage, link->ends + 1, 2)),
                       vec_dot(pointer, frame_axis(linkage, link->ends + 1, 1)));
    real turn = R(6.283185307179586);
    return angle + turn * rint((earlier - angle) / turn);
}

/* The spring and the damper on the freedom that a joint leaves. */
INLINE LinkPull pull_joint(const Linkage *linkage, GLOBAL const Link *link,
                           const LinkGeometry *geometry, real earlier_travel) {
    Vec axis = frame_axis(linkage, link->ends + 1, 0);
    bool is_hinge = link->type == LINK_HINGE;
    real travel =
        is_hinge ? hinge_angle(linkage, link, earlier_travel) : vec_dot(axis, geometry->shift);
    real rate = vec_dot(
        axis, is_hinge ? vec_sub(geometry->own.twist.angular, geometry->anchor.twist.angular)
                       : geometry->velocity);
    Vec load = vec_scale(-(link->stiffness * travel + link->damping * rate), axis);
    Vec force = is_hinge ? vec(0, 0, 0) : load;
    return (LinkPull){force, vec_sub(load, force), vec_scale(-1, force), travel,
                      link->damping * rate * rate};
}

/* `earlier_travel` is that at the step before, from which a hinge counts its whole turns. */
INLINE LinkPull link_pull(const Linkage *linkage, GLOBAL const Link *link,
                          const LinkGeometry *geometry, real earlier_travel) {
    return link->type == LINK_SPRING ? pull_spring(link, geometry)
           : link->type == LINK_LINE ? pull_line(link, geometry)
                                     : pull_joint(linkage, link, geometry, earlier_travel);
}
