#include "solver/batch.h"

#include "solver/links.h"
#include "solver/observation.h"
#include "solver/openings/passage.h"

#include <string.h>

/* Verlet's limit in acoustic times, for water at rest density; see docs/integrators.md. */
static const double STABLE_STEP = 1.0;

/* Spacings that a force may move a particle in one step. Beyond the trusted movement an explicit
 * step is halved, if it may be. Beyond the most, any step has failed. */
static const double TRUSTED_MOVEMENT = 0.25, MOST_MOVEMENT = 1;

/* In h / c: the sound damper's relaxation time. It damps most the sound that is some 70 spacings
 * long, as in a tank. Density diffusion damps shorter sound. */
static const double DAMPER_TIME = 10;

/* Density diffusion and shifting are explicit, and stable while their coefficient times c dt / h is
 * under this. A wider kernel at the same h smooths more, and so bears more shifting. */
static const double MOST_DIFFUSION = 0.2, MOST_SHIFTING = 0.5;

/* Past this stiffness, steps of one evaluation amplify sound until it reaches the tolerance. */
static const double STIFFEST_AT_ONCE = 0.3;

/* The fastest vibration of a lattice of particles, in radians per acoustic time; and its fastest
 * viscous decay with Wendland's kernel, as a multiple of the rate at which the viscous number is
 * 1. */
static const double FASTEST_VIBRATION = 1.9, FASTEST_DECAY = 1.2;

/* Each iteration applies the share 1 / (1 + RELAXATION * stiffness) of its residual. A value of 1
 * would cancel the stiffest mode's error at once; a little less serves the softer modes too. A
 * rheology needs the cautious value, since Nesterov's method diverges on a mode that is stiffer
 * than expected. */
static const double RELAXATION = 0.8, CAUTIOUS_RELAXATION = 1.3;

static double cfl_of(const Model *model, double dt) {
    return dt * model->fastest_sound / model->physics.h;
}

/* By how much plain iteration multiplies the error of the stiffest mode. */
static double stiffness_of(const Model *model, double dt) {
    double alpha = model->physics.alpha, frequency = FASTEST_VIBRATION * dt / model->acoustic_time;
    double viscous = FASTEST_DECAY * model->viscous_number / model->widening * dt / model->dt;
    return (1 - alpha) * (alpha * frequency * frequency + viscous);
}

/* By Tait's equation, the speed of sound grows as the density cubed. */
double densest_stable(const Model *model, double dt) {
    return model->implicit || model->max_halvings == 0
               ? INFINITY
               : (float)cbrt(STABLE_STEP * model->acoustic_time / dt); /* as any device sees it */
}

/* A stiff viscosity magnifies the residual, and an iteration applies only a part of that. */
static double most_movement(const Model *model, double dt) {
    if (model->accelerated && model->has_rheology)
        return MOST_MOVEMENT * (1 + stiffness_of(model, dt));
    bool may_halve = dt > ldexp(model->dt, -model->max_halvings);
    return !model->implicit && may_halve ? TRUSTED_MOVEMENT : MOST_MOVEMENT;
}

static Batch make_batch(vsph_simulation *simulation, double time, double dt, int steps) {
    const Setup *setup = &simulation->setup;
    const Model *model = &setup->model;
    double seconds = dt * setup->units.time, lead = model->implicit ? model->physics.alpha : 1;
    for (int step = 0; step < steps; step++) {
        schedule_row(setup, simulation->schedule, (size_t)step,
                     (time + step + lead * dt / model->dt) * setup->plan.dt,
                     dt > 0 ? seconds : setup->plan.dt);
        double *loads =
            simulation->schedule.forcings + (size_t)step * forcing_size(model) + FORCING_LOADS;
        for (size_t k = 0; k < LOAD_SIZE * model->body_count; k++)
            loads[k] += simulation->film_loads[k] + simulation->held_loads[k];
    }
    double stiffness = stiffness_of(model, dt);
    Stepping stepping = {
        .dt = dt,
        .previous_dt = simulation->ledger.momentum_dt,
        .diffusion = fmin(model->diffusion_coefficient, MOST_DIFFUSION / cfl_of(model, model->dt)),
        .shifting = model->physics.h * fmin(model->shifting_coefficient,
                                            MOST_SHIFTING * model->widening * model->fastest_sound /
                                                cfl_of(model, model->dt)),
        .relaxation =
            fmin(1 / (DAMPER_TIME * model->physics.h), 0.5 / (model->dt * model->fastest_sound)),
        .tolerance = simulation->tolerance,
        .mixing = 1 / (1 + (model->has_rheology ? CAUTIOUS_RELAXATION : RELAXATION) * stiffness),
        .fewest_iterations = fmin(1 + (stiffness > STIFFEST_AT_ONCE), model->max_iterations),
        .max_density = densest_stable(model, dt),
        .max_movement = most_movement(model, dt),
        .since_sampling = model->opening_count ? time - simulation->ledger.sampled_step : 0,
        .step_share = dt / model->dt,
        .full_dt = model->dt};
    return (Batch){stepping, steps, simulation->schedule, simulation->last_record,
                   .records = simulation->records};
}

/* A wall works against its whole load as it moves, but against friction alone as it slides. */
static double work_rate(const Model *model, const double *record, const Pose *poses) {
    double rate = record[RECORD_EXTERNAL_POWER];
    for (size_t pose_index = model->body_count; pose_index < model->pose_count; pose_index++) {
        const double *load = record + RECORD_LOADS + LOAD_SIZE * pose_index;
        Vec travel = vec_sub(vec_of(poses[pose_index].velocity), vec_of(poses[pose_index].sliding));
        rate -= vec_dot(vec_of(load), travel) +
                vec_dot(vec_of(load + 3), vec_of(poses[pose_index].spin));
    }
    return rate;
}

void simulation_update_work_rate(vsph_simulation *simulation) {
    simulation->ledger.work_rate = work_rate(&simulation->setup.model, simulation->last_record,
                                             simulation_schedule_now(simulation).poses);
}

/* No impact that the sound speed is chosen for compresses a particle by this share. */
static const double CRUSHED = 0.5;

static const char CLOSING_ADVICE[] =
    ". If a wall closes a gap then, stop it a spacing short, or close it more slowly";

static void note_compression(vsph_simulation *simulation, double compression, double step) {
    Ledger *ledger = &simulation->ledger;
    if (compression > CRUSHED && ledger->max_compression <= CRUSHED &&
        any_wall_moves(&simulation->setup))
        notices_add(&simulation->notices,
                    "water is crushed at t = %.3g s, by over %.0f %%, and the loads that it makes "
                    "are not real%s",
                    step * simulation->setup.plan.dt, 100 * CRUSHED, CLOSING_ADVICE);
    ledger->max_compression = fmax(ledger->max_compression, compression);
}

/* Integrates the records' rates over time: by the midpoint rule for an implicit step, and by the
 * trapezoidal rule for an explicit one. */
static void account(vsph_simulation *simulation, const Batch *batch) {
    const Model *model = &simulation->setup.model;
    Ledger *ledger = &simulation->ledger;
    size_t size = record_size(model);
    double dt = batch->stepping.dt, earlier = model->implicit ? 0 : dt / 2, later = dt - earlier;
    for (size_t step = 0; step < (size_t)batch->done; step++) {
        const double *record = batch->records + step * size, *last = simulation->last_record;
        double work = work_rate(model, record, batch->schedule.poses + step * model->pose_count);
        ledger->wall_work += earlier * ledger->work_rate + later * work;
        ledger->dissipated +=
            earlier * last[RECORD_DISSIPATION] + later * record[RECORD_DISSIPATION];
        for (size_t k = RECORD_LOADS; k < size; k++)
            simulation->record_sums[k] += earlier * last[k] + later * record[k];
        simulation_book_forcing(simulation, last, earlier);
        simulation_book_forcing(simulation, record, later);
        simulation_book_links(simulation, last, earlier);
        simulation_book_links(simulation, record, later);
        ledger->averaging_time += dt;
        note_compression(simulation, record[RECORD_MAX_DENSITY] - 1, ledger->step + (double)step);
        ledger->work_rate = work;
        memcpy(simulation->last_record, record, size * sizeof *record);
    }
    ledger->evaluations += batch->evaluations;
    ledger->momentum_dt = batch->done ? dt : ledger->momentum_dt;
    simulation_forget_observation(simulation);
}

bool simulation_blown_up(vsph_simulation *simulation, const char *cause, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    simulation->failed = true;
    return FAIL(error, VSPH_SIMULATION_FAILED,
                "the simulation blew up at t = %g s (step %.0f): %s. Shorten the step "
                "(integrator.dt is %g s, a CFL number of %.2g), "
                "or raise %s if the flow is faster than a tenth of its %g m/s%s",
                simulation_time(simulation), simulation->ledger.step, cause,
                simulation->setup.plan.dt, cfl_of(model, model->dt), simulation->setup.sound_key,
                simulation->setup.units.speed,
                any_wall_moves(&simulation->setup) ? CLOSING_ADVICE : "");
}

/* The pressure at a gauge, from the volume fraction of water round it and the kernel-weighted sum
 * of pressures. It is scaled by a factor that rises from 0 at a fraction of 0.1 to 1 at 0.5, which
 * is the free surface. A gauge above the surface reads no suction. */
static double gauge_pressure(double fraction, double weighted_pressure) {
    double wetted = clamp(2.5 * fraction - 0.25, 0, 1);
    return wetted == 1 || (wetted > 0 && weighted_pressure > 0)
               ? wetted * weighted_pressure / fraction
               : 0;
}

/* Gives every rank the root rank's records, with the gauges summed over the ranks and turned into
 * pressures, and with the film loads and the links' powers added. */
static bool settle_records(vsph_simulation *simulation, const Batch *batch, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    size_t size = record_size(model), first_gauge = first_gauge_entry(model);
    double *end = batch->records + (size_t)batch->done * size;
    for (double *record = batch->records; !comm_is_root(simulation->comm) && record < end;
         record += size)
        memset(record, 0, first_gauge * sizeof *record);
    if (!comm_sum(simulation->comm, batch->records, (size_t)batch->done * size, error))
        return false;
    for (double *record = batch->records; record < end; record += size) {
        for (size_t k = 0; k < LOAD_SIZE * load_count(model); k++)
            record[RECORD_LOADS + k] += simulation->film_loads[k];
        for (size_t k = 0; k < model->link_count; k++) {
            const double *entry = record + link_entry(model, k);
            record[RECORD_DISSIPATION] += entry[LINK_DAMPER_POWER] + entry[LINK_JOINT_POWER];
            record[RECORD_EXTERNAL_POWER] += entry[LINK_WALL_POWER];
        }
        for (size_t k = first_gauge; k < size; k += 2)
            record[k + 1] = gauge_pressure(record[k], record[k + 1]);
    }
    return true;
}

bool simulation_run_batch(vsph_simulation *simulation, double time, double dt, int steps,
                          Batch *batch, vsph_error *error) {
    Backend *backend = simulation->backend;
    *batch = make_batch(simulation, time, dt, steps);
    bool ok = (dt > 0 ? backend->table->advance : backend->table->start)(backend, batch, error) &&
              settle_records(simulation, batch, error);
    if (ok)
        account(simulation, batch);
    simulation->failed = !ok;
    return ok;
}
