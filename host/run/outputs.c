#include "run/outputs.h"

#include "output/summary.h"
#include "run/snapshots.h"
#include "scene/scene.h"
#include "solver/monitors/monitors.h"

#include <string.h>

/* Seconds by the clock between flushes of the tables. */
static const double BETWEEN_FLUSHES = 1;

/* Each raise of the sound speed at least doubles a run's cost. Water that is still over-compressed
 * after this many has nowhere to go. */
enum { MOST_SOUND_RAISES = 3 };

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

bool is_due(const Run *run, double interval) {
    return next_due(run, step_of(run) - 1, interval) == step_of(run);
}

/* s. It is a whole number of steps, so that rows are evenly spaced. */
static double row_interval(const Run *run) {
    const Setup *setup = &run->simulation->setup;
    double wanted = setup->scene->output.sample_interval;
    return run->results.has_old_layout ? wanted
                                       : rint(steps_between(setup, wanted)) * setup->plan.dt;
}

/* A spectrum that assumed the interval asked for would be wrong. A trial run of so many `steps`
 * gets no notice. */
void note_row_interval(Run *run) {
    const Setup *setup = &run->simulation->setup;
    double wanted = setup->scene->output.sample_interval, used = row_interval(run);
    if (setup->scene->steps < 0 && wanted > setup->plan.dt && wanted < setup->plan.end_time &&
        fabs(used / wanted - 1) > 1e-3)
        notices_add(
            &run->simulation->notices,
            "output.sample_interval: rows are %.6g s apart, which is the nearest whole "
            "number of steps to %g s. For that exactly, give an integrator.dt that divides it",
            used, wanted);
}

/* The probes and the bodies have no row at an end that falls between two, which would spoil a
 * spectrum. They do if that is their only other row, or if the scene asks for that very step. */
static bool is_sampled_now(const Run *run) {
    double interval = row_interval(run);
    return is_due(run, interval) || step_of(run) < next_due(run, 0, interval) ||
           step_of(run) == run->simulation->setup.scene->steps || run->results.has_old_layout;
}

int64_t steps_to_next_output(const Run *run) {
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

void update_summary(Run *run) {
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

/* Waits until every rank has stored all that it has begun. */
static bool finish_writing(Run *run, vsph_error *error) {
    bool ok = collect_frames(&run->frames, true, error);
    ok = collect_checkpoint(&run->checkpoints, true, ok ? error : &(vsph_error){0}) && ok;
    return comm_agree(&run->comm, ok, error) &&
           results_list_frames(&run->results, run->results.frame_count, true, error);
}

/* A resume relies on the frames before the checkpoint, so they are finished first. */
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

void tell_notices(Run *run) {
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

bool open_outputs(Run *run, const Checkpoint *checkpoint, vsph_error *error) {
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

/* A checkpoint comes before the outputs of its step, so that a resumed run writes those that are
 * due there, and none that were written only because the run ended. */
bool write_outputs(Run *run, bool last, bool first, vsph_error *error) {
    const struct OutputSpec *output = &run->simulation->setup.scene->output;
    double now = clock_seconds();
    if (!collect_frames(&run->frames, false, error) ||
        !collect_checkpoint(&run->checkpoints, false, error))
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
        ok = results_flush(&run->results, error);
    }
    return ok && (!last || finish_writing(run, error));
}

bool end_outputs(Run *run, bool ok, vsph_error *error) {
    const char *folder = run->wanted->folder;
    vsph_error later;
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
        collect_frames(&run->frames, false, &later);
    ok = (!run->results.folder || results_flush(&run->results, ok ? error : &later)) && ok;
    ok = write_summary(folder, run->summary, findings_of(run), error, run->options->profile,
                       ok ? error : &later) &&
         ok;
    if (run->simulation->setup.scene->output.report && error->status != VSPH_IO_ERROR &&
        error->status != VSPH_BAD_INPUT)
        ok = write_report(folder, &run->frames.packed, ok ? error : &later) && ok;
    return folder_write_list(run->folder, ok ? error : &later) && ok;
}
