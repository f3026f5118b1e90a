/* A whole run: stepping from one output to the next. */
#include "output/summary.h"
#include "run/checkpoint_writer.h"
#include "run/claim.h"
#include "run/columns.h"
#include "run/disk_space.h"
#include "run/frame_writers.h"
#include "run/restart.h"
#include "run/snapshots.h"
#include "solver/monitors/monitors.h"
#include "solver/openings/openings.h"
#include "solver/simulation.h"

#include <string.h>
#include <unistd.h>

/* Seconds by the clock between reports of progress, which is how soon a signal is heeded; and
 * between flushes of the tables. Shorter ones interrupt the device more often. */
static const double BETWEEN_REPORTS = 0.25, BETWEEN_FLUSHES = 1;

/* Each at least doubles the cost of the run. Water that is still squeezed then has nowhere to go.
 */
enum { MOST_SOUND_RAISES = 3 };

typedef struct {
    const vsph_options *options;
    const vsph_run_options *wanted;
    vsph_summary *summary;
    Communicator comm;
    vsph_driver *driver;    /* or NULL */
    double driver_interval; /* s; NaN with none */
    bool was_resumed;
    bool was_taken_over; /* from another release */
    vsph_simulation *simulation;
    Checkpoint checkpoint;
    Results results;
    FrameWriters frames;
    CheckpointWriter checkpoints;
    Folder folder;
    int lock;
    bool begun; /* the folder's files are this run's, and this rank leads */
    size_t notices_told;
    double lap_start, flushed_at;
} Run;

static void lap(Run *run, double *seconds) {
    double now = clock_seconds();
    *seconds += now - run->lap_start;
    run->lap_start = now;
}

static int64_t step_of(const Run *run) {
    return (int64_t)run->simulation->ledger.step;
}

/* The first step after `step` that is nearest to a multiple of `interval`. */
static int64_t next_due(const Run *run, int64_t step, double interval) {
    if (isnan(interval))
        return INT64_MAX;
    double steps = steps_between(&run->simulation->setup, interval);
    double multiple = floor((double)step / steps);
    while (llround(multiple * steps) <= step)
        multiple++;
    return llround(multiple * steps);
}

static bool is_due(const Run *run, double interval) {
    return next_due(run, step_of(run) - 1, interval) == step_of(run);
}

static double row_interval(const Run *run) {
    return interval_of_rows(&run->simulation->setup, &run->results);
}

/* The probes and the bodies have no row at an end that falls between two, which would spoil a
 * spectrum. They do if that is their only other row, or if the scene asks for that very step. */
static bool is_sampled_now(const Run *run) {
    double interval = row_interval(run);
    return is_due(run, interval) || step_of(run) < next_due(run, 0, interval) ||
           step_of(run) == run->simulation->setup.scene->steps || run->results.has_first_layout;
}

static void update_summary(Run *run) {
    const vsph_simulation *simulation = run->simulation;
    const Backend *backend = simulation->backend;
    vsph_summary *summary = run->summary;
    summary->device = backend->device;
    summary->precision = backend->precision;
    summary->particles = simulation->setup.plan.particles;
    summary->particles_lost = simulation_lost_count(simulation);
    summary->ranks = (int)run->comm.size;
    summary->steps = step_of(run);
    summary->planned_steps = simulation->setup.plan.steps;
    summary->force_evaluations = (int64_t)simulation->ledger.evaluations;
    summary->halved_steps = (int64_t)simulation->ledger.halved_steps;
    summary->max_compression = simulation->ledger.max_compression;
    summary->most_particles = (size_t)simulation->ledger.most_particles;
    summary->particle_steps = (int64_t)simulation->ledger.particle_steps;
    summary->time = simulation_time(simulation);
    summary->end_time = simulation->setup.plan.end_time;
    memcpy(summary->stage_seconds, backend->stage_seconds, sizeof backend->stage_seconds);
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

/* Waits until every rank has stored all that it has begun. */
static bool finish_writing(Run *run, vsph_error *error) {
    bool ok = finish_frames(&run->frames, error);
    ok = finish_checkpoint(&run->checkpoints, ok ? error : &(vsph_error){0}) && ok;
    return comm_agree(&run->comm, ok, error) &&
           results_list_frames(&run->results, run->results.frame_count, true, error);
}

/* A checkpoint vouches for the frames before it, so they are finished first. */
static bool save_checkpoint(Run *run, bool is_last, vsph_error *error) {
    if (!finish_writing(run, error) || !results_flush(&run->results, error))
        return false;
    cJSON *header = cJSON_CreateObject();
    results_describe(&run->results, header);
    put_seconds(header, run->summary);
    return begin_checkpoint(&run->checkpoints, header, is_last, error);
}

static Findings findings_of(const Run *run) {
    return (Findings){&run->simulation->notices, run->simulation->setup.inputs,
                      run->results.last_probes, run->results.probe_count};
}

static void tell_notices(Run *run) {
    for (const Notices *notices = &run->simulation->notices; run->notices_told < notices->count;)
        notify(run->options, "%s", notices->messages[run->notices_told++]);
}

static bool save_summary(const Run *run, vsph_error *error) {
    return !comm_is_root(&run->comm) ||
           write_summary(run->wanted->folder, run->summary, findings_of(run), NULL, false, error);
}

/* The folder's own scene.json is left alone if it is this run's input. */
static bool save_scene(const Run *run, vsph_error *error) {
    Path path = path_join(run->folder.path, "scene.json");
    cJSON *resolved = resolved_scene(run->simulation);
    if (!run->folder.spared)
        return json_write(path.string, resolved, error);
    cJSON *given = json_is_whole(resolved, error) ? json_read(path.string, error) : NULL;
    bool ok = given != NULL;
    if (ok && !cJSON_Compare(given, resolved, true))
        notify(run->options,
               "%s is this run's input, so it is left as it is, without the settings that differ",
               path.string);
    cJSON_Delete(given);
    cJSON_Delete(resolved);
    return ok;
}

static bool open_results(Run *run, const Checkpoint *checkpoint, vsph_error *error) {
    vsph_simulation *simulation = run->simulation;
    /* Starting again would replace another release's results by those of a different method. */
    simulation->may_raise_sound = simulation->ledger.releases_crossed == 0 &&
                                  simulation->setup.has_automatic_sound && !run->driver &&
                                  !simulation->setup.may_fill_up &&
                                  simulation->ledger.sound_raises < MOST_SOUND_RAISES;
    run->notices_told = simulation->notices.count;
    for (size_t wall = 0; !run->driver && wall < simulation->setup.wall_count; wall++)
        if (wall_command(&simulation->setup, wall))
            notices_add(
                &simulation->notices,
                "walls.%zu.motion: \"%s\" is controlled, but no program drives this run, so "
                "nothing steers it",
                wall, wall_name(&simulation->setup, wall));
    update_summary(run);
    run->begun = comm_is_root(&run->comm);
    run->frames = (FrameWriters){simulation, .results = &run->results};
    run->checkpoints = (CheckpointWriter){simulation, &run->results, .saved_at = clock_seconds()};
    return (!run->begun || (folder_drop_list(run->folder.path, error) && save_summary(run, error) &&
                            save_scene(run, error))) &&
           results_open(&run->results, run->wanted->folder, &run->comm,
                        plan_results(&simulation->setup), checkpoint, error);
}

/* Nothing on disk changes until the scene and the device are known to be good. */
static bool begin(Run *run, vsph_scene *scene, vsph_error *error) {
    const char *folder = run->wanted->folder;
    Path checkpoint = path_join(folder, "checkpoint.bin");
    bool leads = comm_is_root(&run->comm);
    if (leads && path_exists(folder) &&
        !claim_folder(&run->folder, scene, run->wanted, &run->lock, error))
        return false;
    bool resuming = run->wanted->resume && path_exists(checkpoint.string);
    if (!comm_broadcast(&run->comm, &resuming, sizeof resuming, error) ||
        (resuming && !checkpoint_open(&run->checkpoint, checkpoint.string, leads, error)) ||
        !comm_agree(&run->comm, true, error) ||
        !(resuming ? resume : start_afresh)(run, scene, error))
        return false;
    if (!open_results(run, resuming ? &run->checkpoint : NULL, error))
        return false;
    note_interval_of_rows(run->simulation, &run->results);
    return true;
}

/* A checkpoint comes before the outputs of its step, so that a resumed run writes those that are
 * due there, and none that were written only because the run ended. */
static bool write_outputs(Run *run, bool last, bool first, vsph_error *error) {
    const struct OutputSpec *output = &run->simulation->setup.scene->output;
    double now = clock_seconds();
    if (!collect_frames(&run->frames, error) || !collect_checkpoint(&run->checkpoints, error))
        return false;
    bool saving = last || (isnan(output->checkpoint_interval)
                               ? is_checkpoint_due(&run->checkpoints)
                               : !first && is_due(run, output->checkpoint_interval));
    saving |= first && step_of(run) == 0 && run->simulation->ledger.sound_raises > 0;
    saving |= first && run->was_taken_over; /* so that it agrees with the new scene.json */
    if (!comm_any(&run->comm, &saving, error))
        return false;
    if (saving && (!save_checkpoint(run, last, error) || !save_summary(run, error)))
        return false;
    if (last && !simulation_inspect(run->simulation, error))
        return false;
    if (step_of(run) == run->simulation->setup.plan.steps)
        simulation_watch_compression(run->simulation, true);
    bool ok = (!(last || is_due(run, row_interval(run))) ||
               record_rows(run->simulation, &run->results, is_sampled_now(run), error)) &&
              (!(last || is_due(run, output->interval)) || begin_frame(&run->frames, error));
    if (ok && (first || now > run->flushed_at + BETWEEN_FLUSHES)) {
        run->flushed_at = now;
        return results_flush(&run->results, error);
    }
    return ok;
}

static int64_t steps_to_next_output(const Run *run) {
    const struct OutputSpec *output = &run->simulation->setup.scene->output;
    double intervals[] = {output->interval, row_interval(run), output->checkpoint_interval,
                          run->driver_interval};
    int64_t next = run->simulation->setup.plan.steps;
    for (size_t k = 0; k < COUNT_OF(intervals); k++) {
        int64_t due = next_due(run, step_of(run), intervals[k]);
        next = due < next ? due : next;
    }
    return next - step_of(run);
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

static bool go(Run *run, vsph_error *error) {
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
        bool ok = write_outputs(run, last, first, error) && (!last || finish_writing(run, error));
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
        if (!ok ||
            (run->simulation->may_raise_sound && run->simulation->ledger.squeezed_too_long > 0))
            return ok;
        affordable = fmin(4 * affordable,
                          steps * BETWEEN_REPORTS / (summary->stepping_seconds - before + 1e-9));
    }
}

/* A run that fails while it is squeezed has probably failed because of that. */
static bool needs_faster_sound(const Run *run, bool ok, const vsph_error *error) {
    const vsph_simulation *simulation = run->simulation;
    return simulation->may_raise_sound &&
           (ok ? simulation->ledger.squeezed_too_long > 0
               : error->status == VSPH_SIMULATION_FAILED && simulation->ledger.squeezed_steps > 0);
}

static void close_simulation(Run *run) {
    frame_writers_free(&run->frames);
    checkpoint_writer_free(&run->checkpoints);
    results_close(&run->results);
    run->results = (Results){0};
    vsph_simulation_free(run->simulation);
}

static const char RAISED[] = ".sound_speed: raised";

/* From the start, so that all of the results have one sound speed and one step. */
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
            if (strstr(old->notices.messages[k], RAISED))
                notices_add(&fresh->notices, "%s", old->notices.messages[k]);
        notices_add(&fresh->notices, "%s", notice);
        close_simulation(run); /* before the new one takes the device's memory */
        run->simulation = fresh;
        run->begun = false;
    }
    return fresh != NULL && simulation_open_device(fresh, &quiet, error) &&
           simulation_start(fresh, error) && comm_agree(&run->comm, true, error) &&
           (!comm_is_root(&run->comm) || folder_clear(run->folder, error)) &&
           open_results(run, NULL, error);
}

/* After a failure, which is the one to report, the frames that are whole are still listed. */
static void salvage_writing(Run *run) {
    finish_frames(&run->frames, &(vsph_error){0});
    finish_checkpoint(&run->checkpoints, &(vsph_error){0});
}

/* Keeps what there is, whatever happened. An earlier failure is the one to report. */
static bool end(Run *run, bool ok, vsph_error *error) {
    const char *folder = run->wanted->folder;
    vsph_error later, *next = ok ? error : &later;
    if (ok)
        *error = (vsph_error){VSPH_OK, ""};
    update_summary(run);
    if (run->summary->particles_lost)
        notices_add(&run->simulation->notices,
                    "%zu of %zu particles left the scene for good, and were removed",
                    run->summary->particles_lost,
                    run->summary->particles + (size_t)run->simulation->ledger.added_particles);
    if (ok && run->summary->halved_steps > run->summary->steps / 10)
        notices_add(
            &run->simulation->notices,
            "%lld of %lld steps had to be halved, which can spoil the energy budget; shorten "
            "the step (integrator.dt or cfl)",
            (long long)run->summary->halved_steps, (long long)run->summary->steps);
    tell_notices(run);
    if (run->results.folder) /* by now the other ranks have stored their pieces too */
        collect_frames(&run->frames, &later);
    ok = (!run->results.folder || results_flush(&run->results, next)) && ok;
    next = ok ? error : &later;
    ok =
        write_summary(folder, run->summary, findings_of(run), error, run->options->profile, next) &&
        ok;
    if (run->simulation->setup.scene->output.report && error->status != VSPH_IO_ERROR &&
        error->status != VSPH_BAD_INPUT)
        ok = write_report(folder, &run->frames.packed, ok ? error : &later) && ok;
    return folder_write_list(run->folder, ok ? error : &later) && ok;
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
        ok = go(&run, error);
        again = needs_faster_sound(&run, ok, error);
        if (again)
            ok = again = restart_with_faster_sound(&run, scene, error);
        lap(&run, &summary->setup_seconds);
    }
    if (ok && options->profile)
        ok = vsph_simulation_count_pairs(run.simulation, &summary->pairs, error) == VSPH_OK;
    if (run.results.folder && !ok)
        salvage_writing(&run);
    ok = comm_agree(&run.comm, ok, error);
    if (run.begun)
        ok = end(&run, ok, error);
    ok = comm_agree(&run.comm, ok, error);
    close_simulation(&run);
    if (run.lock >= 0)
        close(run.lock);
    return status_of(ok, error);
}
