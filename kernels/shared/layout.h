/* Data that the host and the kernels both read.
 *
 * Everything is in reduced units: lengths in spacings, speeds in sound speeds, densities in rest
 * densities. A struct holds one type of number only, so that the host can convert it as an array.
 * A `real` may hold a count or an index only if a limit keeps that under 2^24. Counts of particles
 * cross for one work-group at a time, and the host adds them up in double precision. */
#pragma once

#include "shared/dialect.h"

/* Positions are 64-bit integers with this many bits of fraction, so differences are exact. That
 * resolves 2e-13 spacings, and leaves a range of two million. */
#define FRACTION_BITS 42

/* In spacings. */
INLINE real to_real(fixed x) {
    return (real)x * (1 / (real)((fixed)1 << FRACTION_BITS));
}

/* Spacings from the scene's middle beyond which a particle is lost: half of that range. */
#define POSITION_LIMIT 1000000

/* Iterates that the accelerated solver mixes. Each more costs two vectors a particle. */
#define MOST_HISTORY 4

/* Its first guess at a step's acceleration is the last one, plus this much of its last change.
 * A whole extrapolation would overshoot the sound waves that reverse within a few steps. */
#define PREDICTOR 0.5f

/* Added to the diagonal of its normal equations, as a share. Less lets nearly parallel residuals
 * amplify rounding; more slows convergence. */
#define ANDERSON_REGULARISATION R(1e-4)

/* With a rheology, the iterations after which Nesterov's method takes over. Anderson's is quicker
 * at first, but stalls on a plug that moves. */
#define ANDERSON_PATIENCE 24

/* In h^2. Keeps the artificial viscosity finite as two particles meet (Monaghan, 1992). */
#define VISCOSITY_SOFTENING R(0.01)

/* Spacings. Wall shear is taken over at least this distance, or it would outgrow a stable step. */
#define LEAST_SHEAR_DISTANCE R(0.25)

/* The law of the wall, eq. 14: von Karman's constant, and a smooth wall's roughness length in
 * viscous lengths (Nikuradse, 1933). */
#define KARMAN R(0.4)
#define SMOOTH_LENGTH R(0.11)

/* Werner and Wengle's u+ = 8.3 (y+)^(1/7), which is also u+ = 6.37 (u y / viscosity)^(1/8). */
#define POWER_LAW R(8.3)
#define EXPLICIT_POWER_LAW R(6.37)

/* Sound speeds. A stronger drag against a wall would itself make an explicit step unstable. */
#define MOST_NORMAL_DRAG R(0.2)

/* Spacings. Nearer than this to a wall particle, its r^-12 would overflow single precision. */
#define LEAST_REPULSION_DISTANCE R(0.01)

/* Added to a wall normal's squared length, which falls to zero midway between two faces. */
#define NORMAL_SOFTENING R(1e-6)

/* Two walls pinch a particle if its distances from them add up to under this many spacings, and
 * fully from PINCH_RAMP less. A wider gap holds a layer of water at rest. */
#define PINCH_GAP R(0.95)
#define PINCH_RAMP R(0.1)

/* They must also face each other, so the cosine between their normals is under minus the first, and
 * fully from the second less. From a blunter wedge the particle slips out unaided. */
#define PINCH_FACING R(0.7)
#define PINCH_FACING_RAMP R(0.2)

/* The push out of a gap is whole in a wedge of this many radians, or at this share of the wall's
 * size from its middle. It fades towards the middle, where particles that cling together would
 * otherwise be pulled both ways at once, and stay. */
#define WHOLE_WEDGE R(0.1)
#define WHOLE_OFFSET R(0.15)

/* Steps between two calls from the solver, at most. It sizes the records and the wall poses. */
#define MOST_STEPS 256

/* An id as 32 bits that show no trace of the lattice, for sampling. */
#define SCATTERED(id) (((id)*2654435761U ^ (id)*2654435761U >> 15) * 2246822519U)

/* The wall profile has this many samples, from PROFILE_START spacings up to the wall's reach. */
#define PROFILE_SIZE 128
#define PROFILE_START (-1)

/* A wall's table has two nodes a spacing, in bricks of BRICK_NODES an axis plus an apron of one. */
#define BRICK_NODES 8
#define BRICK_SIDE (BRICK_NODES + 2)

/* ---- Materials ---- */

#define MOST_FLUIDS 8

/* The units are those of the densest fluid. */
typedef struct {
    real density, stiffness, sound_speed;                       /* at rest; the second is rho c^2 */
    real yield_stress, consistency, flow_index, most_viscosity; /* dynamic; see eq. 23 */
    real is_liquid, surface_tension;                            /* 1 or 0; and see eq. 20 */
    real interface_tensions[MOST_FLUIDS]; /* against other liquids; see eq. 22 */
    real wetting;                         /* the tension whose angle a wall sets; see eq. 21 */
    real displacing; /* the greatest such tension between liquids, or 0 if this has a surface */
} Material;

/* In c / spacing. Keeps the viscosity's powers and quotients finite in single precision. */
#define LEAST_SHEAR_RATE R(1e-15)

/* Eq. 20, for unit tension. A flat surface that has settled then has unit energy. The first term
 * carries most of it. The other two keep particles from hiding that gradient by forming shells;
 * with less of them the tension would depend on the surface's past, and more would shorten the
 * step. */
#define GRADIENT_ENERGY R(4.85)
#define MISFIT_STIFFNESS R(38.8)
#define CREST_STIFFNESS R(4.85)

/* Under a sharp surface, what the kernel sum lacks is about the first times the gradient squared,
 * less the second times the crest sum, however the layers are spaced. */
#define PROFILE_GRADIENT R(1.3)
#define PROFILE_CREST R(0.15)

/* Eq. 22 divides by the kernel sum, or beside a wall or a surface by this. */
#define LEAST_FILL R(0.7)

/* Of the liquid that a wall stands for in eq. 20. A fourth would be out of reach. */
#define BACKING_LAYERS 3

/* Spacings over which a wall draws a liquid that wets it; see eq. 21. Less would make the angle
 * depend on how the particles lie against the wall. */
#define WETTING_REACH R(3.0)

/* A particle's bareness is the square of its gradient in eq. 20, plus that of its weight less 1. At
 * this sum of V |W'| / r times those round it, it is at a surface or a wall. There its reported
 * pressure takes up the second share of its neighbours' at each evaluation. */
#define BARE_LIMIT R(0.0005)
#define CAPILLARY_PRESSURE_SPREAD R(0.25)

typedef struct {
    real h, support;
    real kernel_scale; /* W is this times a shape without dimensions */
    real gravity[3];
    real added_acceleration[3]; /* to gravity, at this evaluation */
    real hydrostatic[3];        /* the part of both that pressure can balance */
    real wall_shift;            /* the kernel's variance, or 0; see eq. 11 */
    real central_stiffness;     /* the central force's angular frequency, squared */
    real central_force_center[3];
    real linear_viscosity, quadratic_viscosity, viscosity;
    real pair_viscosity; /* the last times 2, over the kernel's variance along an axis */
    real background_pressure;
    real sound_damping;    /* the stiffness against a lag in the density; see eq. 13 */
    real submerged_excess; /* the excess density at SUBMERGED_HEAD; 1 without gravity */
    real alpha;
    real period[3];    /* zero where space does not repeat */
    real escape_level; /* a particle falling past gravity . x = this cannot return */
    real contact_range, contact_stiffness;
    real body_stiffness, body_damping; /* of contact between solids, for unit mass */
    real body_friction,
        body_friction_rate; /* Coulomb's coefficient, and the rate that stops slow sliding */
    real squeeze_speed, squeeze_gain, squeeze_rate; /* of a particle in a closing gap; see eq. 12 */
    real fitted_law, shear_normalisation;
    real normal_drag, impact_drag; /* on water that approaches a wall: linear, and quadratic */
    real repulsion, repulsion_range;
    real per_variance;           /* 1 over the kernel's variance along an axis */
    real bulk_shifting;          /* 1 if eq. 15 needs no tension away from walls; else 0 */
    real stress_scale;           /* turns a stress into forces along the pairs; see eq. 22 */
    real least_grip, added_grip; /* kinematic viscosities, of a wall with no slip */
    Material materials[MOST_FLUIDS];
    real profile_density;           /* samples a spacing */
    real profile[PROFILE_SIZE + 2]; /* log of the weight beside a flat wall */
} Physics;

/* What depends on the length of the step. */
typedef struct {
    real dt;
    real previous_dt; /* that for which the momenta were last valid */
    real diffusion, shifting;
    real relaxation; /* the rate at which a lag in the density fades */
    real tolerance;
    real mixing; /* share of a residual that an iterate takes up */
    real fewest_iterations;
    real max_density;  /* over this, an explicit step would be unstable */
    real max_movement; /* spacings; a step has failed if a force moves a particle so far */
    /* In whole steps, which keeps them exact: the time from the openings' last boundary sampling to
     * the start of the batch, and the length of one of its steps. */
    real since_sampling, step_share;
    real full_dt; /* of a step that is not halved */
} Stepping;

enum { FRICTION_WALL_LAW, FRICTION_FREE, FRICTION_NO_SLIP, FRICTION_FITTED_LAW };

/* A wall is one or more patches, each a box or a table, in the wall's own frame. */
typedef struct {
    fixed near_min[3], near_max[3]; /* outside these it has no effect */
    fixed min[3], max[3];           /* of a box */
    fixed first_brick;              /* -1 for a box */
    fixed bricks[3];
    fixed is_box;     /* with a table that leaves its flat faces out */
    fixed pose_index; /* of its wall's pose and load; -1 if it has neither */
    fixed friction;
    fixed roughness_length; /* where the wall law's speed would be 0, for a rough wall */
    fixed contact_cosine;
    fixed can_close; /* it moves, and so may close a gap on water; see `squeeze_out` */
} Patch;

/* The patches of one wall, which are consecutive. */
typedef struct {
    fixed first, end;
} PatchRange;

/* A point as a whole number of spacings and a remainder, which keeps it exact in single precision.
 */
typedef struct {
    real whole[3], fraction[3];
} Place;

typedef struct {
    Place origin;
    real turn[3][3];           /* the rotation from the wall's frame, less the identity */
    real velocity[3], spin[3]; /* of the surface, so with its sliding */
    real sliding[3];           /* the part of that velocity that does not move the wall */
} Pose;

/* Force, then torque about the pose's origin. */
#define LOAD_SIZE 6

/* Floating bodies take the first pose indices. Their six coordinates have the angular ones divided
 * by mass times radius, so that all six are speeds or accelerations and share one solver. */
typedef struct {
    real mass, radius;
    real inertia[3][3];
    real free[LOAD_SIZE]; /* 1, or 0 where locked */
    real first_marker, markers;
    real sliding[3];         /* the surface's velocity over the body, in the body's frame */
    real applied[LOAD_SIZE]; /* the load on it from outside, at this evaluation */
} Body;

/* What pushes on the scene at one evaluation: these, and then each body's applied load. */
enum { FORCING_ACCELERATION = 0, FORCING_HYDROSTATIC = 3, FORCING_LOADS = 6 };

typedef struct {
    Place center;
    real orientation[4]; /* a unit quaternion, scalar last */
    real momentum[LOAD_SIZE], acceleration[LOAD_SIZE], previous_acceleration[LOAD_SIZE];
} BodyState;

typedef struct {
    real min[3], max[3];
    real ramp_start, ramp[3]; /* ramp . x - ramp_start runs from 0 to 1 along the box */
    real strength;
} Absorber;

typedef struct {
    Place at;
    real pose_index; /* of the wall that carries it, in whose frame `at` then is; or -1 */
    real fluids;     /* that it reads, with a bit for each */
} Gauge;

/* ---- Inlets and outlets ---- */

#define MOST_OPENINGS 64

/* Behind its plane an opening keeps a buffer of particles, which move along its normal in buffer
 * columns. The buffer columns are the cells of a grid over the plane. */
typedef struct {
    fixed near_min[3], near_max[3]; /* round the water that it acts on, from `center` */
    fixed center[3];
    fixed inward[3];    /* the unit normal, into the scene */
    fixed across[2][3]; /* the grid's axes */
    fixed half_size[2]; /* along those */
    fixed slant[3];     /* the velocity in the plane, for a unit of speed along the normal */
    fixed shear[3];     /* the buffer columns' own slant: that, or 0 where it would take them into a
                           wall */
    fixed is_inlet, is_round, cells[2], first_buffer_column;
    fixed
        spills; /* into the air: its buffer's particles fall freely, and keep to no buffer column */
    fixed area; /* of its buffer columns */
    fixed depth; /* to which the buffer is filled and cut back */
} Opening;

/* Spacings past its rim within which an opening still takes in a particle that crosses its plane,
 * as one at the surface of a stream may. */
#define RIM_MARGIN R(0.5)

/* Spacings before the plane within which water sets the state of a buffer column that is empty. */
#define FRONT_REACH R(1.5)

/* In cells. A particle this near to a buffer column's axis is in the way of new ones. It is over
 * the half diagonal of a cell, and well under the distance between two buffer columns. */
#define BUFFER_COLUMN_CLEARANCE R(0.75)

/* Spacings behind the plane at which the pressure outside begins to act on the buffer's far end. It
 * does so fully one further on, and so never on the side that faces the scene. */
#define OUTSIDE_START R(0.5)

/* What drives the particles of a buffer column, at the last boundary sampling; the changes are for
 * one step. */
typedef struct {
    real speed, speed_change;       /* inwards */
    real pressure, pressure_change; /* outside; an outlet's is over the density squared */
    real grip;                      /* the rate at which a particle takes up that speed */
} BufferColumn;

/* What a boundary sampling finds in a buffer column: these for its buffer particles, and again for
 * the water before it. Then the depth of the farthest that is in the way of new ones, plus
 * FRONT_REACH, or 0; and the count of particles that have got into it without crossing the opening.
 */
enum { SAMPLING_COUNT, SAMPLING_SPEED, SAMPLING_EXCESS, SAMPLING_SUMS };
enum {
    SAMPLING_FRONT = SAMPLING_SUMS,
    SAMPLING_FARTHEST = 2 * SAMPLING_SUMS,
    SAMPLING_STRAYS,
    SAMPLING_SIZE
};

/* A boundary sampling rounds what it adds to this many bits of fraction, so that any order gives
 * the same sums. In 32 bits they hold up to 128. */
#define SAMPLING_BITS 24

/* New particles for one buffer column, a spacing apart. A float counts exactly only up to 2^24, so
 * their integers are kept apart from their state, and the two cross to a device as separate arrays.
 */
typedef struct {
    fixed opening, fluid, count;
    fixed first_place, first_id; /* counted from those of the first feed */
} InsertionNumbers;

typedef struct {
    real along[2], depth; /* of the nearest to the plane */
    real speed, excess, mass;
} InsertionState;

typedef struct {
    InsertionNumbers numbers;
    InsertionState state;
} Insertion;

/* Sums over the particles of one buffer. */
typedef struct {
    real count, spent; /* the second are past its depth */
    real flow;         /* inwards */
    real volume, mass, energy, momentum[3];
} BufferTotals;
#define BUFFER_VALUES 9

/* An opening's entries in a record take the room of a wall's load: the force on its buffer from
 * outside, and that force's power; and along the normal, the walls' drag on the buffer and the
 * water's thrust against it. */
enum { OPENING_FORCE = 0, OPENING_POWER = 3, OPENING_DRAG, OPENING_THRUST };

/* ---- Shifting under a free surface ---- */

/* Per spacing. A particle begins to count as exposed where the gradient of its neighbours'
 * concentration is this steep, and does so fully at twice that. A lattice's top layer has 0.45, and
 * its second 0.12. */
#define SURFACE_GRADIENT R(0.12)

/* But free-surface indicator spreads only from one particle to the next, so that a void which opens
 * under water is not taken for the surface. Under this kernel sum or over this gradient, a particle
 * is exposed whatever its neighbours are, as a droplet is, or the water under a gate; and fully 0.1
 * further on. */
#define STRANDED_SUM R(0.6)
#define STRANDED_GRADIENT R(0.25)

/* The sum of m |W'| / r over exposed neighbours, per spacing squared, at which shifting stops. The
 * third layer under a surface has about this, and the fourth next to none. */
#define INTERIOR_LIMIT R(0.03)

/* Over rho c^2. Water is shifted only in tension, and fully from this much. Pressure keeps the rest
 * together, and there shifting would only drive currents along the walls. */
#define FULL_GATE_TENSION R(0.0001)

/* In c / spacing: how fast shifting follows the tension. Much faster, and it would feed sound. */
#define GATE_RATE R(0.01)

/* Spacings from an inlet within which water bears no tension, and the share of what its density
 * lacks there that its offset makes up in a step. A jet thus parts from a wall's lip at no cost. */
#define VENTED_REACH 4
#define VENTING R(0.7)

/* In c / spacing: the rate at which a submerged particle loses its density offset, in a scene with
 * openings. A jet is nearly all surface, and would otherwise swell the pool that it falls into. A
 * higher rate would make sound. */
#define OFFSET_FADING R(0.005)

/* Spacings of head from which a particle counts as submerged for that, even among exposed ones. Its
 * offset then fades no faster than this rate, in c / spacing, times the rest of its excess density.
 * The fading lowers that density, and so a higher rate would make an explicit step overshoot. */
#define SUBMERGED_HEAD 3
#define PRESSED_FADING R(0.1)

/* A box in which water is counted. */
typedef struct {
    Place min, max;
    real pose_index; /* as for a gauge */
    real axis;       /* along which it is flat, for a flow; or -1, for a volume */
    real fluids;     /* as for a gauge */
    real front[3];   /* the direction in which the farthest particle is sought */
} Zone;

/* Of the particles in a zone. */
typedef struct {
    real amount;          /* their volume, or their flow */
    real mass, moment[3]; /* the second is about the origin */
    real farthest;
} ZoneSums;
#define ZONE_VALUES 6

/* Spacings on either side of a flat zone over which its flow is taken. A whole number gives the
 * same sum wherever a lattice lies; more would blur a front. */
#define FLOW_REACH 2

/* Sums over one rank's particles; the last three are yet to be divided by the first. */
typedef struct {
    real fraction;          /* of the neighbourhood that is water */
    real pressure, density; /* the second is that at rest */
    real velocity[3];
} Sample;

/* What one step leaves behind: these, then a load for each pose index and each opening, then each
 * link's entries, then each gauge's fraction and pressure. */
enum {
    RECORD_ITERATIONS,
    RECORD_RESIDUAL,
    RECORD_MAX_DENSITY,
    RECORD_DISSIPATION,
    RECORD_SLIDING_POWER, /* that sliding surfaces, an added acceleration and applied loads deliver
                           */
    RECORD_LOADS
};

/* Three times the compression that the automatic sound speed is chosen for. */
#define SQUEEZED R(0.03)

/* Sums over the particles, then maxima. */
typedef struct {
    real mass, kinetic, potential, internal, wall_potential, surface;
    real interface; /* the energy between liquids; its stress's work is booked as dissipation */
    real momentum[3], angular_momentum[3];
    real escaped;
    real squeezed, squeeze; /* the particles with an excess density over SQUEEZED, and its sum */
    real stretched;         /* those with as much under the rest density */
    real speed_squared;
    real farthest[3][2]; /* the largest -x and +x */
} Totals;
#define TOTAL_SUMS 17
#define TOTAL_VALUES 24

enum {
    OUTCOME_RUNNING,
    OUTCOME_DONE,
    OUTCOME_TOO_STIFF, /* the steps taken stand, but the next needs to be shorter */
    OUTCOME_NOT_CONVERGED,
    OUTCOME_BLOWN_UP,
    OUTCOME_PAUSED /* for the neighbour lists; never leaves the OpenCL backend */
};
