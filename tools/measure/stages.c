/* Which jobs are run, in what order, and how long each stage may take. */
#include "measure.h"

#include <glob.h>
#include <math.h>
#include <omp.h>
#include <string.h>

enum { MOST_JOBS = 256 };

/* Bytes that a driver takes on a card for each process, with room for a small scene. */
static const double PROCESS_MEMORY = 1e9;

typedef struct {
    const Settings *settings;
    bool on_gpu, in_gpu_shape;
    double usual_particles; /* enough to fill the device */
    double seconds;         /* of stepping for one rate */
    Job jobs[MOST_JOBS];
    size_t count;
} Plan;

static void add(Plan *plan, const char *folder, const char *scene, Job job) {
    if (scene)
        snprintf(job.scene, sizeof job.scene, "%s/%.*s", folder, (int)strcspn(scene, "."), scene);
    if (plan->count < MOST_JOBS)
        plan->jobs[plan->count++] = job;
}

static void plan_device(Plan *plan) {
    add(plan, "scenes", "lobovsky", (Job){.work = describe_device});
}

static void plan_scenes(Plan *plan) {
    const char *pattern =
        plan->settings->is_short ? "scenes/{koshizuka,lobovsky}.json" : "scenes/*.json";
    glob_t found = {0};
    /* The bundle's own path may hold characters that are special in a pattern. */
    Text escaped = {0};
    for (const char *c = plan->settings->bundle.string; *c; c++)
        text_format(&escaped, "%s%c", *c == '/' ? "" : "\\", *c);
    glob(path_join(text_string(&escaped), pattern).string, GLOB_BRACE, NULL, &found);
    for (size_t k = 0; k < found.gl_pathc; k++)
        add(plan, "scenes", strrchr(found.gl_pathv[k], '/') + 1,
            (Job){.work = compare_with_reference});
    globfree(&found);
    text_free(&escaped);
}

static void plan_selftest(Plan *plan) {
    add(plan, NULL, NULL, (Job){run_selftest, .setting = plan->in_gpu_shape ? "gpu" : "cpu"});
}

static const char EXPLICIT[] = "integrator.alpha=0";

/* Timing each stage slows a small scene, so the rate is taken apart from the profile. */
static void plan_sizes(Plan *plan) {
    for (int power = 4; power <= (plan->settings->is_short ? 4 : 7); power++)
        for (int kind = 0; kind < (plan->settings->is_short ? 2 : 4); kind++)
            add(plan, "benchmarks", "dam_3d_default",
                (Job){measure_rate, .setting = kind < 2 ? EXPLICIT : NULL,
                      .particles = pow(10, power), .seconds = plan->seconds,
                      .is_profiled = kind % 2});
}

/* Plain water in 2D; bodies; a wavemaker; periodic axes; viscous flow through openings; a free
 * surface with openings; two fluids with tension; mud; and in 3D a gate, moorings and a mesh. */
static void plan_features(Plan *plan) {
    static const char *const SCENES[] = {
        "lobovsky", "floating_boxes", "waves", "taylor_green", "cylinder",    "weir",
        "bubble",   "droplet",        "slump", "kleefsman",    "moored_buoy", "pier"};
    for (size_t k = 0; k < (plan->settings->is_short ? 1 : COUNT_OF(SCENES)); k++)
        add(plan, "scenes", SCENES[k],
            (Job){measure_rate, .particles = plan->usual_particles, .seconds = plan->seconds,
                  .is_profiled = true});
}

static void plan_output(Plan *plan) {
    for (int kind = 0; kind < (plan->settings->is_short ? 1 : 2); kind++)
        add(plan, "benchmarks", "dam_3d_default",
            (Job){measure_output, .setting = kind ? NULL : EXPLICIT,
                  .particles = plan->usual_particles});
}

/* The flows that the tuning options are tried on. */
static const struct {
    const char *name, *scene, *setting;
} FLOWS[] = {{"explicit_2d", "dam_2d_impact_default", EXPLICIT},
             {"explicit_3d", "dam_3d_default", EXPLICIT},
             {"implicit_3d", "dam_3d_default", NULL}};

/* Tuning options, which host/opencl/program.c reads. Entry 0 keeps the defaults. */
static const struct {
    const char *variable, *value;
    enum { EITHER_SHAPE, GPU_SHAPE, CPU_SHAPE } shape;
} CHOICES[] = {{NULL, NULL, EITHER_SHAPE},
               {"VSPH_SKIN", "0.25", EITHER_SHAPE},
               {"VSPH_SKIN", "0.7", EITHER_SHAPE},
               {"VSPH_VECTOR_WIDTH", "8", CPU_SHAPE},
               {"VSPH_VECTOR_WIDTH", "16", CPU_SHAPE},
               {"VSPH_GROUP_SIZE", "32", GPU_SHAPE},
               {"VSPH_GROUP_SIZE", "64", GPU_SHAPE},
               {"VSPH_GROUP_SIZE", "128", GPU_SHAPE},
               {"VSPH_GROUP_SIZE", "256", GPU_SHAPE},
               {"VSPH_COLUMN_WIDTH", "1.5", GPU_SHAPE},
               {"VSPH_COLUMN_WIDTH", "2.75", GPU_SHAPE},
               {"VSPH_RADIX_BITS", "6", GPU_SHAPE}};

static void add_for_flows(Plan *plan, Job job, size_t choices) {
    bool is_short = plan->settings->is_short;
    for (size_t flow = 0; flow < (is_short ? 1 : COUNT_OF(FLOWS)); flow++)
        for (size_t k = 0; k < choices && !(is_short && k > 1); k++) {
            if (CHOICES[k].shape == (plan->in_gpu_shape ? CPU_SHAPE : GPU_SHAPE))
                continue;
            job.setting = FLOWS[flow].setting;
            job.state = job.seconds > 0 ? FLOWS[flow].name : NULL;
            job.variable = CHOICES[k].variable;
            job.value = CHOICES[k].value;
            add(plan, "benchmarks", FLOWS[flow].scene, job);
        }
}

static void plan_builds(Plan *plan) {
    add_for_flows(plan, (Job){measure_rate, .particles = 1000}, COUNT_OF(CHOICES));
}

/* Half the usual size, so that the flow develops in a few seconds. */
static void plan_flows(Plan *plan) {
    add_for_flows(
        plan,
        (Job){develop_flow, .particles = plan->usual_particles / 2, .seconds = 8 * plan->seconds},
        1);
}

static void plan_tuning(Plan *plan) {
    add_for_flows(plan,
                  (Job){measure_rate, .particles = plan->usual_particles / 2,
                        .seconds = plan->seconds / 2, .is_profiled = true},
                  COUNT_OF(CHOICES));
}

/* A stage must end so many seconds after the start of the first, so it may use what time the
 * earlier ones have left. Those that time nothing run their jobs side by side. */
static const struct {
    const char *name;
    void (*plan)(Plan *plan);
    double deadline;
    bool is_parallel;
} STAGES[] = {{"device", plan_device, 20, false},      {"scenes", plan_scenes, 100, true},
              {"selftest", plan_selftest, 130, false}, {"builds", plan_builds, 160, true},
              {"sizes", plan_sizes, 200, false},       {"features", plan_features, 255, false},
              {"output", plan_output, 270, false},     {"flows", plan_flows, 295, false},
              {"tuning", plan_tuning, 350, false}};

static void size_for_device(Plan *plan, const cJSON *device) {
    const Settings *settings = plan->settings;
    plan->on_gpu = strcmp(json_string(device, "type"), "gpu") == 0;
    plan->in_gpu_shape = strcasecmp(settings->shape, "gpu") == 0 ||
                         (plan->on_gpu && strcasecmp(settings->shape, "auto") == 0);
    plan->usual_particles = settings->is_short ? 2000 : plan->on_gpu ? 1e6 : 5e4;
    plan->seconds = settings->is_short ? 0.1 : 1;
}

static void add_heading(cJSON *root, const Settings *settings) {
    json_put_number(root, "version", 1);
    json_put_string(root, "program", vsph_version());
    Text commit;
    if (read_bytes(path_join(settings->bundle.string, "COMMIT").string, 256, &commit,
                   &(vsph_error){0}))
        json_put_string(root, "commit", text_string(&commit));
    text_free(&commit);
    json_put_number(root, "host_threads", omp_get_num_procs());
    json_put(root, "short", cJSON_CreateBool(settings->is_short));
}

bool run_stages(const Settings *settings, const char *path, bool *passed, vsph_error *error) {
    static Plan plan;
    plan.settings = settings;
    cJSON *root = cJSON_CreateObject();
    add_heading(root, settings);
    cJSON *stages = json_put(root, "stages", cJSON_CreateObject());
    double begun = clock_seconds();
    size_t failures = 0;
    bool ok = true;
    for (size_t k = 0; k < COUNT_OF(STAGES); k++) {
        const cJSON *device = cJSON_GetArrayItem(json_find(stages, "device"), 0);
        size_for_device(&plan, device);
        plan.count = 0;
        STAGES[k].plan(&plan);
        double room = plan.on_gpu ? json_number(device, "memory") / PROCESS_MEMORY : INFINITY;
        size_t at_once =
            STAGES[k].is_parallel ? (size_t)fmax(fmin(omp_get_num_procs(), room), 1) : 1;
        cJSON *list = json_put(stages, STAGES[k].name, cJSON_CreateArray());
        size_t failed_jobs =
            run_jobs(plan.jobs, plan.count, at_once, begun + STAGES[k].deadline, settings, list);
        failures += failed_jobs;
        size_t late = 0;
        const cJSON *result;
        cJSON_ArrayForEach (result, list)
            late += strcmp(json_string(result, "status"), "out of time") == 0;
        printf("%4.0f s  %-9s %zu passed, %zu failed, %zu out of time\n", clock_seconds() - begun,
               STAGES[k].name, plan.count - failed_jobs - late, failed_jobs, late);
        cJSON *so_far = cJSON_Duplicate(root, true);
        json_put(so_far, "passed", cJSON_CreateBool(failures == 0));
        json_put_number(so_far, "seconds", clock_seconds() - begun);
        ok = json_write(path, so_far, error);
    }
    cJSON_Delete(root);
    *passed = failures == 0;
    return ok;
}
