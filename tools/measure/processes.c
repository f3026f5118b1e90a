/* A process for each job. This one never loads a driver or starts a thread, so it is safe to fork.
 */
#include "measure.h"

#include "base/memory.h"

#include <errno.h>
#include <omp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { POLL_MICROSECONDS = 10000 };

static volatile sig_atomic_t interrupted;

static void note_interruption(int number) {
    interrupted = number;
}

void catch_interruptions(void) {
    signal(SIGINT, note_interruption);
    signal(SIGTERM, note_interruption);
}

typedef struct {
    pid_t id; /* 0 before it starts, and once it has ended */
    double started;
    cJSON *result;
} Process;

static Path result_path(const Settings *settings, pid_t id) {
    char name[32];
    snprintf(name, sizeof name, "%d.json", (int)id);
    return path_join(settings->scratch.string, name);
}

static void set_outcome(cJSON *result, const char *status, const char *reason) {
    json_put_string(result, "status", status);
    if (reason)
        json_put_string(result, "error", reason);
}

_Noreturn static void work_in_child(const Job *job, const Settings *settings, bool is_alone) {
    setpgid(0, 0); /* so that whatever it starts can be ended with it */
    if (job->variable)
        setenv(job->variable, job->value, 1);
    if (!is_alone) {
        omp_set_num_threads(1);
        setenv("POCL_MAX_PTHREAD_COUNT", "1", 1);
    }
    cJSON *result = cJSON_CreateObject();
    vsph_error error;
    bool ok = job->work(job, settings, result, &error);
    set_outcome(result, ok ? "passed" : "failed", ok ? NULL : error.message);
    exit(!json_write(result_path(settings, getpid()).string, result, &error));
}

static cJSON *heading_of(const Job *job) {
    cJSON *result = cJSON_CreateObject();
    const char *slash = strrchr(job->scene, '/');
    if (slash)
        json_put_string(result, "scene", slash + 1);
    if (job->setting)
        json_put_string(result, "setting", job->setting);
    if (job->variable)
        json_put_string(json_put(result, "environment", cJSON_CreateObject()), job->variable,
                        job->value);
    return result;
}

static void collect(Process *process, int status, bool is_late, const Settings *settings) {
    cJSON *found = json_read(result_path(settings, process->id).string, &(vsph_error){0});
    const cJSON *member;
    cJSON_ArrayForEach (member, found)
        json_put(process->result, member->string, cJSON_Duplicate(member, true));
    if (!found && is_late)
        set_outcome(process->result, "out of time", NULL);
    else if (!found)
        set_outcome(process->result, "failed",
                    WIFSIGNALED(status) ? strsignal(WTERMSIG(status)) : "it left no result");
    json_put_number(process->result, "seconds", clock_seconds() - process->started);
    cJSON_Delete(found);
    process->id = 0;
}

static void start(Process *process, const Job *job, const Settings *settings, bool is_alone) {
    fflush(NULL);
    process->started = clock_seconds();
    pid_t id = fork();
    if (id == 0)
        work_in_child(job, settings, is_alone);
    if (id < 0)
        set_outcome(process->result, "failed", strerror(errno));
    process->id = id < 0 ? 0 : id;
}

/* Gives how many are still running. */
static size_t poll_processes(Process *processes, size_t count, bool is_late,
                             const Settings *settings) {
    size_t running = 0;
    for (Process *process = processes; process < processes + count; process++) {
        int status;
        if (process->id && is_late)
            kill(-process->id, SIGKILL);
        if (process->id && waitpid(process->id, &status, WNOHANG) == process->id)
            collect(process, status, is_late, settings);
        running += process->id != 0;
    }
    return running;
}

size_t run_jobs(const Job *jobs, size_t count, size_t at_once, double deadline,
                const Settings *settings, cJSON *list) {
    Process *processes = allocate(count, sizeof *processes, &(vsph_error){0});
    if (!processes)
        return count;
    for (size_t next = 0;; usleep(POLL_MICROSECONDS)) {
        bool is_late = interrupted || clock_seconds() > deadline;
        size_t running = poll_processes(processes, next, is_late, settings);
        if (running == 0 && next == count)
            break;
        if (running == at_once || next == count)
            continue;
        processes[next].result = json_put(list, NULL, heading_of(&jobs[next]));
        if (is_late)
            set_outcome(processes[next].result, "out of time", NULL);
        else
            start(&processes[next], &jobs[next], settings, at_once == 1);
        next++;
    }
    size_t failures = 0;
    for (size_t k = 0; k < count; k++)
        failures += strcmp(json_string(processes[k].result, "status"), "failed") == 0;
    free(processes);
    return failures;
}
