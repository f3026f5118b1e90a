/* The time loop: batches of steps, retries in halves, and what is due between them. */
#include "solver/batch.h"
#include "solver/grounding.h"
#include "solver/monitors/monitors.h"
#include "solver/observation.h"
#include "solver/openings/openings.h"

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

static bool too_stiff(const vsph_simulation *simulation, double dt) {
    return simulation->last_record[RECORD_MAX_DENSITY] >
           densest_stable(&simulation->setup.model, dt);
}

/* Covers the part of a step from `time` (in steps) in two halves, each halved again if need be. */
static bool step_in_halves(vsph_simulation *simulation, double time, int level, vsph_error *error) {
    double share = ldexp(1, -level), dt = share * simulation->setup.model.dt;
    bool may_halve = level < simulation->setup.model.max_halvings;
    for (int half = 0; half < 2; half++) {
        Batch batch = {0};
        bool skip = may_halve && too_stiff(simulation, dt);
        if (!skip && !simulation_run_batch(simulation, time + half * share, dt, 1, &batch, error))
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
        Batch batch;
        if (!simulation_run_batch(simulation, ledger->step, dt, steps, &batch, error))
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

/* Updates the buffers if a sampling is due, and cuts `steps` short at the next sampling. */
static bool keep_to_samplings(vsph_simulation *simulation, int64_t *steps, vsph_error *error) {
    const Model *model = &simulation->setup.model;
    const Ledger *ledger = &simulation->ledger;
    if (model->opening_count == 0)
        return true;
    int64_t interval = steps_between_samplings(model),
            since = (int64_t)(ledger->step - ledger->sampled_step);
    int64_t room = since < interval ? interval - since : interval;
    *steps = room < *steps ? room : *steps;
    return since < interval || simulation_update_buffers(simulation, error);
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
            ok = simulation_ground_bodies(simulation, error);
    }
    /* So that a caller can be told the count without an observation. */
    return status_of(ok && (simulation->observed || simulation_measure_buffers(simulation, error)),
                     error);
}
