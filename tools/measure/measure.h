/* The bundle's program: it checks and measures a device, and writes what it finds as one JSON file.
 * docs/devices.md describes that file. */
#pragma once

#include "base/file.h"
#include "base/formats/json.h"

typedef struct {
    Path bundle, scratch; /* the folder of the scenes, and one that is removed at the end */
    const char *device, *shape;
    bool is_short;
} Settings;

typedef struct Job Job;

/* Adds what it finds to `result`. */
typedef bool Work(const Job *job, const Settings *settings, cJSON *result, vsph_error *error);

/* One measurement, which gets a process to itself. A driver that crashes or hangs then costs that
 * job alone. */
struct Job {
    Work *work;
    char scene[128];     /* from the bundle's folder, without ".json" */
    const char *setting; /* "key=value" for the scene, or NULL */
    double particles;    /* to bring the scene to; 0 leaves it as it is */
    double seconds;      /* of stepping */
    bool is_profiled;
    const char *state;            /* the name of a developed flow, to save or to start from */
    const char *variable, *value; /* to set in the environment, or NULL */
};

/* jobs.c */
Work describe_device, run_selftest, compare_with_reference, measure_rate, develop_flow,
    measure_output;

/* processes.c */

/* Runs the jobs, so many at once, and appends the result of each to `list`. At `deadline`, by
 * clock_seconds, it ends those that are running and starts no more. Gives how many failed. */
size_t run_jobs(const Job *jobs, size_t count, size_t at_once, double deadline,
                const Settings *settings, cJSON *list);

/* After this, SIGINT and SIGTERM act as a deadline for every job. */
void catch_interruptions(void);

/* stages.c */

/* Runs every stage, and rewrites the file after each. `passed` is whether no job failed. */
bool run_stages(const Settings *settings, const char *path, bool *passed, vsph_error *error);
