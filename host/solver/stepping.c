/* The time loop: batches of steps, retries in halves, and the accounts of energy. */
#include "solver/simulation.h"

#include <string.h>

/* Verlet's limit in acoustic times, for water at rest density; see docs/integrators.md. */
static const double STABLE_STEP = 1.0;

/* Spacings that a force may move a particle in one step. Past the first, an explicit step has
 * outrun it, and is halved if it may be. Past the second, no step can stand. */
static const double TRUSTED_MOVEMENT = 0.25, MOST_MOVEMENT = 1;

/* In h / c: how long the sound damper takes to give way. It damps most the sound that is some 70
 * spacings long, as in a tank. Density diffusion sees to shorter sound. */
static const double DAMPER_TIME = 10;

/* Density diffusion and shifting are explicit, and stable while their coefficient times c dt / h is
 * under this. A wider kernel at the same h smooths more, and so bears more shifting. */
static const double MOST_DIFFUSION = 0.2, MOST_SHIFTING = 0.5;

/* Past this stiffness, steps of one evaluation amplify sound until it reaches the tolerance. */
static const double STIFFEST_AT_ONCE = 0.3;

/* The fastest vibration of a lattice of particles, in radians an acoustic time; and its fastest
 * viscous decay with Wendland's kernel, as a multiple of the rate at which the viscous number is 1.
 */
static const double FASTEST_VIBRATION = 1.9, FASTEST_DECAY = 1.2;

/* An iterate takes up 1 / (1 + this times the stiffness) of its residual. At 1 that would cancel
 * the stiffest mode's error at once; a little less serves the softer modes too. With a rheology
 * it is the second, since Nesterov's method diverges on a mode that is stiffer than expected. */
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

/* The speed of sound grows as the density cubed. */
static double densest_stable(const Model *model, double dt) {
    return model->implicit || model->max_halvings == 0
               ? INFINITY
               : (float)cbrt(STABLE_STEP * model->acoustic_time / dt); /* as any device sees it */
}

/* A stiff viscosity magnifies an iterate's residual, of which the next takes up only a part. */
static double most_movement(const Model *model, double dt) {
    if (model->accelerated && model->has_rheology)
        return MOST_MOVEMENT * (1 + stiffness_of(model, dt));
    bool may_halve = dt > ldexp(model->dt, -model->max_halvings);
    return !model->implicit && may_halve ? TRUSTED_MOVEMENT : MOST_MOVEMENT;
}

void schedule_row(const Setup *setup, Schedule schedule, size_t row, double time, double span) {
    const Model *model = &setup->model;
    for (size_t pose_index = model->body_count; pose_index < model->pose_count; pose_index++)
        schedule.poses[row * model->pose_count + pose_index] =
            prescribed_pose(setup, pose_index, time, span);
    prescribed_forcing(setup, time, schedule.forcings + row * forcing_size(model));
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
    double rate = record[RECORD_SLIDING_POWER];
    for (size_t pose_index = model->body_count; pose_index < model->pose_count; pose_index++) {
        const double *load = record + RECORD_LOADS + LOAD_SIZE * pose_index;
        Vec travel = vec_sub(vec_of(poses[pose_index].velocity), vec_of(poses[pose_index].sliding));
        rate -= vec_dot(vec_of(load), travel) +
                vec_dot(vec_of(load + 3), vec_of(poses[pose_index].spin));
    }
    return rate;
}

void simulation_renew_work_rate(vsph_simulation *simulation) {
    const Setup *setup = &simulation->setup;
    schedule_row(setup, simulation->schedule, 0, simulation_time(simulation), setup->plan.dt);
    simulation->ledger.work_rate =
        work_rate(&setup->model, simulation->last_record, simulation->schedule.poses);
}

/* No impact that the sound speed is chosen for compresses a particle by this share. */
static const double CRUSHED = 0.5;

static const char CLOSING_ADVICE[] =
    ". If a wall closes a gap then, stop it a spacing short, or close it more slowly";

static const char *closing_advice(const vsph_simulation *simulation) {
    return any_wall_moves(&simulation->setup) ? CLOSING_ADVICE : "";
}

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

/* An implicit step has its rates in the middle, and an explicit one at both ends. */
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
        simulation_book_drive(simulation, last, earlier);
        simulation_book_drive(simulation, record, later);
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
                simulation->setup.units.speed, closing_advice(simulation));
}

static bool report_failure(vsph_simulation *simulation, const Batch *batch, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    if (batch->outcome == OUTCOME_BLOWN_UP)
        return simulation_blown_up(
            simulation, "a force would move a particle by over a spacing in one step", error);
    const double *record = batch->records + (size_t)batch->done * record_size(&setup->model);
    simulation->failed = true;
    return FAIL(error, VSPH_SIMULATION_FAILED,
                "the implicit step did not converge at t = %g s (step %.0f), even halved %d times: "
                "after %.0f iterations "
                "the residual is %.2g spacings, against a tolerance of %.2g. Shorten the step "
                "(integrator.dt or cfl), %s"
                "or raise integrator.max_iterations or max_halvings",
                simulation_time(simulation), simulation->ledger.step, setup->model.max_halvings,
                record[RECORD_ITERATIONS], record[RECORD_RESIDUAL], batch->stepping.tolerance,
                setup->model.accelerated ? "" : "use the accelerated solver, ");
}

/* Every rank gets the leader's records, with the gauges summed and turned into pressures, and with
 * the film loads and the links' powers. */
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
        settle_link_entries(model, record);
        for (size_t k = first_gauge; k < size; k += 2)
            record[k + 1] = gauge_pressure(record[k], record[k + 1]);
    }
    return true;
}

/* The backend's failure is returned; the step's is left in the batch. */
static bool run_batch(vsph_simulation *simulation, Batch *batch, vsph_error *error) {
    Backend *backend = simulation->backend;
    bool ok = (batch->stepping.dt > 0 ? backend->table->advance
                                      : backend->table->start)(backend, batch, error) &&
              settle_records(simulation, batch, error);
    if (ok)
        account(simulation, batch);
    simulation->failed = !ok;
    return ok;
}

bool simulation_evaluate_start(vsph_simulation *simulation, vsph_error *error) {
    Batch batch = make_batch(simulation, simulation->ledger.step, 0, 1);
    if (!run_batch(simulation, &batch, error))
        return false;
    return batch.done == 1 || FAIL(error, VSPH_SIMULATION_FAILED,
                                   "the forces at t = %g s are not finite; check the particles' "
                                   "masses and densities against the spacing",
                                   simulation_time(simulation));
}

static bool too_stiff(const vsph_simulation *simulation, double dt) {
    return simulation->last_record[RECORD_MAX_DENSITY] >
           densest_stable(&simulation->setup.model, dt);
}

/* Covers the part of a step from `time` (in steps) in two halves, each halved again if need be. */
static bool step_in_halves(vsph_simulation *simulation, double time, int level, vsph_error *error) {
    double share = ldexp(1, -level), dt = share * simulation->setup.model.dt;
    bool may_halve = level < simulation->setup.model.max_halvings;
    for (int half = 0; half < 2; half++) {
        Batch batch = make_batch(simulation, time + half * share, dt, 1);
        bool skip = may_halve && too_stiff(simulation, dt);
        if (!skip && !run_batch(simulation, &batch, error))
            return false;
        if (batch.done == 1)
            continue;
        if (!may_halve)
            return report_failure(simulation, &batch, error);
        if (!step_in_halves(simulation, time + half * share, level + 1, error))
            return false;
    }
    return true;
}

/* Takes at least one step and at most `steps`. */
static bool take_steps(vsph_simulation *simulation, int steps, vsph_error *error) {
    Ledger *ledger = &simulation->ledger;
    double dt = simulation->setup.model.dt;
    bool may_halve = simulation->setup.model.max_halvings > 0;
    if (!may_halve || !too_stiff(simulation, dt)) {
        Batch batch = make_batch(simulation, ledger->step, dt, steps);
        if (!run_batch(simulation, &batch, error))
            return false;
        ledger->step += batch.done;
        if (batch.outcome == OUTCOME_DONE || batch.outcome == OUTCOME_TOO_STIFF)
            return true;
        if (!may_halve)
            return report_failure(simulation, &batch, error);
    }
    if (!step_in_halves(simulation, ledger->step, 1, error))
        return false;
    ledger->halved_steps++;
    ledger->step++;
    return true;
}

/* Tends the buffers if that is due before the next step, and cuts `steps` down to the next time. */
static bool keep_to_samplings(vsph_simulation *simulation, int64_t *steps, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    const Ledger *ledger = &simulation->ledger;
    if (model->opening_count == 0)
        return true;
    int64_t interval = steps_between_samplings(model),
            since = (int64_t)(ledger->step - ledger->sampled_step);
    int64_t room = since < interval ? interval - since : interval;
    *steps = room < *steps ? room : *steps;
    return since < interval || simulation_tend_buffers(simulation, error);
}

bool simulation_check_alive(const vsph_simulation *simulation, vsph_error *error) {
    return !simulation->failed ||
           FAIL(error, VSPH_SIMULATION_FAILED, "this simulation has failed; create a new one");
}

vsph_status vsph_simulation_step(vsph_simulation *simulation, int64_t steps, vsph_error *error) {
    if (simulation_scene_count(simulation) < simulation->fewest_shown)
        simulation->fewest_shown = simulation_scene_count(simulation);
    bool ok = simulation_check_alive(simulation, error) &&
              (!simulation->is_with_driver ||
               BAD_INPUT(error, "a run steps its own simulation; return from the driver instead"));
    for (int64_t step = (int64_t)simulation->ledger.step, end = step + steps; ok && step < end;) {
        int64_t stride = simulation->ledger.bodies_near_ground > 0 ? STEPS_BETWEEN_GROUNDINGS
                                                                   : STEPS_BETWEEN_INSPECTIONS;
        int64_t room = stride - step % stride;
        room = end - step < room ? end - step : room;
        ok =
            keep_to_samplings(simulation, &room, error) && take_steps(simulation, (int)room, error);
        step = (int64_t)simulation->ledger.step;
        if (ok && step % STEPS_BETWEEN_INSPECTIONS == 0) {
            ok = simulation_inspect(simulation, error);
            if (ok)
                simulation_watch_compression(simulation, false);
        }
        if (ok && step % stride == 0)
            ok = simulation_ground_bodies(simulation, STEPS_BETWEEN_INSPECTIONS, error);
    }
    /* So that a caller can be told the count without an observation. */
    return status_of(ok && (simulation->observed || simulation_measure_buffers(simulation, error)),
                     error);
}
