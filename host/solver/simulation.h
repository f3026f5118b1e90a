/* A simulation: a setup, a backend that holds the particles, and the accounts that the host keeps.
 */
#pragma once

#include "backend/backend.h"
#include "base/notices.h"
#include "setup/walls/poses.h"
#include "solver/device/warm_up.h"

/* In reduced units. host/run/accounts.c gives each entry its name in a checkpoint. */
typedef struct {
    double step;
    double evaluations;
    double halved_steps;
    double momentum_dt; /* the length of step for which the momenta hold */
    double dissipated;
    double wall_work;
    double lost_energy; /* that left with particles, less what came with them */
    double initial_energy;
    double work_rate;       /* of the walls, at the last evaluation */
    double averaging_time;  /* since the probes were last read */
    double added_particles; /* since the start */
    double spent_particles; /* that the openings have removed */
    double lost_mass;
    double sampled_step;   /* of the openings' last boundary sampling */
    double particle_steps; /* these two are of the scene's particles, at the boundary samplings */
    double most_particles;
    double max_compression; /* of any particle at any step */
    double squeezed_steps;  /* for which water has lately been compressed too far */
    double squeeze;         /* how far */
    double squeezed_too_long;
    double bodies_near_ground;
    double sound_raises;     /* times that the run has started again with a higher sound speed */
    double releases_crossed; /* times that it has gone on from a checkpoint of another release */
} Ledger;

/* In reduced units. */
typedef struct {
    double volume, mass, energy;
    Vec momentum;
} Passage;

/* Of a link since the start, in reduced units. */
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
    double *film_loads;        /* on each pose index; see grounding.c */
    double *ambient_pressures; /* round each grounded body, carried to the origin; else 0 */
    double *held_loads;        /* on each body, from the calling program */
    LinkAccount *link_accounts;
    bool failed;
    bool is_with_driver; /* a run has lent it to a callback, which must not step it */
    Notices notices;
    bool may_raise_sound; /* whoever steps it will start again if it is squeezed too long */

    /* Of the openings. */
    BufferColumn *buffer_columns;
    bool *buffer_column_has_supply; /* an outlet's, from water outside it */
    double *usual_speeds;           /* of each outlet, inwards */
    Passage *given;                 /* to each buffer since the start */
    BufferTotals *buffers;          /* as last measured, as are the next three counts */
    size_t buffered, buffered_here, spent_here;
    size_t fewest_shown;     /* particles in the scene, before any call to step it */
    size_t affordable_count; /* on this rank, for which there was memory */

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

/* ---- simulation.c ---- */

/* The three stages of vsph_simulation_create. `comm` is NULL for one process. */
vsph_simulation *simulation_prepare(vsph_scene *scene, const Resumption *resumed,
                                    Communicator *comm, const vsph_options *options,
                                    vsph_error *error);
bool simulation_open_device(vsph_simulation *simulation, const vsph_options *options,
                            vsph_error *error);
bool simulation_start(vsph_simulation *simulation, vsph_error *error);

/* In place of the last: takes `count` stored particles on this rank. The ledger, the records and
 * the bodies have been filled in. */
bool simulation_resume(vsph_simulation *simulation, size_t count, ParticleSource particles,
                       vsph_error *error);

/* Adds particles between two steps, and gives them ids that have never been used. Every rank calls
 * it, each with its own. The particles already there keep their densities and velocities. */
bool simulation_add_particles(vsph_simulation *simulation, FluidParticle *particles, size_t count,
                              vsph_error *error);

/* Around a change to an observed state, which then has the densities wanted for offsets, and
 * velocities for momenta. So particles may come, go or move without kicking their neighbours. */
bool simulation_keep_state(vsph_simulation *simulation, vsph_error *error);
bool simulation_start_again(vsph_simulation *simulation, vsph_error *error);

/* In place of both, after a change to the momenta alone. */
bool simulation_reload(vsph_simulation *simulation, vsph_error *error);

/* Removes those that were just observed to have escaped. The rest keep their densities. */
bool simulation_remove_escaped(vsph_simulation *simulation, vsph_error *error);

/* Every id so far is below this. */
static inline size_t simulation_id_limit(const vsph_simulation *simulation) {
    return simulation->setup.fluid.id_limit + (size_t)simulation->ledger.added_particles;
}

/* In the scene, and so not in a buffer: on all ranks, and on this one. */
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

/* ---- stepping.c ---- */

/* Between checks of the energy and of escaped particles, each of which costs about one step; and
 * between updates of the load on a grounded body, which must keep up with its lifting off. */
enum { STEPS_BETWEEN_INSPECTIONS = 100, STEPS_BETWEEN_GROUNDINGS = 10 };

/* What the scene prescribes at `time` seconds, with wall velocities as means over `span`. */
void schedule_row(const Setup *setup, Schedule schedule, size_t row, double time, double span);

/* Gives a state that was just loaded its density offsets and accelerations. */
bool simulation_evaluate_start(vsph_simulation *simulation, vsph_error *error);

/* After a wall has been given a new velocity. */
void simulation_renew_work_rate(vsph_simulation *simulation);

bool simulation_check_alive(const vsph_simulation *simulation, vsph_error *error);

/* Always false. `cause` is followed by the remedy for an unstable step. */
bool simulation_blown_up(vsph_simulation *simulation, const char *cause, vsph_error *error);

/* ---- observation.c ---- */

/* Over several ranks this can move particles between them, so count them only afterwards. */
bool simulation_observe(vsph_simulation *simulation, vsph_error *error);
void simulation_forget_observation(vsph_simulation *simulation);

/* An observation that changes no bit of the steps that follow. In
 * an implicit run, a density may then lack a neighbour that came within reach in the last half
 * step. */
bool simulation_observe_for_checkpoint(vsph_simulation *simulation, vsph_error *error);

/* The part of an observation that bodies, walls and links need. It costs far less. */
bool simulation_read_bodies(vsph_simulation *simulation, vsph_error *error);

/* The rest need an observation. In reduced units: */
double simulation_energy(const vsph_simulation *simulation);
double simulation_budget(const vsph_simulation *simulation); /* which should stay constant */
Pose simulation_pose(const vsph_simulation *simulation, size_t pose_index);

/* In SI: */
typedef struct {
    Vec center, velocity, spin, angular_momentum; /* the last about the centre */
    Matrix rotation;
    double kinetic_energy;
} BodyMotion;

BodyMotion simulation_body(const vsph_simulation *simulation, size_t pose_index);
Placement simulation_placement(const vsph_simulation *simulation, size_t wall);

/* ---- links.c ---- */

/* Adds the links' powers to the record's totals. */
void settle_link_entries(const Model *model, double *record);

/* Adds a record, over so long, to the links' accounts. */
void simulation_book_links(vsph_simulation *simulation, const double *record, double span);

/* In SI, once the bodies are read. `index` is in the scene. */
double simulation_link_energy(const vsph_simulation *simulation);
vsph_link simulation_link(const vsph_simulation *simulation, size_t index);
void simulation_link_path(const vsph_simulation *simulation, size_t index, Vec path[LINK_POINTS]);

/* ---- inspection.c ---- */

/* Stops a run whose energy has run away, and removes particles that have left for good. */
bool simulation_inspect(vsph_simulation *simulation, vsph_error *error);

/* ---- losses.c ---- */

/* Adds a notice of the lowest particle, which has just been observed to have escaped. */
bool simulation_tell_of_loss(vsph_simulation *simulation, vsph_error *error);

/* ---- compression.c ---- */

/* After each inspection, and once more when the run ends. It sets `squeezed_too_long`. */
void simulation_watch_compression(vsph_simulation *simulation, bool at_end);

/* m/s, to bring the ledger's `squeeze` down to what is usual. */
double simulation_sound_speed_needed(const vsph_simulation *simulation);

/* ---- buffers.c and lanes.c ---- */

int64_t steps_between_samplings(const Model *model);

/* Boundary samplings the buffers, steers their buffer columns, and renews them if that is due. */
bool simulation_tend_buffers(vsph_simulation *simulation, vsph_error *error);
bool simulation_steer_buffer_columns(vsph_simulation *simulation, const double *sampling,
                                     vsph_error *error);

/* The excess density of the water outside. */
double buffer_column_excess(const vsph_simulation *simulation, size_t opening,
                            size_t buffer_column);

/* ---- intruders.c ---- */

bool simulation_tell_of_intruders(vsph_simulation *simulation, const double *sampling,
                                  vsph_error *error);

/* ---- passage.c ---- */

bool simulation_measure_buffers(vsph_simulation *simulation, vsph_error *error);

/* These add to what the buffers have been given: what they hold, times `sign`; and what drives them
 * in a record, over so long. */
void simulation_book_buffers(vsph_simulation *simulation, double sign);
void simulation_book_drive(vsph_simulation *simulation, const double *record, double span);

/* Once observed. The second is in reduced units, and counts what has come in as negative. */
vsph_passage simulation_passage(const vsph_simulation *simulation, size_t opening);
double simulation_lost_energy(const vsph_simulation *simulation);

/* ---- limits.c ---- */

bool simulation_check_ids(const vsph_simulation *simulation, size_t more, vsph_error *error);

/* Fails if an inlet is too fast, or its water has nowhere to go. */
bool simulation_check_inlets(vsph_simulation *simulation, vsph_error *error);

/* Sets `reached` on every rank if ids or memory may run out before the next inspection. */
bool simulation_foresee_limits(vsph_simulation *simulation, vsph_error *reached, vsph_error *error);

/* ---- grounding.c ---- */

/* Sets the film loads, and counts the bodies that may need one within so many steps. */
bool simulation_ground_bodies(vsph_simulation *simulation, int steps_ahead, vsph_error *error);

/* ---- particles.c ---- */

/* Fills in field_width values in SI for each of this rank's particles in the scene, once observed.
 * One rank alone gives them in order of id. */
bool simulation_read_field(vsph_simulation *simulation, Field field, double *values,
                           vsph_error *error);

/* The same with field_bytes for each, as a frame holds it. */
bool simulation_read_for_frame(vsph_simulation *simulation, Field field, void *array,
                               vsph_error *error);

/* Gives the place in the backend of each particle in the scene, in order of id; it may be NULL. */
bool simulation_order_rows(vsph_simulation *simulation, uint32_t *places, vsph_error *error);

/* One that users see, of a simulation that holds all its particles. */
bool simulation_find_field(const vsph_simulation *simulation, const char *name, Field *field,
                           vsph_error *error);

/* The state of particles that have not been stepped yet. It points to its argument. */
typedef struct {
    const FluidParticle *particles; /* with densities, not pressures */
    const Setup *setup;
} NewParticles;

ParticleSource source_of_new(const NewParticles *particles);

/* ---- probes.c ---- */

/* Over all ranks, once observed. */
bool simulation_sample(vsph_simulation *simulation, const Gauge *gauges, size_t count,
                       Sample *samples, vsph_error *error);

/* What a pressure sensor reads, from a sample's sums. */
double gauge_pressure(double fraction, double weighted_pressure);

/* ---- device_check.c ---- */

/* Steps a few of the setup's particles on the device and on the reference, and compares them. If
 * they agree, the device's build is marked as verified. */
bool check_device(const Setup *setup, int device, const vsph_options *options, vsph_error *error);
