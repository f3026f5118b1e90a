/* Links between bodies, as the host and the kernels both read them. layout.h's rules hold here. */
#pragma once

#include "shared/wall_layout.h"

enum { LINK_SPRING, LINK_LINE, LINK_HINGE, LINK_SLIDER };

/* Hinges and sliders are joints. */
#define IS_JOINT(type) ((type) >= LINK_HINGE)

typedef struct {
    Place start;      /* of its wall's origin, plus what the wall's first rotation adds to `arm` */
    real arm[3];      /* from that origin, in the wall's frame */
    real frame[3][3]; /* likewise: a joint's axis, and two directions across it */
    real pose_index;  /* -1 for a fixed point */
} LinkEnd;

typedef struct {
    LinkEnd ends[2]; /* on its body, and at its anchor */
    real type;
    real span[3];            /* from the anchor to the body's end, at the start */
    real stiffness, damping; /* a line's stiffness is EA */
    real length, stretch;    /* at rest; and a spring's excess over that at the start */
    real weight, up[3];      /* of a line: for unit length, in the water */
    real clearance;          /* of its anchor over the bed at the start; infinite with no bed */
    real held[LOAD_SIZE];    /* 1 where a joint allows no shift along its frame, or no turn */
    real regularisation;     /* the share that is added to the diagonal of its equations */
    real first_row;          /* of those equations, among its assembly's */
    real first_coupled_row;  /* the first there of any joint that shares a body with it */
} Link;

/* Bodies that links connect. Its links are consecutive, as are its `linked_pose_indices`. */
typedef struct {
    fixed first_link, end_link;
    fixed first_body, end_body;
    fixed first_row, rows; /* of its joints' equations */
    fixed first_entry;     /* of their square matrix */
} Assembly;

/* What a step's record holds for each link. */
enum {
    LINK_FORCE = 0,  /* on its body */
    LINK_TORQUE = 3, /* on it too, about the link's point */
    LINK_TRAVEL = 6, /* a spring's stretch, a slider's shift, or a hinge's angle with whole turns */
    LINK_DAMPER_POWER,
    LINK_JOINT_POWER, /* that closing a joint's gap takes */
    LINK_WALL_POWER,  /* that a wall with a prescribed motion gives it */
    LINK_GAP,         /* of a joint, in spacings */
    LINK_SIZE
};
