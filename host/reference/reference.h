/* The reference backend: docs/method.md in plain double precision. It shares the model and
 * the cold scalar laws of kernels/shared with the kernels. Its search, pair terms and time loop are
 * its own. */
#pragma once

#include "backend/backend.h"
#include "geometry/rigid.h"
#include "model/link_state.h"
#include "model/wall_effect.h"
#include "shared/wall_laws.h"

/* Particles. For fewer, waking threads costs more than it saves. */
enum { PARALLEL_PARTICLES = 500 };

#define MEMBER_SCALAR(name) double name;
#define MEMBER_VECTOR(name) Vec name;
#define MEMBER_INTEGER(name) uint32_t name;
#define MEMBER_POINT(name) Vec name;
#define MEMBER_LIST_POSITION(name) /* none, since neighbours are found afresh each time */
#define IF_PRESENT(when) KEEP_CODE /* every particle has every field */

typedef struct {
    PARTICLE_FIELDS(MEMBER)
} State;

/* All that an evaluation finds out about a particle. It waits here until the step is committed. */
typedef struct {
    PARTICLE_FIELDS(RATE_MEMBER)
} Rates;

/* What surface tension knows of a particle. */
typedef struct {
    double energy;                    /* the surface energy of unit volume */
    double by_fraction, by_laplacian; /* its derivatives by phi, L and G */
    Vec by_gradient;
    double boundary; /* see BOUNDARY_LIMIT */
    Vec interface;   /* N of the interface stress */
} Capillarity;

/* Three coordinates that the integrator steps. A body has two of these too, for its translation and
 * its rotation, and uses their masses, momenta and accelerations alone. */
typedef struct {
    union { /* the stored fields, whole or by name */
        State state;
        struct {
            PARTICLE_FIELDS(MEMBER)
        };
    };
    State before; /* at the start of the current step, to go back to if it fails */
    Vec guess;    /* at that step's acceleration */
    /* An evaluation writes only what follows. */
    Rates rates;
    Vec point, velocity; /* that the forces saw */
    double wall_factor, kernel_sum, density;
    bool is_near_wall;
    double indicator_sum;     /* see INTERIOR_LIMIT */
    double wall_excess;       /* the hydrostatic wall correction */
    double pressure_term;     /* p / rho^2, with the sound damper's part */
    double dissipation;       /* power, for unit mass */
    double wall_pressure_sum; /* the internal energy's derivative by the log of the wall factor */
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
    Attitude *attitudes, *attitudes_before; /* now, and at the start of the current step */
    Pose *poses;
    LinkWorkspace links;
    Arena arena;               /* holds those of these arrays that never grow */
    Vec *iterates, *residuals; /* MOST_HISTORY for each unknown */
    Neighbours neighbours;
    uint64_t *row_order; /* each row's id in the upper half, and its particle in the lower */
    BufferColumn *buffer_columns;
    double since_sampling;     /* steps since the last boundary sampling, at this evaluation */
    const double *last_record; /* of the step before it */
    double dt;
    ExchangePlan exchange;
    size_t ghosts, capacity; /* particles */
} Reference;

static inline void vec_accumulate(double sum[3], Vec term) {
    vec_store(vec_add(vec_of(sum), term), sum);
}

static inline size_t unknown_count(const Reference *reference) {
    return 2 * reference->base.model->body_count + reference->base.count;
}

static inline const Material *material_of(const Reference *reference, const Particle *particle) {
    return &reference->physics->materials[particle->fluid];
}

/* The volume at rest. */
static inline double volume_of(const Reference *reference, const Particle *particle) {
    return particle->mass / material_of(reference, particle)->density;
}

/* The dynamic viscosity. */
static inline double viscosity_of(const Reference *reference, const Particle *particle) {
    return reference->base.model->has_rheology ? particle->viscosity
                                               : material_of(reference, particle)->consistency;
}

static inline const Particle *neighbour_of(const Reference *reference, size_t i, size_t k) {
    const Neighbours *neighbours = &reference->neighbours;
    return &reference->particles[neighbours->lists[i * neighbours->list_capacity + k]];
}

static inline Vec velocity_now(const Reference *reference, const Particle *particle) {
    return vec_step(particle->momentum, (0.5 - reference->physics->alpha) * reference->dt,
                    particle->acceleration);
}

/* The velocity at the last evaluation. An explicit step's momenta lag by half a step. */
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

/* The density less the relaxed density, which is what the sound damper resists. */
static inline double present_lag(const Reference *reference, const Particle *particle) {
    return reference->base.model->sound_damping ? particle->density - 1 - particle->relaxed_excess
                                                : 0;
}

static inline Communicator *reference_comm(const Reference *reference) {
    return reference->base.partition->comm;
}
