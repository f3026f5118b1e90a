/* How the host steers the kernels. The device runs a cycle of
 *
 *     advance, density, force, finish, decide
 *
 * once a force evaluation, with a few small kernels between them if walls move or rows are many.
 * `decide` leaves the next cycle's action in Control, so the host can queue many cycles
 * without waiting. Once the outcome is not OUTCOME_RUNNING, the rest return at once. */
#pragma once

#include "shared/physics_layout.h"
#include "shared/step_layout.h"

/* A list position is a particle's position when the neighbour lists were last built, with this many
 * bits of fraction. Sorting and searching use it alone. More bits would overflow an int. */
#define LIST_POSITION_BITS 10

/* In list position units: half a spacing. Longer cells would give the search more to reject. */
#define CELL_LENGTH (1 << (LIST_POSITION_BITS - 1))

/* A tile is this many cells long in x and this many columns high in z. The sort goes along y
 * through one tile after another, so that a run of some thousands of particles is a compact block.
 * Larger tiles would put fewer of a chunk's pairs inside it. */
#define TILE_CELLS 64
#define TILE_COLUMNS 8

/* Bits for the count in an entry of a CPU's lists. Each more halves the particles it can index. */
#define ENTRY_COUNT_BITS 4

/* Packs after the last point to which each CPU chunk writes unwanted sums; see SPARE_TURNS. */
#define SPARE_PACKS 3

/* Work-items that a GPU runs in step. */
#define WARP 32

/* A little past POSITION_LIMIT, and inside the range of an int. */
#define LIST_POSITION_LIMIT (1100000 << LIST_POSITION_BITS)

/* One for each of a CPU's threads; see common/work_stealing.cl. Launches take turns with the two
 * counts, and each clears the next one's. */
typedef struct {
    unsigned stack;    /* where its thread's stack is; every thread reads it */
    unsigned gap[31];  /* keeps each part to its own pair of cache lines */
    unsigned taken[2]; /* chunks of its share */
    unsigned end_gap[30];
} ThreadSlot;

/* What `advance` does, in this order. */
enum {
    ACTION_COMMIT = 1,  /* take the step whose evaluation has just been accepted */
    ACTION_PREDICT = 2, /* guess the next step's acceleration from the steps before */
    ACTION_MIX = 4,     /* or guess this step's from the iterates so far */
    ACTION_PLACE = 8    /* lay out the points at which to evaluate the step */
};

/* What `set_offsets` does, when the density offsets hold the excess densities wanted. */
enum {
    STARTING_AFRESH = 1,   /* it sets the offsets, and the sound damper's relaxed densities */
    STARTING_DENSITIES = 2 /* it sets the offsets alone */
};

typedef struct {
    int action, outcome;
    int done, target; /* steps; with a target of 0, the present state is evaluated */
    int iteration, max_iterations;
    int evaluations;
    int starting; /* one of the above, or 0 */
    int accepted; /* the last cycle ended a step */
} Control;

/* How far the particles are from their list positions, in list position units: the largest square,
 * and then for each axis the largest movement towards - and towards +. None is under 0. */
#define DRIFT_VALUES 7
typedef struct {
    int largest[DRIFT_VALUES];
} Drift;

/* In list position units: the most drift that is reported. It is past any skin, and can be
 * squared. */
#define DRIFT_LIMIT (8 << LIST_POSITION_BITS)

/* The lists hold while no two particles can have closed by the skin. They cannot have closed by
 * more than twice the largest drift, nor by more than the diagonal of the box round all drifts.
 * Where the flow is mostly one way, the diagonal is the tighter bound. */
static inline bool has_outrun(Drift drift, int skin) {
    int diagonal_squared = 0;
    for (int axis = 0; axis < 3; axis++) {
        int side = drift.largest[1 + 2 * axis] + drift.largest[2 + 2 * axis];
        diagonal_squared += side * side;
    }
    /* No drift is longer than the diagonal, unless a driver has lost some of the maxima. */
    bool is_bounded = diagonal_squared <= skin * skin && diagonal_squared >= drift.largest[0];
    return drift.largest[0] > skin * skin / 4 && !is_bounded;
}

typedef struct {
    Drift drift;
    int longest_list;    /* in entries, if that is over the capacity */
    int low[3], high[3]; /* bounds on every list position */
    int loop_cut_short;  /* by the driver, so that results are wrong */
} SearchStatus;

typedef struct {
    SearchStatus search;
    Control control;
} Status;

typedef struct {
    fixed count, ghosts; /* a rank's own particles, and others' that follow them */
    fixed stride;        /* points, and entries in each axis's array of list positions */
    fixed subdomain_low[3], subdomain_high[3]; /* in list position units, less any halo */
    fixed period[3];
    fixed period_scale[3]; /* 2^104 / period */
    fixed low[3], high[3]; /* the list positions that keys can tell apart */
    fixed first_cell[3], cells[3];
    fixed list_capacity; /* entries for one GPU's item or CPU's chunk */
    /* Counts, which are not build options so that scenes can share a build. */
    fixed patches, poses, bodies, absorbers, gauges;
    fixed openings, links, assemblies, has_added_acceleration;
    fixed bin_words; /* of the walls' index */
    fixed two;       /* which no compiler can know, for check_loops_were_whole */
} Grid;

/* Which particles a sort leaves out. Emigrants are those outside the rank's subdomain, and the
 * spent are those past the depth of their opening's buffer. */
enum { DROP_NONE, DROP_ESCAPED, DROP_EMIGRANTS, DROP_SPENT };

/* A border cluster has ghosts in its list, so one rank alone has none. A pair kernel is given the
 * kinds to work on: both, or the inner and then the border. */
enum { CLUSTERS_INNER = 1, CLUSTERS_BORDER = 2, CLUSTERS_ALL = 3 };

/* The pairs that one item or chunk visits in each pass, and those of them that are in reach. */
enum { CENSUS_DENSITY, CENSUS_FORCE, CENSUS_IN_REACH, CENSUS_SIZE };

typedef struct {
    fixed key;
    int list_position[3], index;
} Pick;

/* A row of partial results from one chunk of particles: two maxima, then sums, then the load of
 * each wall with a pose and of each opening. */
enum {
    PART_RESIDUAL,
    PART_DENSITY,
    PART_DISSIPATION,
    PART_EXTERNAL_POWER,
    PART_PRODUCTS,
    PART_LOADS = PART_PRODUCTS + MOST_HISTORY
};

/* Rows that one work-item adds up. More rows are first folded, in parallel, into fewer. A larger
 * value would save launches, but leave more of the sum to one item. */
#define FOLD 128

/* Bins along each axis of the walls' index. Fewer would be shared by walls that are far apart in a
 * long scene, and more would take memory for each patch. */
#define BIN_BITS 10
#define BINS (1 << BIN_BITS)

/* The bins that a wall's patch reaches into along one axis, before they are wrapped. */
typedef struct {
    int first, end;
} Span;

/* Walls with a pose, at most. Each takes a bit of a work-group's local memory. */
#define MOST_POSES 1024

typedef struct {
    real weights[MOST_HISTORY];
    real products[MOST_HISTORY][MOST_HISTORY]; /* of the residuals with each other */
} Mixture;
