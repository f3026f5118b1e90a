/* What links do to bodies, in reduced units. This is the reference's physics; it lies here because
 * the set-up and the solver's accounts need it too. The poses are one a slot. */
#pragma once

#include "setup/catenary.h"

/* A force, and a torque about a wall's origin; or the velocities or accelerations that go with
 * them.
 */
typedef struct {
    Vec linear, angular;
} Screw;

/* Where a link's ends are. A joint's two arms reach to the same point, which is on its body. */
typedef struct {
    Vec arms[2], shifts[2]; /* from each wall's origin; and of each end since the start */
    Screw motions[2];       /* of each wall */
    Matrix frames[2];       /* a joint's axis, and two directions across it */
    Vec velocity;           /* of the first end, relative to the second */
} LinkGeometry;

LinkGeometry link_geometry(const Link *link, const Pose *poses);

/* What its spring, damper or weight does, and so all but a joint's hold. */
typedef struct {
    Vec forces[2], torque; /* on each end; the torque is on the first */
    double travel, damper_power, energy;
    double lying; /* the length of a line that is on the bed */
} LinkPull;

/* `earlier_travel` counts a hinge's whole turns. */
LinkPull link_pull(const Link *link, const LinkGeometry *geometry, double earlier_travel);

/* From its anchor to its other end. */
Vec link_span(const Link *link, const LinkGeometry *geometry);

/* m: points along it from its anchor, for drawing. */
void link_path(const Link *link, const LinkGeometry *geometry, const Units *units,
               Vec path[LINK_POINTS]);

/* The accelerations that a load gives a body. */
Screw body_response(const Body *body, const Pose *pose, Screw load);

static inline Screw screw_of(const double e[LOAD_SIZE]) {
    return (Screw){vec_of(e), vec_of(e + 3)};
}

/* a + s b */
static inline Screw screw_step(Screw a, double s, Screw b) {
    return (Screw){vec_step(a.linear, s, b.linear), vec_step(a.angular, s, b.angular)};
}

static inline double screw_dot(Screw a, Screw b) {
    return vec_dot(a.linear, b.linear) + vec_dot(a.angular, b.angular);
}

static inline Screw load_at(Vec arm, Vec force, Vec torque) {
    return (Screw){force, vec_add(torque, vec_cross(arm, force))};
}

/* Without any sliding of its surface. */
static inline Screw wall_motion(const Pose *pose) {
    return (Screw){vec_sub(vec_of(pose->velocity), vec_of(pose->sliding)), vec_of(pose->spin)};
}
