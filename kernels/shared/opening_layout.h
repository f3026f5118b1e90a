/* Inlets and outlets. The rules of layout.h hold here.
 *
 * Behind its plane an opening keeps a buffer of particles. They move along its normal in buffer
 * columns, which are the cells of a grid over the plane. Every few steps a boundary sampling takes
 * sums over each column, from which the host sets the column's speed and pressure. */
#pragma once

#include "shared/layout.h"

/* Openings in a scene. Each takes a bit of a work-group's local memory. */
#define MOST_OPENINGS 64

typedef struct {
    fixed near_min[3], near_max[3]; /* the bounds of the water that it acts on, from `center` */
    fixed center[3];
    fixed inward[3];    /* the unit normal, into the scene */
    fixed across[2][3]; /* the grid's axes */
    fixed half_size[2]; /* along those */
    fixed slant[3];     /* the velocity in the plane, for a unit of speed along the normal */
    fixed shear[3];     /* the columns' slant: the same, or 0 if they would then enter a wall */
    fixed is_inlet, is_round, cells[2], first_column;
    fixed is_free_outfall; /* into the air, so its buffer's particles fall freely and keep to no
                              column */
    fixed area;            /* of its columns */
    fixed depth;           /* to which the buffer is filled and cut back */
} Opening;

/* Spacings past its rim within which an opening still takes in a particle that crosses its plane,
 * as one at the surface of a stream may. More would take in water that only passes by. */
#define RIM_MARGIN R(0.5)

/* Spacings before the plane within which water sets the state of an empty column. More would take
 * that state from water that is farther off. */
#define FRONT_REACH R(1.5)

/* In cells. A particle this near to a column's axis is in the way of new ones. It is over the half
 * diagonal of a cell. At 1, the particles of one column would block the next. */
#define BUFFER_COLUMN_CLEARANCE R(0.75)

/* Spacings behind the plane at which the outside pressure begins to act. It acts fully one spacing
 * deeper, and so never on the side that faces the scene. More would need a deeper buffer. */
#define OUTSIDE_START R(0.5)

/* U and P of the inlet and outlet equations at the last sampling, and their changes in a step. */
typedef struct {
    real speed, speed_change;       /* inwards */
    real pressure, pressure_change; /* outside; an outlet's is over the density squared */
    real relaxation_rate;           /* the rate at which a particle takes up that speed */
} BufferColumn;

/* A sampling takes these sums over a column's particles, and again over the water before it. */
enum { SAMPLING_COUNT, SAMPLING_SPEED, SAMPLING_EXCESS, SAMPLING_SUMS };
enum {
    SAMPLING_FRONT = SAMPLING_SUMS,
    SAMPLING_FARTHEST = 2 * SAMPLING_SUMS, /* FRONT_REACH + the deepest one in the way; or 0 */
    SAMPLING_STRAYS, /* particles that are in the column, but did not cross the opening */
    SAMPLING_SIZE
};

/* A sampling rounds its terms to this many bits of fraction, so that any order gives the same sums.
 * They can then reach 128 in 32 bits, and each further bit would halve that. */
#define SAMPLING_BITS 24

/* New particles for one column, a spacing apart. A float counts exactly only up to 2^24, so their
 * integers are kept apart from their state, and the two cross to a device as separate arrays. */
typedef struct {
    fixed opening, fluid, count;
    fixed first_place, first_id; /* counted from those of the first insertion */
} InsertionNumbers;

typedef struct {
    real along[2], depth; /* of the particle nearest to the plane */
    real speed, excess, mass;
} InsertionState;

typedef struct {
    InsertionNumbers numbers;
    InsertionState state;
} Insertion;

/* Sums over the particles of one buffer. */
typedef struct {
    real count, spent; /* a spent particle is past the buffer's depth, and due for removal */
    real flow;         /* inwards */
    real volume, mass, energy, momentum[3];
} BufferTotals;
#define BUFFER_VALUES 9

/* An opening's entries in a record take the room of a wall's load: the force on its buffer from
 * outside, and that force's power; and along the normal, the walls' drag on the buffer and the
 * water's thrust against it. */
enum { OPENING_FORCE = 0, OPENING_POWER = 3, OPENING_DRAG, OPENING_THRUST };

/* ---- With a free surface ---- */

/* Within VENTED_REACH spacings of an inlet, pressures are never negative, and each step the density
 * offset makes up the share VENTING of what the density lacks. A jet then leaves a wall's lip
 * without being held back. A longer reach would leave more water unable to bear tension. */
#define VENTED_REACH 4
#define VENTING R(0.7)

/* In c / spacing: the rate at which a submerged particle loses its density offset. A jet is nearly
 * all surface, so its offsets would swell the water that it falls into. More would make sound. */
#define OFFSET_FADING R(0.005)

/* Under SUBMERGED_HEAD spacings of head a particle counts as submerged, even near a free surface.
 * Its offset then fades at no more than PRESSED_FADING, in c / spacing, times its further excess
 * density. Fading lowers that density, so a higher rate would make an explicit step overshoot. */
#define SUBMERGED_HEAD 3
#define PRESSED_FADING R(0.1)
