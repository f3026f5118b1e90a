/* Running a study's combinations, several at a time. */
#include "output/folder.h"
#include "output/summary.h"
#include "scene/identity.h"
#include "solver/device/device_choice.h"
#include "study/preflight.h"

#include <errno.h>
#include <fcntl.h>
#include <omp.h>
#include <pthread.h>
#include <unistd.h>

/* Runs at a time, each a thread. */
enum { MOST_JOBS = 256 };

typedef struct {
    const vsph_sweep_options *wanted;
    const vsph_options *options;
    Communicator comm;
    Study study;
    RunPlan *plans;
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

static bool plan_runs(Sweep *sweep, vsph_error *error) {
    size_t count = sweep->study.run_count;
    sweep->plans = arena_allocate(&sweep->study.arena, count, sizeof *sweep->plans, error);
    return sweep->plans &&
           (!comm_is_root(&sweep->comm) ||
            check_runs(&sweep->study, sweep->wanted, sweep->options, sweep->plans, error)) &&
           comm_broadcast(&sweep->comm, sweep->plans, count * sizeof *sweep->plans, error);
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

/* A file that is edited while the sweep runs must not reach only some of its runs. */
static bool has_same_inputs(const vsph_scene *scene, const RunPlan *plan, vsph_error *error) {
    uint32_t inputs;
    return checksum_inputs(&scene->settings, &inputs, error) &&
           (inputs == plan->inputs || refuse_changed_inputs(&scene->settings, error));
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
    if (scene && has_same_inputs(scene, &sweep->plans[number], &run.outcome))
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

/* A rank claims a run by creating a file, so no other rank has to pause its own run to answer. */
static Path claim_path(const Sweep *sweep, size_t run) {
    char name[48];
    snprintf(name, sizeof name, ".vsph-claim_%zu", run);
    return path_join(sweep->wanted->folder, name);
}

static bool claim_run(const Sweep *sweep, size_t run) {
    if (sweep->comm.size == 1)
        return true;
    int descriptor =
        open(claim_path(sweep, run).string, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0) /* with a full disk, one rank still finds out and says so */
        return errno != EEXIST && comm_is_root(&sweep->comm);
    close(descriptor);
    return true;
}

static void release_claims(const Sweep *sweep) {
    for (size_t run = 0; comm_is_root(&sweep->comm) && run < sweep->study.run_count; run++)
        unlink(claim_path(sweep, run).string);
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
        if (!sweep->plans[run].is_complete && claim_run(sweep, run))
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
        vsph_report(folder, error) != VSPH_OK ||
        !folder_write_list((Folder){folder, .kind = OF_SWEEP}, error))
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
           note_unlike_devices(&sweep->comm, sweep->devices[0], sweep->options, error);
}

vsph_status vsph_sweep(const vsph_sweep_options *sweep_options, const vsph_options *options,
                       vsph_error *error) {
    Sweep sweep = {sweep_options, options, comm_of(options->ranks),
                   .lock = PTHREAD_MUTEX_INITIALIZER};
    int lock = -1;
    Communicator *comm = &sweep.comm;
    bool ok = study_read(sweep_options, &sweep.study, error) && plan_runs(&sweep, error) &&
              take_devices(&sweep, error);
    ok = comm_agree(comm, ok, error) && ok &&
         (!comm_is_root(comm) ||
          claim_sweep_folder(&sweep.study, sweep_options, sweep.plans, &lock, error));
    if (ok)
        release_claims(&sweep);
    if (comm_agree(comm, ok, error) && ok) {
        run_all(&sweep);
        ok = comm_any(comm, &sweep.stopped, error);
        release_claims(&sweep);
        ok = ok && (!comm_is_root(comm) || conclude(&sweep, error));
    }
    ok = comm_agree(comm, ok, error);
    if (lock >= 0)
        close(lock);
    study_free(&sweep.study);
    return status_of(ok, error);
}
