/* A simulation: a setup, a backend that holds the particles, and the accounts that the host keeps.
 */
#pragma once

#include "setup/setup.h"
#include "solver/backend.h"

/* In reduced units, and all doubles, so that a checkpoint stores it as an array. */
typedef struct {
    double step, evaluations, halved_steps;
    double momentum_dt; /* the length of step for which the momenta hold */
    double dissipated, wall_work, lost_energy, initial_energy;
    double work_rate; /* at the last evaluation */
    double averaged;  /* the time since the probes were last read */
} Ledger;

struct vsph_simulation {
    vsph_scene *scene;
    Setup setup;
    Team *team, alone;
    Partition partition;
    Backend *backend;
    size_t count; /* of the particles on all ranks */
    Ledger ledger;
    double *last_record;
    double *record_sums; /* time integrals since the probes were last read */
    char **probe_names;
    size_t probe_columns;
    uint32_t inputs; /* the checksum of the scene's files, for checkpoints */
    bool failed;

    /* Valid while `observed`. */
    bool observed;
    Totals totals;
    size_t escaped; /* on this rank */
    BodyState *bodies;
    uint32_t *places; /* of each particle in order of id, or NULL until needed */

    double *records;
    Pose *schedule;
};

/* The three stages of vsph_simulation_create. A checkpoint can stand in for the last; `resumed` is
 * then its scene, and otherwise NULL. `team` is NULL for one process, and `count` is of this rank's
 * particles. */
vsph_simulation *simulation_prepare(vsph_scene *scene, const cJSON *resumed, Team *team,
                                    const vsph_options *options, vsph_error *error);
bool simulation_open_device(vsph_simulation *simulation, size_t count, const vsph_options *options,
                            vsph_error *error);
bool simulation_start(vsph_simulation *simulation, vsph_error *error);

/* The first evaluation, which gives the state its accelerations. */
bool simulation_evaluate_start(vsph_simulation *simulation, vsph_error *error);
bool simulation_observe(vsph_simulation *simulation, vsph_error *error);
void simulation_forget_observation(vsph_simulation *simulation);

/* Stops a run whose energy has run away, and removes particles that have left for good. */
bool simulation_inspect(vsph_simulation *simulation, vsph_error *error);

/* Always false. `cause` is followed by the remedy for an unstable step. */
bool simulation_blown_up(vsph_simulation *simulation, const char *cause, vsph_error *error);

/* What a pressure sensor reads, from a sample's sums. */
double gauge_pressure(double fraction, double weighted_pressure);
bool name_probe_columns(vsph_simulation *simulation, vsph_error *error);

static inline double simulation_time(const vsph_simulation *simulation) {
    return simulation->ledger.step * simulation->setup.plan.dt;
}

/* In SI, once observed. */
typedef struct {
    Vec center, velocity, angular_momentum; /* the last about the centre */
    Matrix rotation;
    double kinetic_energy;
} BodyMotion;

BodyMotion simulation_body(const vsph_simulation *simulation, size_t slot);

/* Where a point of a wall, as the scene gives it, is now. */
typedef struct {
    Matrix rotation;
    Vec shift;
} Placement;

Placement simulation_placement(const vsph_simulation *simulation, size_t wall);
