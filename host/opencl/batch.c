#include "opencl/batch.h"

#include "base/file.h"
#include "opencl/halo.h"
#include "opencl/launch.h"
#include "opencl/migrate.h"
#include "opencl/search.h"
#include "opencl/stages.h"
#include "opencl/status.h"

/* A queue is kept under this, so that a display driver does not take the device for hung. */
static const double LONGEST_WAIT = 0.5; /* s */

/* Cycles in one queue. More would gain nothing, and take the driver's memory. */
enum { LONGEST_QUEUE = 1024 };

/* Lists that merely did not fit keep their list positions, so capacity never affects results. */
static void renew_lists(Engine *engine, bool with_history) {
    if (lists_stale(engine)) {
        over_particles(engine, KERNEL(set_list_positions));
        engine->cycles_per_list = engine->cycles_since_lists;
        engine->cycles_since_lists = 0;
    }
    rebuild_lists(engine, with_history);
}

/* Guesses the cycles until the batch ends or the lists go stale. Too few cost a wait, and too many
 * cost launches that return at once. */
static int cycles_to_queue(const Engine *engine) {
    const Control *control = &engine->status.control;
    double to_finish =
        fmax((control->target - control->done) * engine->cycles_per_step - control->iteration,
             ceil(engine->cycles_per_step / 4));
    double to_pause = engine->cycles_per_list + 1 - engine->cycles_since_lists;
    if (to_pause < 1) /* overdue: the flow is slower than it was */
        to_pause = 1 + engine->cycles_since_lists / 4;
    double cycles = fmin(fmin(to_finish, fmax(to_pause, engine->cycles_per_step)),
                         LONGEST_WAIT / engine->seconds_per_cycle);
    return (int)clamp(ceil(cycles), 1, LONGEST_QUEUE);
}

static void run_cycles(Engine *engine) {
    Control *control = &engine->status.control;
    while (runtime_ok(&engine->runtime) && control->outcome == OUTCOME_RUNNING) {
        int cycles = is_split(&engine->base) ? 1 : cycles_to_queue(engine),
            before = control->evaluations;
        double start = clock_seconds();
        for (int k = 0; k < cycles; k++)
            queue_cycle(engine);
        read_status(engine);
        if (is_split(&engine->base))
            align_control(engine);
        if (control->evaluations > before)
            engine->seconds_per_cycle = (clock_seconds() - start) / (control->evaluations - before);
        engine->cycles_since_lists += control->evaluations - before;
        if (control->outcome == OUTCOME_PAUSED) {
            renew_lists(engine, is_iterating(engine));
            control->outcome = OUTCOME_RUNNING;
            control->action = ACTION_PLACE;
            send_control(engine);
        }
    }
}

static void send_schedule(Engine *engine, Schedule schedule, size_t rows) {
    const Model *model = engine->base.model;
    runtime_upload_reals(&engine->runtime, &engine->buffers.schedule, schedule.poses,
                         rows * model->pose_count * sizeof(Pose));
    if (model->has_added_acceleration || model->body_count)
        runtime_upload_reals(&engine->runtime, &engine->buffers.forcings, schedule.forcings,
                             rows * forcing_size(model) * sizeof(double));
}

static bool run_batch(Engine *engine, Batch *batch, Control first, vsph_error *error) {
    Runtime *runtime = &engine->runtime;
    const Model *model = engine->base.model;
    const Control *control = &engine->status.control;
    send_stepping(engine, batch->stepping);
    send_schedule(engine, batch->schedule, (size_t)batch->steps);
    if (model->opening_count)
        runtime_upload_reals(runtime, &engine->buffers.earlier_loads,
                             batch->last_record + opening_entry(model, 0),
                             LOAD_SIZE * model->opening_count * sizeof(double));
    if (model->link_count)
        runtime_upload_reals(runtime, &engine->buffers.earlier_links,
                             batch->last_record + link_entry(model, 0),
                             LINK_SIZE * model->link_count * sizeof(double));
    first.target = batch->steps;
    first.max_iterations = model->max_iterations;
    engine->status.control = first;
    send_control(engine);
    run_cycles(engine);
    bool has_failed =
        control->outcome == OUTCOME_NOT_CONVERGED || control->outcome == OUTCOME_BLOWN_UP;
    if (!has_failed) { /* each earlier step was committed by the cycle after it */
        move_particles(engine, ACTION_COMMIT);
        if (!first.starting)
            engine->cycles_per_step = (double)control->evaluations / control->done;
    } else if (control->done == 0) { /* observations need the step that the momenta belong to */
        send_stepping(engine, (Stepping){.dt = batch->stepping.previous_dt});
    }
    batch->done = control->done;
    batch->outcome = control->outcome;
    batch->evaluations = control->evaluations;
    runtime_read_reals(runtime, engine->buffers.records, batch->records,
                       (size_t)(control->done + has_failed) * record_size(model));
    engine->points_current = !has_failed && (!model->implicit || first.starting);
    return runtime_check(runtime, error);
}

bool engine_start(Backend *backend, Batch *batch, vsph_error *error) {
    return run_batch((Engine *)backend, batch,
                     (Control){.action = ACTION_PLACE, .starting = STARTING_AFRESH}, error);
}

bool engine_advance(Backend *backend, Batch *batch, vsph_error *error) {
    int action = ACTION_PLACE | (backend->model->implicit ? ACTION_PREDICT : 0);
    return run_batch((Engine *)backend, batch, (Control){.action = action}, error);
}

void place_present(Engine *engine, Schedule now, int starting) {
    send_schedule(engine, now, 1);
    engine->status.control = (Control){.starting = starting};
    send_control(engine);
    queue_densities(engine, ACTION_PLACE);
    while (!is_split(&engine->base)) { /* several ranks have already rebuilt stale lists */
        read_status(engine);
        if (!runtime_ok(&engine->runtime) || !lists_unusable(engine))
            break;
        renew_lists(engine, false);
        queue_densities(engine, ACTION_PLACE);
    }
    forget_drift(engine);
    engine->points_current = !engine->base.keeps_lists;
}
