/* A whole run: stepping from one output to the next. */
#include "run/checkpoint/restart.h"
#include "run/claim.h"
#include "run/columns.h"
#include "run/disk_space.h"
#include "run/outputs.h"
#include "scene/scene.h"
#include "solver/monitors/monitors.h"
#include "solver/openings/openings.h"
#include "solver/simulation.h"

#include <string.h>
#include <unistd.h>

/* Seconds by the clock between reports of progress, which is how soon a signal is heeded. Less
 * would interrupt the device more often. */
static const double BETWEEN_REPORTS = 0.25;

static void lap(Run *run, double *seconds) {
    double now = clock_seconds();
    *seconds += now - run->lap_start;
    run->lap_start = now;
}

static bool check_room(const Run *run, vsph_error *error) {
    const Setup *setup = &run->simulation->setup;
    DiskUse use;
    return !comm_is_root(&run->comm) || (foresee_disk_use(setup, &use, error) &&
                                         check_disk_space(setup, &use, run->wanted->folder, error));
}

static bool start_afresh(Run *run, vsph_scene *scene, vsph_error *error) {
    run->simulation = simulation_prepare(scene, NULL, &run->comm, run->options, error);
    return run->simulation && check_column_names(&run->simulation->setup, error) &&
           check_room(run, error) && simulation_open_device(run->simulation, run->options, error) &&
           simulation_start(run->simulation, error) && comm_agree(&run->comm, true, error) &&
           (!comm_is_root(&run->comm) ||
            ((run->lock >= 0 ||
              claim_folder(&run->folder, scene, run->wanted, &run->lock, error)) &&
             (!run->wanted->resume ||
              check_may_start_again(run->folder.path, &run->simulation->setup, error)) &&
             folder_clear(run->folder, error)));
}

static bool resume(Run *run, vsph_scene *scene, vsph_error *error) {
    const Checkpoint *checkpoint = &run->checkpoint;
    if (!json_find(checkpoint->header, "results"))
        return BAD_INPUT(error,
                         "%s was saved by a program, and has no results to go on from; load it "
                         "there, or start again with %s",
                         checkpoint->path.string, CONTROL(OVERWRITE));
    const cJSON *seconds = json_find(checkpoint->header, "seconds");
    vsph_summary *summary = run->summary;
    if (!checkpoint_number(checkpoint, seconds, "setup", &summary->setup_seconds, error) ||
        !checkpoint_number(checkpoint, seconds, "stepping", &summary->stepping_seconds, error) ||
        !checkpoint_number(checkpoint, seconds, "output", &summary->output_seconds, error))
        return false;
    run->simulation = restore_simulation(checkpoint, scene, &run->comm, run->options, error);
    run->was_resumed = true;
    run->was_taken_over = !is_from_this_release(checkpoint);
    return run->simulation && check_room(run, error) &&
           (step_of(run) <= run->simulation->setup.plan.steps ||
            BAD_INPUT(error,
                      "the checkpoint %s is at t = %g s, past the end of this run; raise end_time",
                      run->checkpoint.path.string, simulation_time(run->simulation)));
}

/* Nothing on disk changes until the scene and the device are known to be good. */
static bool begin(Run *run, vsph_scene *scene, vsph_error *error) {
    const char *folder = run->wanted->folder;
    Path checkpoint = path_join(folder, "checkpoint.bin");
    bool is_root = comm_is_root(&run->comm);
    if (is_root && path_exists(folder) &&
        !claim_folder(&run->folder, scene, run->wanted, &run->lock, error))
        return false;
    bool resuming = run->wanted->resume && path_exists(checkpoint.string);
    if (!comm_broadcast(&run->comm, &resuming, sizeof resuming, error) ||
        (resuming && !checkpoint_open(&run->checkpoint, checkpoint.string, is_root, error)) ||
        !comm_agree(&run->comm, true, error) ||
        !(resuming ? resume : start_afresh)(run, scene, error))
        return false;
    if (!open_outputs(run, resuming ? &run->checkpoint : NULL, error))
        return false;
    note_row_interval(run);
    return true;
}

/* False if it asks to stop. A checkpoint comes after the call of its step. */
static bool call_driver(Run *run, bool first) {
    if (!is_due(run, run->driver_interval) || (first && run->was_resumed))
        return true;
    run->simulation->is_with_driver = true;
    bool goes_on = run->driver(run->simulation, run->options->user);
    run->simulation->is_with_driver = false;
    return goes_on;
}

static bool step_to_end(Run *run, vsph_error *error) {
    vsph_summary *summary = run->summary;
    double affordable = 1; /* steps between two reports of progress */
    for (bool first = true;; first = false) {
        update_summary(run);
        bool finished = summary->steps == summary->planned_steps;
        bool stopping = !call_driver(run, first);
        if (!simulation_check_alive(run->simulation, error))
            return false;
        stopping |=
            run->wanted->on_progress && !run->wanted->on_progress(summary, run->options->user);
        stopping &= !finished;
        /* Clocks and signals differ from rank to rank. */
        double largest[] = {stopping, -affordable, (double)run->simulation->backend->most_ghosts};
        if (!comm_reduce(&run->comm, largest, 3, 0, 3, error))
            return false;
        stopping = largest[0] > 0;
        affordable = -largest[1];
        summary->most_ghosts = (size_t)largest[2];
        vsph_error limit;
        if (!simulation_foresee_limits(run->simulation, &limit, error))
            return false;
        bool last = finished || stopping || limit.status != VSPH_OK;
        bool ok = write_outputs(run, last, first, error);
        lap(run, &summary->output_seconds);
        if (!ok || finished)
            return ok;
        if (limit.status != VSPH_OK)
            return FAIL(error, limit.status, "%s", limit.message);
        if (stopping)
            return FAIL(error, VSPH_INTERRUPTED, "stopped at t = %g s; go on with %s",
                        summary->time, CONTROL(RESUME));
        int64_t to_inspection =
            STEPS_BETWEEN_INSPECTIONS - step_of(run) % STEPS_BETWEEN_INSPECTIONS;
        double steps = fmin(fmin((double)steps_to_next_output(run), (double)to_inspection),
                            ceil(affordable)),
               before = summary->stepping_seconds;
        ok = vsph_simulation_step(run->simulation, (int64_t)steps, error) == VSPH_OK;
        lap(run, &summary->stepping_seconds);
        tell_notices(run);
        if (!ok || (run->simulation->may_raise_sound &&
                    run->simulation->ledger.overcompressed_too_long > 0))
            return ok;
        affordable = fmin(4 * affordable,
                          steps * BETWEEN_REPORTS / (summary->stepping_seconds - before + 1e-9));
    }
}

/* A run that fails while its water is over-compressed has probably failed because of that. */
static bool needs_faster_sound(const Run *run, bool ok, const vsph_error *error) {
    const vsph_simulation *simulation = run->simulation;
    return simulation->may_raise_sound && (ok ? simulation->ledger.overcompressed_too_long > 0
                                              : error->status == VSPH_SIMULATION_FAILED &&
                                                    simulation->ledger.overcompressed_steps > 0);
}

static void close_simulation(Run *run) {
    frame_writers_free(&run->frames);
    checkpoint_writer_free(&run->checkpoints);
    results_close(&run->results);
    run->results = (Results){0};
    vsph_simulation_free(run->simulation);
}

/* Starts again from t = 0, so that all of the results have one sound speed and one step. */
static bool restart_with_faster_sound(Run *run, vsph_scene *scene, vsph_error *error) {
    vsph_simulation *old = run->simulation;
    double speed = simulation_sound_speed_needed(old), raises = old->ledger.sound_raises + 1;
    char notice[NOTICE_SIZE];
    snprintf(notice, sizeof notice,
             "%s: raised to %.4g m/s, and the run started again. At %.4g m/s, water was "
             "compressed by %.0f %% by t = %.3g s",
             old->setup.sound_key, speed, old->setup.units.speed, 100 * old->ledger.squeeze,
             simulation_time(old));
    notify(run->options, "%s", notice);
    cJSON *settings = cJSON_CreateObject();
    cJSON *fluid = json_put(settings, "fluid", cJSON_CreateObject()),
          *others = json_put(settings, "fluids", cJSON_CreateArray());
    for (size_t k = 0; k < old->setup.scene->densest; k++)
        fluid = json_put(others, NULL, cJSON_CreateObject());
    json_put_number(fluid, "sound_speed", speed);
    vsph_options quiet = *run->options; /* the scene's notices have been given */
    quiet.on_notice = NULL;
    vsph_simulation *fresh =
        json_is_whole(settings, error)
            ? simulation_prepare(scene, &(Resumption){.scene = settings}, &run->comm, &quiet, error)
            : NULL;
    cJSON_Delete(settings);
    if (fresh) {
        fresh->ledger.sound_raises = raises;
        for (size_t k = 0; k < old->notices.count; k++)
            if (strstr(old->notices.messages[k], ".sound_speed: raised"))
                notices_add(&fresh->notices, "%s", old->notices.messages[k]);
        notices_add(&fresh->notices, "%s", notice);
        close_simulation(run); /* before the new one takes the device's memory */
        run->simulation = fresh;
        run->begun = false;
    }
    return fresh != NULL && simulation_open_device(fresh, &quiet, error) &&
           simulation_start(fresh, error) && comm_agree(&run->comm, true, error) &&
           (!comm_is_root(&run->comm) || folder_clear(run->folder, error)) &&
           open_outputs(run, NULL, error);
}

vsph_status vsph_run(vsph_scene *scene, const vsph_options *options,
                     const vsph_run_options *run_options, vsph_summary *summary,
                     vsph_error *error) {
    return vsph_run_driven(scene, options, run_options, NULL, 0, summary, error);
}

vsph_status vsph_run_driven(vsph_scene *scene, const vsph_options *options,
                            const vsph_run_options *run_options, vsph_driver *driver,
                            double interval, vsph_summary *summary, vsph_error *error) {
    double now = clock_seconds();
    *summary = (vsph_summary){0};
    if (!(interval >= 0))
        return status_of(BAD_INPUT(error,
                                   "the driver's interval is %g; give seconds, or 0 for every step",
                                   interval),
                         error);
    Run run = {options,
               run_options,
               summary,
               comm_of(options->ranks),
               driver,
               driver ? interval : NAN,
               .folder = {run_options->folder, .kind = OF_RUN},
               .lock = -1,
               .lap_start = now};
    bool ok = begin(&run, scene, error);
    checkpoint_close(&run.checkpoint);
    lap(&run, &summary->setup_seconds);
    for (bool again = ok; again;) {
        ok = step_to_end(&run, error);
        again = needs_faster_sound(&run, ok, error);
        if (again)
            ok = again = restart_with_faster_sound(&run, scene, error);
        lap(&run, &summary->setup_seconds);
    }
    if (ok && options->profile)
        ok = vsph_simulation_count_pairs(run.simulation, &summary->pairs, error) == VSPH_OK;
    if (run.results.folder && !ok) { /* the frames that are whole are still listed */
        collect_frames(&run.frames, true, &(vsph_error){0});
        collect_checkpoint(&run.checkpoints, true, &(vsph_error){0});
    }
    ok = comm_agree(&run.comm, ok, error);
    if (run.begun)
        ok = end_outputs(&run, ok, error);
    ok = comm_agree(&run.comm, ok, error);
    close_simulation(&run);
    if (run.lock >= 0)
        close(run.lock);
    return status_of(ok, error);
}
