/* The reference backend: docs/method.md in plain double precision. It shares the model with the
 * kernels, but none of their formulas. */
#pragma once

#include "geometry/rigid.h"
#include "solver/backend.h"

/* Fewer than this are not worth waking threads for. */
enum { PARALLEL_PARTICLES = 500 };

/* Three coordinates that the integrator steps: a particle's, or a body's translation or rotation.
 */
typedef struct {
    double mass;
    Vec momentum;               /* for unit mass */
    Vec acceleration, previous; /* of the last step, and of the one before */
    Vec guess;                  /* at the acceleration of the step in hand */
    Vec velocity, evaluated;    /* that the forces saw, and what they gave */
} Freedom;

typedef struct {
    uint32_t id;
    Vec position;
    double offset, offset_rate; /* C, the density less the kernel sum */
    Vec shift;                  /* the velocity that keeps particles regular */
    /* At the last evaluation. */
    Vec point;
    double new_rate; /* of the offset, if the evaluation stands */
    double weight, density;
    double pressure_term; /* p / rho^2 */
    double heating;       /* power dissipated, for unit mass */
    double wall_push;     /* the internal energy's derivative by the log of the weight */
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
    const Physics *physics;
    Particle *particles;
    Attitude *attitudes;
    Freedom *freedoms; /* two for each body, then the particles' */
    Freedom *fluid;    /* the particles' */
    Pose *poses;
    Vec *iterates, *residuals; /* MOST_HISTORY for each freedom */
    Neighbours neighbours;
    double dt;
    Route route;
    size_t ghosts, capacity; /* particles */
} Reference;

static inline size_t freedom_count(const Reference *reference) {
    return 2 * reference->base.model->body_count + reference->base.count;
}

/* The shortest of the periodic images of a - b. */
static inline Vec separation(const Physics *physics, Vec a, Vec b) {
    Vec gap = vec_sub(a, b);
    for (int axis = 0; axis < 3; axis++)
        if (physics->period[axis] > 0)
            gap.e[axis] -= physics->period[axis] * rint(gap.e[axis] / physics->period[axis]);
    return gap;
}

static inline Vec wrapped(const Physics *physics, Vec x) {
    for (int axis = 0; axis < 3; axis++)
        if (physics->period[axis] > 0)
            x.e[axis] -= physics->period[axis] * floor(x.e[axis] / physics->period[axis]);
    return x;
}

static inline Vec velocity_now(const Reference *reference, const Freedom *freedom) {
    return vec_step(freedom->momentum, (0.5 - reference->physics->alpha) * reference->dt,
                    freedom->acceleration);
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
bool find_neighbours(Reference *reference, vsph_error *error);

/* Writes up to `capacity` of the particles in reach of `point`, and returns how many there are. */
size_t particles_near(const Reference *reference, Vec point, uint32_t *found, size_t capacity);

/* walls.c: what one piece does at a point, along the scene's axes. */
typedef struct {
    double distance, log_weight, wetting, potential;
    Vec normal, log_weight_gradient, repulsion;
    Vec arm; /* from the origin of the wall's pose */
} Contact;

bool touch_wall(const Reference *reference, const Piece *piece, Vec point, Contact *contact);
double wall_weight(const Reference *reference, Vec point, double *potential);
Vec wall_velocity(const Reference *reference, fixed slot, Vec arm);
Vec wall_friction(const Reference *reference, const Piece *piece, const Contact *contact,
                  Vec velocity, double *heating);
void add_load(double *record, fixed slot, Vec arm, Vec force);

/* forces.c */
bool evaluate_density(Reference *reference, bool starting, vsph_error *error);
bool evaluate_forces(Reference *reference, const Stepping *stepping, double *record,
                     vsph_error *error);

/* The potential of gravity and the central force, for unit mass. */
double body_force_potential(const Physics *physics, Vec gravity, Vec x);
Vec body_force(const Physics *physics, Vec x);

/* bodies.c */
void pose_bodies(Reference *reference, double dt);
void move_bodies(Reference *reference, double dt);
void accelerate_bodies(Reference *reference, double *record);

/* integrator.c */
bool reference_start(Backend *backend, Batch *batch, vsph_error *error);
bool reference_advance(Backend *backend, Batch *batch, vsph_error *error);

/* Lays out the points of a step of `dt` from the guesses; 0 for the present. */
void place_points(Reference *reference, const Pose *prescribed, double dt);

/* observe.c */
bool reference_observe(Backend *backend, const Pose *poses, Totals *totals, vsph_error *error);
bool reference_sample(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                      vsph_error *error);
bool has_escaped(const Reference *reference, size_t particle);
