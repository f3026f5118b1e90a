/* The state of a simulation: a setup, a backend that holds the particles, and the accounts that the
 * host keeps. The solver's files form layers on it, each of which calls only those before it:
 * observation; particles, links and diagnostics; batch; reload; grounding, monitors/ and openings/;
 * stepping; and simulation. */
#pragma once

#include "backend/backend.h"
#include "base/notices.h"
#include "setup/walls/poses.h"
#include "solver/device/warm_up.h"

/* Running totals, in reduced units. run/checkpoint/accounts.c gives each its stored name. */
typedef struct {
    double step;
    double evaluations;
    double halved_steps;
    double momentum_dt; /* the time step that the stored momenta belong to */
    double dissipated;
    double wall_work;
    double lost_energy; /* of particles that left, less those added */
    double initial_energy;
    double work_rate;       /* the walls' power at the last evaluation */
    double averaging_time;  /* since the probes were last read */
    double added_particles; /* since the start */
    double spent_particles; /* that the openings have removed */
    double lost_mass;
    double sampled_step;         /* of the openings' last boundary sampling */
    double particle_steps;       /* the scene's particles, summed over steps */
    double most_particles;       /* in the scene, at any boundary sampling */
    double max_compression;      /* of any particle at any step */
    double overcompressed_steps; /* of recent over-compression; see compression.c */
    double squeeze;              /* the largest mean compression during those */
    double overcompressed_too_long;
    double bodies_near_ground;
    double sound_raises;     /* restarts with a higher sound speed */
    double releases_crossed; /* resumes from another release's checkpoint */
} Ledger;

/* What has been added to an opening's buffer, in reduced units. */
typedef struct {
    double volume, mass, energy;
    Vec momentum;
} Passage;

/* A link's absorbed energy and largest force since the start, in reduced units. */
typedef struct {
    double absorbed, most_force;
} LinkAccount;

struct vsph_simulation {
    Setup setup;
    Communicator *comm, alone;
    Partition partition;
    WarmUp warm_up;
    Backend *backend;
    size_t count;     /* of the particles on all ranks, with those in buffers */
    double tolerance; /* spacings: the model's, or the finest that the device resolves */
    Ledger ledger;
    double *last_record;
    double *record_sums;       /* time integrals since the probes were last read */
    double *film_loads;        /* a wrench on each wall with a pose; see grounding.c */
    double *ambient_pressures; /* round each grounded body, extrapolated to the origin */
    double *held_loads;        /* a wrench on each body, from the calling program */
    LinkAccount *link_accounts;
    bool failed;
    bool is_with_driver; /* a run has lent it to a callback, which must not step it */
    Notices notices;
    bool may_raise_sound; /* the run will restart if the water stays over-compressed */

    /* Of the openings. */
    BufferColumn *buffer_columns;
    bool *has_supply;                   /* of each column of an outlet: there is water outside */
    double usual_speeds[MOST_OPENINGS]; /* each outlet's running mean, inwards */
    Passage given[MOST_OPENINGS];
    BufferTotals buffers[MOST_OPENINGS];        /* as last measured, as are the counts below */
    size_t buffered, buffered_here, spent_here; /* "here" is on this rank */
    size_t fewest_shown;     /* the least count of particles that a caller may have seen */
    size_t affordable_count; /* of particles on this rank, known to fit in memory */

    /* Valid while `observed`. */
    bool observed;
    Totals totals;
    size_t escaped; /* on this rank */
    BodyState *bodies;
    bool rows_ordered; /* the backend has put its particles in order of id for reading */

    /* For one batch of steps. */
    double *records;
    Schedule schedule;
};

/* Steps between checks of the energy and of escaped particles, each of which costs about one step;
 * and between updates of the load on a grounded body, which must keep up with its lifting off. */
enum { STEPS_BETWEEN_INSPECTIONS = 100, STEPS_BETWEEN_GROUNDINGS = 10 };

/* Every id so far is below this. */
static inline size_t simulation_id_limit(const vsph_simulation *simulation) {
    return simulation->setup.fluid.id_limit + (size_t)simulation->ledger.added_particles;
}

/* The particles in the scene, which leaves out those in buffers: on all ranks, and on this one. */
static inline size_t simulation_scene_count(const vsph_simulation *simulation) {
    return simulation->count - simulation->buffered;
}

static inline size_t simulation_row_count(const vsph_simulation *simulation) {
    return simulation->backend->count - simulation->buffered_here;
}

static inline size_t simulation_lost_count(const vsph_simulation *simulation) {
    const Ledger *ledger = &simulation->ledger;
    return simulation->setup.plan.particles + (size_t)ledger->added_particles -
           (size_t)ledger->spent_particles - simulation->count;
}

static inline double simulation_time(const vsph_simulation *simulation) {
    return simulation->ledger.step * simulation->setup.plan.dt;
}

static inline bool simulation_check_alive(const vsph_simulation *simulation, vsph_error *error) {
    return !simulation->failed ||
           FAIL(error, VSPH_SIMULATION_FAILED, "this simulation has failed; create a new one");
}
