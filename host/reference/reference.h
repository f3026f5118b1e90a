/* The reference backend: docs/method.md in plain double precision. It shares the model with the
 * kernels, but none of their formulas. */
#pragma once

#include "backend/backend.h"
#include "geometry/rigid.h"
#include "reference/create.h"
#include "setup/link_state.h"
#include "setup/wall_effect.h"
#include "shared/wall_laws.h"

/* Particles. For fewer, waking threads costs more than it saves. */
enum { PARALLEL_PARTICLES = 500 };

#define MEMBER_SCALAR(name) double name;
#define MEMBER_VECTOR(name) Vec name;
#define MEMBER_INTEGER(name) uint32_t name;
#define MEMBER_POINT(name) Vec name;
#define MEMBER_ANCHOR(name) /* neighbours are found afresh each time, so the position serves */
#define MEMBER(CONSTANT, name, type, unit, when, source, label, saved, column)                     \
    IF_SOURCE(STORED, source)(MEMBER_##type(name))

#define RATE_MEMBER(CONSTANT, name, type, unit, when, source, label, saved, column)                \
    IF_SOURCE(RATE, source)(MEMBER_##type(name))

typedef struct {
    PARTICLE_FIELDS(MEMBER)
} State;

/* All that an evaluation finds out about a particle. It waits here until the step is committed. */
typedef struct {
    PARTICLE_FIELDS(RATE_MEMBER)
} Rates;

/* What surface tension knows of a particle. */
typedef struct {
    double energy;            /* of unit volume, by eq. 20 */
    double by_fill, by_crest; /* its derivatives by the three sums */
    Vec by_gradient;
    double bareness; /* see BARE_LIMIT */
    Vec interface;   /* N of eq. 22 */
} Capillarity;

/* Three coordinates that the integrator steps. A body has two of these too, for its translation and
 * its rotation, and uses their masses, momenta and accelerations alone. */
typedef struct {
    PARTICLE_FIELDS(MEMBER)
    State before; /* at the start of the step in hand, to go back to if it fails */
    Vec guess;    /* at that step's acceleration */
    /* An evaluation writes only what follows. */
    Rates rates;
    Vec point, velocity; /* that the forces saw */
    double weight, kernel_sum, density;
    bool is_near_wall;
    double neighbours_exposure; /* see SHELTER_LIMIT */
    double wall_excess;         /* the part of the density that is due to eq. 11 */
    double pressure_term;       /* p / rho^2, with the sound damper's part */
    double dissipation;         /* power, for unit mass */
    double wall_pressure_sum;   /* the internal energy's derivative by the log of the weight */
    double shear_rate_squared;
    Capillarity surface;
} Particle;

typedef struct {
    Place center;
    Quaternion orientation;
} Attitude;

/* Particles by the hash of their cell, and each one's neighbours. */
typedef struct {
    uint32_t *bucket_starts, *by_bucket;
    int64_t (*cells)[3];
    size_t buckets;
    uint32_t *lists, *lengths;
    size_t list_capacity;
} Neighbours;

typedef struct {
    Backend base;
    Physics present;             /* the model's, with what the schedule gave this evaluation */
    const Physics *physics;      /* the same */
    const double *applied_loads; /* on the bodies, at this evaluation */
    Particle *unknowns;          /* of the step: two for each body, then the particles */
    Particle *particles;         /* the rank's own, then its ghosts */
    Attitude *attitudes, *attitudes_before; /* the second at the start of the step in hand */
    Pose *poses;
    LinkWorkspace links;
    Arena arena;               /* holds those of these arrays that never grow */
    Vec *iterates, *residuals; /* MOST_HISTORY for each unknown */
    Neighbours neighbours;
    uint64_t *row_order; /* each row's id in the upper half, and its particle in the lower */
    Lane *lanes;
    double since_survey;       /* steps, at this evaluation */
    const double *last_record; /* of the step before it */
    double dt;
    Route route;
    size_t ghosts, capacity; /* particles */
} Reference;

static inline size_t unknown_count(const Reference *reference) {
    return 2 * reference->base.model->body_count + reference->base.count;
}

static inline const Material *material_of(const Reference *reference, const Particle *particle) {
    return &reference->physics->materials[particle->fluid];
}

/* At rest. */
static inline double volume_of(const Reference *reference, const Particle *particle) {
    return particle->mass / material_of(reference, particle)->density;
}

/* Dynamic. */
static inline double viscosity_of(const Reference *reference, const Particle *particle) {
    return reference->base.model->has_rheology ? particle->viscosity
                                               : material_of(reference, particle)->consistency;
}

static inline const uint32_t *neighbours_of(const Reference *reference, size_t i) {
    return reference->neighbours.lists + i * reference->neighbours.list_capacity;
}

static inline Vec velocity_now(const Reference *reference, const Particle *particle) {
    return vec_step(particle->momentum, (0.5 - reference->physics->alpha) * reference->dt,
                    particle->acceleration);
}

/* At the time of the last evaluation. An explicit step's momenta lag by half of it. */
static inline Vec evaluated_velocity(const Reference *reference, const Particle *unknown) {
    return vec_step(unknown->velocity, reference->base.model->implicit ? 0 : reference->dt / 2,
                    unknown->rates.acceleration);
}

/* u_ij . x_ij, with shifting where the budget counts its work exactly. */
static inline double radial_transport(const Reference *reference, const Particle *own,
                                      const Particle *other, Vec gap) {
    const Model *model = reference->base.model;
    double counts_shifting = model->opening_count > 0 || model->surface_shifting;
    return vec_dot(vec_step(vec_sub(own->velocity, other->velocity), counts_shifting,
                            vec_sub(own->shifting_velocity, other->shifting_velocity)),
                   gap);
}

/* The part of the density that the sound damper resists; see eq. 13. */
static inline double present_lag(const Reference *reference, const Particle *particle) {
    return reference->base.model->sound_damping ? particle->density - 1 - particle->relaxed_excess
                                                : 0;
}

static inline Team *reference_team(const Reference *reference) {
    return reference->base.partition->team;
}

/* reference.c */
bool reference_reserve(Reference *reference, size_t particles, vsph_error *error);

/* ranks.c: with one rank, these do nothing. */
bool find_ghosts(Reference *reference, vsph_error *error);
bool refresh_ghosts(Reference *reference, vsph_error *error);
bool migrate_particles(Reference *reference, vsph_error *error);

/* neighbours.c */
bool neighbours_create(Neighbours *neighbours, size_t count, vsph_error *error);
void neighbours_free(Neighbours *neighbours);
/* Entries to give each list, once the longest has so many. */
static inline size_t list_room(size_t longest) {
    return longest + longest / 4;
}

bool find_neighbours(Reference *reference, vsph_error *error);

/* Writes up to `capacity` of the particles in reach of `point`, and returns how many there are. */
size_t particles_near(const Reference *reference, Vec point, uint32_t *found, size_t capacity);

/* walls.c */
typedef struct {
    double weight, potential; /* the second for unit mass */
    double adhesion;          /* the energy of unit volume */
    double excess;            /* of density, by eq. 11 and 21 */
    bool near;                /* any is in reach */
} WallSums;

WallSums sum_walls(const Reference *reference, const Material *material, Vec point);
Vec wall_velocity(const Reference *reference, fixed slot, Vec arm);
Vec wall_sliding(const Reference *reference, fixed slot);

/* For unit mass. Adds to the particle's dissipation and its shear rate. */
Vec wall_friction(const Reference *reference, const Piece *piece, const WallEffect *effect,
                  Particle *particle);
/* Eq. 12, for unit mass. Adds what it delivers to `power`. */
Vec squeeze_out(const Reference *reference, const Piece *piece, const WallEffect *effect,
                const Particle *particle, double *power);
void add_load(double *record, fixed slot, Vec arm, Vec force);

/* openings.c */
bool reference_write_lanes(Backend *backend, const Lane *lanes, vsph_error *error);
bool reference_survey_lanes(Backend *backend, double *survey, vsph_error *error);
bool reference_measure_buffers(Backend *backend, BufferTotals *totals, vsph_error *error);
bool reference_renew_buffers(Backend *backend, const Renewal *renewal, Schedule now,
                             vsph_error *error);

/* Whether the point is where an inlet may have air beside it; see VENTED_REACH. */
bool is_vented(const Reference *reference, Vec point);

/* Into or out of a buffer too, if it crosses an opening. */
void move_particle(const Reference *reference, Particle *particle, Vec by);

/* Parts of what a particle would do if it were free. */
typedef struct {
    Vec by_neighbours, drag; /* accelerations; the second is by the walls' friction */
    Vec sparser;             /* minus the gradient of the kernel sum */
} Pushes;

/* Eq. 16 and 17. Replaces the acceleration and the shifting of a particle in a buffer, and adds
 * what that takes to its opening's entries in the record. */
void drive_in_lane(const Reference *reference, Particle *particle, const Pushes *pushes,
                   double *record);

/* forces.c */

/* The density pass is the first of these and the last. The second comes between them when a state
 * is new, or has gained or lost particles: the offsets then arrive as the excess densities wanted.
 */
bool sum_kernels(Reference *reference, vsph_error *error);
void choose_offsets(Reference *reference, bool with_damper);
bool find_pressures(Reference *reference, vsph_error *error);

bool evaluate_forces(Reference *reference, const Stepping *stepping, double *record,
                     vsph_error *error);

/* The potential of gravity and the central force, for unit mass. */
double body_force_potential(const Physics *physics, Vec gravity, Vec x);
Vec body_force(const Physics *physics, Vec x);

/* capillarity.c */

/* After the neighbours are found; and once every particle has its surface. The second adds to the
 * particle's dissipation. */
void find_surface(const Reference *reference, size_t i);
Vec capillary_acceleration(const Reference *reference, size_t i);

/* The derivative of the energy of eq. 20 by the distance from a wall. */
double backing_slope(const Physics *physics, const Capillarity *surface, const WallEffect *effect);

/* surface.c */

/* The rate at which a submerged particle loses its density offset. */
double offset_fading(const Physics *physics, const Particle *particle);

/* Eq. 15: the share of full shifting that a particle gets under a free surface. Also notes, for the
 * next evaluation, whether it is at that surface and whether it is in tension. */
double spare_surface(const Physics *physics, Particle *particle, Vec sparser, double dt);

/* bodies.c */
void pose_bodies(Reference *reference, double dt);
void move_bodies(Reference *reference, double dt);
void accelerate_bodies(Reference *reference, const Stepping *stepping, double *record);

/* That in the record, that of gravity, and the applied one. */
SpatialVector load_without_links(const Reference *reference, size_t slot, const double *record);

/* links.c: sets each body's `link_load`, and the links' entries in the record. */
void pull_links(Reference *reference, const Stepping *stepping, double *record);

/* integrator.c */
bool reference_start(Backend *backend, Batch *batch, vsph_error *error);
bool reference_advance(Backend *backend, Batch *batch, vsph_error *error);

/* Lays out the points of a step of `dt` from the guesses; 0 for the present. */
void place_points(Reference *reference, Schedule schedule, size_t row, double dt);

/* observe.c */
bool reference_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error);
bool reference_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                      vsph_error *error);
bool reference_measure_zone(Backend *backend, const Zone *zone, ZoneSums *sums, vsph_error *error);
bool has_escaped(const Reference *reference, size_t particle);

typedef struct {
    double kinetic, potential, internal, wall_potential, surface;
} Energies;

Energies energies_of(const Reference *reference, const Particle *particle);
