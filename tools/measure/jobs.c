/* What each kind of job does, in its own process. */
#include "measure.h"

#include <fcntl.h>
#include <math.h>
#include <spawn.h>
#include <stdarg.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Spacings from the reference, as in the tests. */
static const double AGREEMENT = 1e-3;

/* Particles in 2D and 3D that the reference steps in a second or two; and the steps to compare,
 * which are fewer in mud, where each takes many iterations. */
static const double COARSE_PARTICLES[2] = {2500, 1000};
enum { COMPARED_STEPS = 100, COMPARED_STEPS_IN_MUD = 15 };

/* s. By then a dam break has spread along its tank, and its lattice is gone. */
static const double DEVELOPED_TIME = 0.3;

enum { STEPS_BETWEEN_FRAMES = 200, OUTPUT_STEPS = 1000, SHORT_OUTPUT_STEPS = 200 };

typedef struct {
    Path path;
    char texts[8][96];
    const char *overrides[8];
    size_t count;
    vsph_plan plan; /* before it was resized */
} Recipe;

PRINTF_LIKE(2, 3) static void set(Recipe *recipe, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(recipe->texts[recipe->count], sizeof *recipe->texts, format, values);
    va_end(values);
    recipe->overrides[recipe->count] = recipe->texts[recipe->count];
    recipe->count++;
}

static vsph_scene *load(const Recipe *recipe, vsph_error *error) {
    vsph_scene *scene;
    return vsph_scene_load(recipe->path.string, recipe->overrides, recipe->count, &scene, error)
               ? NULL
               : scene;
}

static const vsph_options REFERENCE = {.device = "cpu"};

static bool find_plan(const Recipe *recipe, vsph_plan *plan, vsph_error *error) {
    vsph_scene *scene = load(recipe, error);
    bool ok = scene && !vsph_scene_check(scene, &REFERENCE, plan, error);
    vsph_scene_free(scene);
    return ok;
}

static bool read_recipe(const Job *job, const Settings *settings, Recipe *recipe,
                        vsph_error *error) {
    char name[sizeof job->scene + 8];
    snprintf(name, sizeof name, "%s.json", job->scene);
    *recipe = (Recipe){.path = path_join(settings->bundle.string, name)};
    if (job->setting)
        set(recipe, "%s", job->setting);
    return find_plan(recipe, &recipe->plan, error);
}

/* The spacing that gives about so many particles. */
static double spacing_for(const vsph_plan *plan, double particles) {
    return plan->spacing * pow((double)plan->particles / particles, 1.0 / plan->dimensions);
}

static vsph_options options_for(const Job *job, const Settings *settings) {
    return (vsph_options){settings->device, .strict_device = true, .profile = job->is_profiled,
                          .kernel_shape = strcasecmp(settings->shape, "gpu") == 0 ? VSPH_SHAPE_GPU
                                          : strcasecmp(settings->shape, "cpu") == 0
                                              ? VSPH_SHAPE_CPU
                                              : VSPH_SHAPE_AUTO};
}

static Path own_file(const Settings *settings, const char *ending) {
    char name[64];
    snprintf(name, sizeof name, "%d_%s", (int)getpid(), ending);
    return path_join(settings->scratch.string, name);
}

bool describe_device(const Job *job, const Settings *settings, cJSON *result, vsph_error *error) {
    vsph_device devices[64];
    size_t count = vsph_list_devices(devices, COUNT_OF(devices));
    cJSON *list = json_put(result, "listed", cJSON_CreateArray());
    for (size_t k = 0; k < count && k < COUNT_OF(devices); k++) {
        cJSON *device = json_put(list, NULL, cJSON_CreateObject());
        json_put_string(device, "name", devices[k].name);
        json_put_string(device, "platform", devices[k].platform);
        json_put_string(device, "type", devices[k].type);
        json_put_number(device, "memory", (double)devices[k].memory);
    }
    Recipe recipe;
    vsph_scene *scene = read_recipe(job, settings, &recipe, error) ? load(&recipe, error) : NULL;
    vsph_options options = options_for(job, settings);
    const vsph_device *chosen = &recipe.plan.device;
    bool ok = scene && !vsph_scene_check(scene, &options, &recipe.plan, error);
    if (ok) {
        json_put_string(result, "name", chosen->name);
        json_put_string(result, "type", chosen->type);
        json_put_string(result, "driver", chosen->driver);
        json_put_number(result, "memory", (double)chosen->memory);
    }
    vsph_scene_free(scene);
    return ok;
}

bool run_selftest(const Job *job, const Settings *settings, cJSON *result, vsph_error *error) {
    Path program = path_join(settings->bundle.string, "vsph-cl"),
         printed = own_file(settings, "selftest.json");
    const char *words[] = {program.string,    "selftest",   "--json",
                           "--strict-device", "--device",   settings->device,
                           "--kernel-shape",  job->setting, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, printed.string, O_WRONLY | O_CREAT,
                                     0600);
    pid_t id;
    int status = 0, failure = posix_spawn(&id, *words, &actions, NULL, (char **)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (failure || waitpid(id, &status, 0) != id)
        return FAIL(error, VSPH_IO_ERROR, "cannot run %s: %s", *words, strerror(failure));
    cJSON *findings = json_read(printed.string, error);
    json_put(result, "findings", findings ? findings : cJSON_CreateNull());
    return status == 0 || FAIL(error, VSPH_DIFFERENT, "selftest failed; see its findings");
}

static bool note_progress(const vsph_summary *so_far, void *latest) {
    *(vsph_summary *)latest = *so_far;
    return true;
}

/* `summary` is as it stood after the last step, before the final frame and checkpoint. */
static bool run_into(const Recipe *recipe, vsph_options options, Path folder, vsph_summary *summary,
                     vsph_error *error) {
    vsph_scene *scene = load(recipe, error);
    vsph_run_options run = {folder.string, .overwrite = true, .on_progress = note_progress};
    options.user = summary;
    bool ok = scene && !vsph_run(scene, &options, &run, &(vsph_summary){0}, error);
    vsph_scene_free(scene);
    return ok;
}

static void note_difference(const vsph_difference *difference, void *largest) {
    if (!(difference->spacings <= *(double *)largest))
        *(double *)largest = difference->spacings;
}

/* At the scene's own step, which is then short for its spacing. */
bool compare_with_reference(const Job *job, const Settings *settings, cJSON *result,
                            vsph_error *error) {
    Recipe recipe;
    cJSON *given =
        read_recipe(job, settings, &recipe, error) ? json_read(recipe.path.string, error) : NULL;
    if (!given)
        return false;
    const vsph_plan *plan = &recipe.plan;
    set(&recipe, "steps=%d",
        json_find(given, "fluid.rheology") ? COMPARED_STEPS_IN_MUD : COMPARED_STEPS);
    cJSON_Delete(given);
    set(&recipe, "spacing=%.17g",
        fmax(plan->spacing, spacing_for(plan, COARSE_PARTICLES[plan->dimensions == 3])));
    set(&recipe, "integrator.dt=%.17g", plan->dt);
    set(&recipe, "output.interval=1000");
    set(&recipe, "output.report=false");
    Path tested = own_file(settings, "device"), expected = own_file(settings, "reference");
    vsph_options options = options_for(job, settings);
    vsph_summary summary;
    if (!run_into(&recipe, options, tested, &summary, error) ||
        !run_into(&recipe, REFERENCE, expected, &summary, error))
        return false;
    double largest = 0;
    bool ok =
        !vsph_compare(expected.string, tested.string, AGREEMENT, note_difference, &largest, error);
    json_put_number(result, "particles", (double)summary.particles);
    json_put_number(result, "difference", largest);
    json_put_number(result, "limit", AGREEMENT);
    return ok;
}

static Path state_path(const Job *job, const Settings *settings) {
    return path_join(settings->scratch.string, job->state);
}

static vsph_simulation *start(const Job *job, const Settings *settings, bool is_developed,
                              cJSON *result, vsph_error *error) {
    Recipe recipe;
    if (!read_recipe(job, settings, &recipe, error))
        return NULL;
    set(&recipe, "spacing=%.17g", spacing_for(&recipe.plan, job->particles));
    vsph_options options = options_for(job, settings);
    vsph_simulation *simulation = NULL;
    double begun = clock_seconds();
    vsph_scene *scene = load(&recipe, error);
    if (scene && is_developed)
        vsph_simulation_load(scene, &options, state_path(job, settings).string, &simulation, error);
    else if (scene)
        vsph_simulation_create(scene, &options, &simulation, error);
    vsph_scene_free(scene);
    if (simulation) {
        json_put_number(result, "particles", (double)vsph_simulation_particle_count(simulation));
        json_put_number(result, "setup_seconds", clock_seconds() - begun);
    }
    return simulation;
}

/* Steps for so long by the clock, or until `last_step`. Batches double, so that a slow device is
 * soon done and a fast one seldom waits for the host. */
static bool step_for(vsph_simulation *simulation, double seconds, double last_step,
                     vsph_error *error) {
    double begun = clock_seconds();
    for (int64_t batch = 1; clock_seconds() < begun + seconds &&
                            (double)vsph_simulation_steps_taken(simulation) < last_step;) {
        double before = clock_seconds();
        if (vsph_simulation_step(simulation, batch, error))
            return false;
        batch *= clock_seconds() - before < seconds / 16 && batch < 64 ? 2 : 1;
    }
    return true;
}

static bool time_steps(vsph_simulation *simulation, const Job *job, cJSON *result,
                       vsph_error *error) {
    if (vsph_simulation_step(simulation, 2, error)) /* the driver may still have work to do once */
        return false;
    double before[VSPH_STAGES], after[VSPH_STAGES], begun = clock_seconds();
    int64_t first = vsph_simulation_steps_taken(simulation);
    vsph_simulation_stage_seconds(simulation, before);
    if (!step_for(simulation, job->seconds, INFINITY, error))
        return false;
    double seconds = clock_seconds() - begun,
           steps = (double)(vsph_simulation_steps_taken(simulation) - first),
           work = steps * (double)vsph_simulation_particle_count(simulation);
    vsph_simulation_stage_seconds(simulation, after);
    vsph_diagnostics diagnostics;
    if (vsph_simulation_diagnostics(simulation, &diagnostics, error))
        return false;
    json_put_number(result, "steps", steps);
    json_put_number(result, "iterations", diagnostics.iterations);
    json_put_number(result, "particle_steps_per_second", work / seconds);
    cJSON *stages =
        job->is_profiled ? json_put(result, "stage_nanoseconds", cJSON_CreateObject()) : NULL;
    for (int stage = 0; stages && stage < VSPH_STAGES; stage++)
        json_put_number(stages, vsph_stage_name(stage),
                        1e9 * (after[stage] - before[stage]) / work);
    return true;
}

/* With no seconds to step for, it only has the driver build the kernels. */
bool measure_rate(const Job *job, const Settings *settings, cJSON *result, vsph_error *error) {
    vsph_simulation *simulation = start(job, settings, job->state != NULL, result, error);
    bool ok = simulation && (job->seconds == 0 || time_steps(simulation, job, result, error));
    vsph_simulation_free(simulation);
    return ok;
}

bool develop_flow(const Job *job, const Settings *settings, cJSON *result, vsph_error *error) {
    vsph_simulation *simulation = start(job, settings, false, result, error);
    if (!simulation)
        return false;
    double dt = vsph_simulation_plan(simulation)->dt;
    bool ok = step_for(simulation, job->seconds, DEVELOPED_TIME / dt, error) &&
              !vsph_simulation_save(simulation, state_path(job, settings).string, error);
    json_put_number(result, "time", dt * (double)vsph_simulation_steps_taken(simulation));
    vsph_simulation_free(simulation);
    return ok;
}

bool measure_output(const Job *job, const Settings *settings, cJSON *result, vsph_error *error) {
    Recipe recipe;
    vsph_plan plan;
    if (!read_recipe(job, settings, &recipe, error))
        return false;
    set(&recipe, "spacing=%.17g", spacing_for(&recipe.plan, job->particles));
    if (!find_plan(&recipe, &plan, error))
        return false;
    set(&recipe, "integrator.dt=%.17g", plan.dt);
    set(&recipe, "steps=%d", settings->is_short ? SHORT_OUTPUT_STEPS : OUTPUT_STEPS);
    set(&recipe, "output.interval=%.17g", STEPS_BETWEEN_FRAMES * plan.dt);
    vsph_options options = options_for(job, settings);
    vsph_summary summary;
    Path folder = own_file(settings, "run");
    cJSON *written = run_into(&recipe, options, folder, &summary, error)
                         ? json_read(path_join(folder.string, "summary.json").string, error)
                         : NULL;
    if (!written)
        return false;
    json_put_number(result, "waiting_share",
                    summary.output_seconds / (summary.output_seconds + summary.stepping_seconds));
    json_put(result, "summary", written);
    return true;
}
