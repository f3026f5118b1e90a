/* Running a study's combinations, several at a time. */
#include "output/folder.h"
#include "output/frames.h"
#include "output/summary.h"
#include "scene/identity.h"
#include "setup/setup.h"
#include "solver/device_choice.h"
#include "solver/memory_fit.h"
#include "study/study.h"

#include <errno.h>
#include <fcntl.h>
#include <omp.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Runs at a time, each a thread. */
enum { MOST_JOBS = 256 };

typedef struct {
    const vsph_sweep_options *wanted;
    const vsph_options *options;
    Team team;
    Study study;
    bool *complete; /* runs that a resumed sweep leaves as they are */
    int devices[MOST_DEVICES];
    size_t device_count, jobs;
    pthread_mutex_t lock; /* over what follows, and the callbacks */
    size_t next_run;
    bool stopped;
} Sweep;

typedef struct {
    Sweep *sweep;
    size_t number;
    pthread_t thread;
} Worker;

/* Sets the run up as far as the device, and sees whether its folder already has it whole. */
static bool check_run(Sweep *sweep, size_t run, vsph_error *error) {
    vsph_scene *scene = study_scene(&sweep->study, run, error);
    if (!scene)
        return false;
    Path folder = run_folder(sweep->wanted->folder, run);
    cJSON *stored = sweep->wanted->resume
                        ? read_result_json(folder.string, "scene.json", &(vsph_error){0})
                        : NULL;
    cJSON *summary =
        stored ? read_result_json(folder.string, "summary.json", &(vsph_error){0}) : NULL;
    vsph_options quiet = *sweep->options;
    quiet.on_notice = NULL;
    quiet.ranks = NULL;
    Setup setup;
    bool ok = setup_create(scene, &(Resumption){.scene = stored}, &quiet,
                           &(SetupHooks){.check_size = check_rough_fit}, &setup, error) &&
              (!stored || scene_matches(setup.scene, stored, error) ||
               FAIL_IN(error, "%s holds a different scene", folder.string));
    sweep->complete[run] = strcmp(json_string(summary, "status"), "finished") == 0 &&
                           json_number(summary, "steps") == (double)setup.plan.steps;
    setup_free(&setup);
    vsph_scene_free(scene);
    cJSON_Delete(stored);
    cJSON_Delete(summary);
    return ok;
}

static bool check_runs(Sweep *sweep, vsph_error *error) {
    sweep->complete =
        arena_allocate(&sweep->study.arena, sweep->study.run_count, sizeof(bool), error);
    if (!sweep->complete)
        return false;
    for (size_t run = 0; team_leads(&sweep->team) && run < sweep->study.run_count; run++)
        if (!check_run(sweep, run, error)) {
            Text label = {0};
            study_label(&sweep->study, run, &label);
            error_prefix(error, "with %s", text_string(&label));
            text_free(&label);
            return false;
        }
    return team_broadcast(&sweep->team, sweep->complete, sweep->study.run_count * sizeof(bool),
                          error);
}

static bool clear_runs(const char *folder, size_t count, vsph_error *error) {
    for (size_t run = 0; run < count; run++) {
        Path path = run_folder(folder, run), frames = path_join(path.string, "frames");
        if (!folder_clear(path.string, error))
            return false;
        rmdir(frames.string); /* these stay if the user put anything in them */
        rmdir(path.string);
    }
    return true;
}

static bool claim_folder(const Sweep *sweep, int *lock, vsph_error *error) {
    const vsph_sweep_options *wanted = sweep->wanted;
    Path path = path_join(wanted->folder, "sweep.json");
    if (!folder_lock(wanted->folder, lock, error))
        return false;
    if (!path_exists(path.string))
        return (!folder_result(wanted->folder) ||
                BAD_INPUT(error, "%s holds a single run; choose another folder with %s",
                          wanted->folder, CONTROL(FOLDER))) &&
               json_write(path.string, study_to_json(&sweep->study), error);
    if (!wanted->overwrite && !wanted->resume)
        return BAD_INPUT(error,
                         "%s already holds a sweep; choose another folder with %s, replace it "
                         "with %s, or go on with %s",
                         wanted->folder, CONTROL(FOLDER), CONTROL(OVERWRITE), CONTROL(RESUME));
    cJSON *earlier = json_read(path.string, error);
    size_t runs = (size_t)cJSON_GetArraySize(json_find(earlier, "runs"));
    cJSON_Delete(earlier);
    if (wanted->resume && runs > sweep->study.run_count)
        return BAD_INPUT(error,
                         "%s holds a sweep of %zu runs, and this has fewer; resume with the same "
                         "lists, or start again with %s",
                         wanted->folder, runs, CONTROL(OVERWRITE));
    return (wanted->resume || clear_runs(wanted->folder, runs, error)) &&
           json_write(path.string, study_to_json(&sweep->study), error);
}

static bool keep_going(const vsph_summary *so_far, void *user) {
    (void)so_far;
    Sweep *sweep = user;
    pthread_mutex_lock(&sweep->lock);
    sweep->stopped |= sweep->wanted->keep_going && !sweep->wanted->keep_going(sweep->options->user);
    bool going = !sweep->stopped;
    pthread_mutex_unlock(&sweep->lock);
    return going;
}

static void pass_notice(const char *message, void *user) {
    Sweep *sweep = user;
    pthread_mutex_lock(&sweep->lock);
    notify(sweep->options, "%s", message);
    pthread_mutex_unlock(&sweep->lock);
}

static void run_one(Sweep *sweep, size_t number, int device) {
    char device_name[32] = "cpu";
    if (device != REFERENCE_DEVICE)
        snprintf(device_name, sizeof device_name, "opencl:%d", device);
    vsph_options options = *sweep->options;
    options.device = device_name;
    options.on_notice = pass_notice;
    options.user = sweep;
    options.ranks = NULL;
    Path folder = run_folder(sweep->wanted->folder, number),
         summary = path_join(folder.string, "summary.json");
    Text label = {0};
    study_label(&sweep->study, number, &label);
    vsph_sweep_run run = {number, sweep->study.run_count, .settings = text_string(&label)};
    vsph_scene *scene = study_scene(&sweep->study, number, &run.outcome);
    if (scene)
        vsph_run(scene, &options,
                 &(vsph_run_options){folder.string, !sweep->wanted->resume, sweep->wanted->resume,
                                     keep_going},
                 &run.summary, &run.outcome);
    vsph_scene_free(scene);
    vsph_error ignored; /* a run that could not begin still gets its row, if the disk allows */
    if (!path_exists(summary.string) && make_folders(folder.string, &ignored))
        write_summary(folder.string, &run.summary, (Findings){.notices = &(Notices){.count = 0}},
                      &run.outcome, false, &ignored);
    pthread_mutex_lock(&sweep->lock);
    if (sweep->wanted->on_run)
        sweep->wanted->on_run(&run, sweep->options->user);
    pthread_mutex_unlock(&sweep->lock);
    text_free(&label);
}

/* Ranks claim a run by making a file, which needs no rank to break off its own run and answer. */
static Path claim_path(const Sweep *sweep, size_t run) {
    char name[32];
    snprintf(name, sizeof name, ".claim_%zu", run);
    return path_join(sweep->wanted->folder, name);
}

static bool claim_run(const Sweep *sweep, size_t run) {
    if (sweep->team.size == 1)
        return true;
    Path path = claim_path(sweep, run);
    int descriptor = open(path.string, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0) /* with a full disk, one rank still finds out and says so */
        return errno != EEXIST && team_leads(&sweep->team);
    close(descriptor);
    return true;
}

static void release_claims(const Sweep *sweep) {
    for (size_t run = 0; team_leads(&sweep->team) && run < sweep->study.run_count; run++) {
        Path path = claim_path(sweep, run);
        unlink(path.string);
    }
}

static void *work(void *argument) {
    const Worker *worker = argument;
    Sweep *sweep = worker->sweep;
    int threads = omp_get_max_threads(), share = threads / (int)sweep->jobs;
    omp_set_num_threads(share > 1 ? share : 1);
    while (keep_going(NULL, sweep)) {
        pthread_mutex_lock(&sweep->lock);
        size_t run = sweep->next_run++;
        pthread_mutex_unlock(&sweep->lock);
        if (run >= sweep->study.run_count)
            break;
        if (!sweep->complete[run] && claim_run(sweep, run))
            run_one(sweep, run, sweep->devices[worker->number % sweep->device_count]);
    }
    omp_set_num_threads(threads);
    return NULL;
}

static void run_all(Sweep *sweep) {
    Worker workers[MOST_JOBS] = {{.sweep = sweep}};
    size_t started = 1;
    sweep->jobs = sweep->wanted->jobs > 0 ? (size_t)sweep->wanted->jobs : sweep->device_count;
    for (; started < sweep->jobs && started < MOST_JOBS && started < sweep->study.run_count;
         started++) {
        workers[started] = (Worker){sweep, .number = started};
        if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0)
            break;
    }
    work(&workers[0]);
    for (size_t k = 1; k < started; k++)
        pthread_join(workers[k].thread, NULL);
}

static bool conclude(const Sweep *sweep, vsph_error *error) {
    const char *folder = sweep->wanted->folder;
    size_t unfinished;
    if (!write_sweep_table(&sweep->study, folder, &unfinished, error) ||
        vsph_report(folder, error) != VSPH_OK)
        return false;
    if (sweep->stopped)
        return FAIL(error, VSPH_INTERRUPTED, "stopped with %zu of %zu runs to do; go on with %s",
                    unfinished, sweep->study.run_count, CONTROL(RESUME));
    return !unfinished ||
           FAIL(error, VSPH_DIFFERENT, "%zu of %zu runs failed; %s/sweep.csv says why", unfinished,
                sweep->study.run_count, folder);
}

/* One process uses every like device, and a rank one of them. */
static bool take_devices(Sweep *sweep, vsph_error *error) {
    if (!sweep->options->ranks) {
        sweep->device_count = choose_devices(sweep->options, sweep->devices, error);
        return sweep->device_count > 0;
    }
    sweep->device_count = 1;
    return choose_device(sweep->options, sweep->devices, error) &&
           note_unlike_devices(&sweep->team, sweep->devices[0], sweep->options, error);
}

vsph_status vsph_sweep(const vsph_sweep_options *sweep_options, const vsph_options *options,
                       vsph_error *error) {
    Sweep sweep = {sweep_options, options, team_of(options->ranks),
                   .lock = PTHREAD_MUTEX_INITIALIZER};
    int lock = -1;
    Team *team = &sweep.team;
    bool ok = study_read(sweep_options, &sweep.study, error) && check_runs(&sweep, error) &&
              take_devices(&sweep, error);
    ok = team_agree(team, ok, error) && ok &&
         (!team_leads(team) || claim_folder(&sweep, &lock, error));
    if (ok)
        release_claims(&sweep);
    if (team_agree(team, ok, error) && ok) {
        run_all(&sweep);
        ok = team_any(team, &sweep.stopped, error);
        release_claims(&sweep);
        ok = ok && (!team_leads(team) || conclude(&sweep, error));
    }
    ok = team_agree(team, ok, error);
    if (lock >= 0)
        close(lock);
    study_free(&sweep.study);
    return status_of(ok, error);
}
