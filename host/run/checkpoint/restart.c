#include "run/checkpoint/restart.h"

#include "output/authorship.h"
#include "run/checkpoint/parts.h"
#include "run/snapshots.h"
#include "scene/identity.h"
#include "solver/diagnostics.h"
#include "solver/observation.h"
#include "solver/simulation.h"

size_t checkpoint_row_bytes(const Model *model) {
    Component components[MOST_COMPONENTS];
    return saved_components(model, components) * sizeof(double);
}

/* Observes with the last step's neighbour lists, which changes no bit of the steps that follow. In
 * an implicit run, a density may then lack a neighbour that came within reach in the last half
 * step. */
static bool observe_untouched(vsph_simulation *simulation, vsph_error *error) {
    bool was_observed = simulation->observed;
    simulation->backend->keeps_lists = true;
    bool ok = simulation_observe(simulation, error);
    simulation->backend->keeps_lists = false;
    simulation->observed = was_observed; /* so that results never use an inexact observation */
    return ok;
}

bool describe_simulation(vsph_simulation *simulation, cJSON *header, vsph_error *error) {
    Backend *backend = simulation->backend;
    const Units *units = &simulation->setup.units;
    if (!observe_untouched(simulation, error))
        return false;
    json_put(header, "scene", resolved_scene(simulation));
    json_put_string(header, "release", VSPH_VERSION);
    json_put_number(header, "inputs", simulation->setup.inputs);
    json_put_number(header, "time", simulation_time(simulation));
    json_put_number(header, "budget", simulation_budget(simulation));
    json_put_number(header, "particles", (double)simulation->count);
    json_put_numbers(header, "origin", units->origin.e, 3);
    cJSON *scales = json_put(header, "units", cJSON_CreateObject());
    json_put_number(scales, "length", units->length);
    json_put_number(scales, "speed", units->speed);
    json_put_number(scales, "density", units->density);
    describe_accounts(simulation, header);
    describe_walls(simulation, header);
    Component components[MOST_COMPONENTS];
    size_t count = saved_components(backend->model, components);
    cJSON *arrays = json_put(header, "arrays", cJSON_CreateArray());
    for (size_t k = 0; k < count; k++)
        json_put_string(arrays, NULL, component_name(components[k]).string);
    return !is_split(backend) || describe_ranks(simulation, header, error);
}

bool save_simulation(vsph_simulation *simulation, cJSON *header, const char *path,
                     vsph_error *error) {
    Backend *backend = simulation->backend;
    Component components[MOST_COMPONENTS];
    size_t count = saved_components(backend->model, components);
    HostArray values = {0};
    SharedFile file = {0};
    bool ok = describe_simulation(simulation, header, error) &&
              checkpoint_begin(&file, path, simulation->comm, header, error);
    size_t bytes =
        backend->count * sizeof(double); /* after observing, which may change the count */
    for (size_t k = 0; ok && k < count; k++)
        ok = host_array_reserve(backend, &values, bytes, error) &&
             backend_read(backend, components[k], values.bytes, error) &&
             shared_write(&file, values.bytes, bytes, error);
    host_array_release(backend, &values);
    return checkpoint_end(&file, ok, error);
}

/* `changes` gets the omitted keys whose defaults now differ from the stored values. That is allowed
 * for any run that has ever changed release, since its old scene.json may be given as the scene. */
static bool check_same_scene(const Checkpoint *checkpoint, const Setup *setup, Text *changes,
                             vsph_error *error) {
    bool is_older = !is_from_this_release(checkpoint) ||
                    json_number(checkpoint->header, "ledger.releases_crossed") > 0;
    if (scene_matches(setup->scene, json_find(checkpoint->header, "scene"),
                      is_older ? &setup->source->settings : NULL, changes, error) &&
        (json_number(checkpoint->header, "inputs") == setup->inputs ||
         refuse_changed_inputs(setup->scene, error)))
        return true;
    return error->status == VSPH_BAD_INPUT &&
           FAIL_IN(error, "the checkpoint %s is from a different scene", checkpoint->path.string);
}

/* The same scene gives the same units in every release so far. */
static bool check_units(const Checkpoint *checkpoint, const Units *units, vsph_error *error) {
    const cJSON *stored = json_find(checkpoint->header, "units");
    return (fabs(json_number(stored, "length") / units->length - 1) < 1e-12 &&
            fabs(json_number(stored, "speed") / units->speed - 1) < 1e-12 &&
            fabs(json_number(stored, "density") / units->density - 1) < 1e-12) ||
           checkpoint_lacks(checkpoint, "units", error);
}

/* A run keeps its step, so that its times and rows stay as they are. An explicit step that is
 * longer than the acoustic time of the new method is stable only because it is taken in halves. */
static bool check_step(const Checkpoint *checkpoint, const Model *model, vsph_error *error) {
    return model->implicit || model->max_halvings > 0 || model->dt <= model->acoustic_time ||
           BAD_INPUT(error,
                     "the step of the checkpoint %s is too long for this release's method; set "
                     "integrator.max_halvings to 1 or more",
                     checkpoint->path.string);
}

/* Goes on with a run of another release, from its physical state alone. */
static bool take_over(const Checkpoint *checkpoint, vsph_simulation *simulation,
                      const Text *changes, const vsph_options *options, vsph_error *error) {
    NoticeRecorder recorder;
    options = record_notices(&recorder, &simulation->notices, options);
    simulation->ledger.releases_crossed++;
    if ((changes->length && !check_step(checkpoint, &simulation->setup.model, error)) ||
        !restore_physical_state(checkpoint, simulation, options, error))
        return false;
    notify(options,
           "this run was stored by release %.40s. From t = %g s it goes on with the method of "
           "release %s, from the stored positions, velocities and densities%s%s",
           json_string(checkpoint->header, "release"), simulation_time(simulation), VSPH_VERSION,
           changes->length ? ". Keys that the scene omits have changed: " : "",
           text_string(changes));
    return true;
}

vsph_simulation *restore_simulation(const Checkpoint *checkpoint, vsph_scene *scene,
                                    Communicator *comm, const vsph_options *options,
                                    vsph_error *error) {
    Vec origin;
    if (!checkpoint_numbers(checkpoint, checkpoint->header, "origin", origin.e, 3, error))
        return NULL;
    Resumption resumed = {json_find(checkpoint->header, "scene"), .origin = &origin};
    vsph_simulation *simulation = simulation_prepare(scene, &resumed, comm, options, error);
    Text changes = {0};
    bool ok = simulation && check_same_scene(checkpoint, &simulation->setup, &changes, error);
    bool is_exact = is_from_this_release(checkpoint) && changes.length == 0;
    ok = ok && check_units(checkpoint, &simulation->setup.units, error) &&
         restore_accounts(checkpoint, simulation, is_exact, error) &&
         check_stored_walls(checkpoint, simulation, error) &&
         (is_exact ? restore_particles_exactly(checkpoint, simulation, options, error)
                   : take_over(checkpoint, simulation, &changes, options, error));
    text_free(&changes);
    if (ok)
        return simulation;
    vsph_simulation_free(simulation);
    return NULL;
}

vsph_status vsph_simulation_save(vsph_simulation *simulation, const char *path, vsph_error *error) {
    cJSON *header = cJSON_CreateObject();
    bool ok =
        simulation_check_alive(simulation, error) &&
        (!simulation->is_with_driver ||
         BAD_INPUT(error, "a run writes its own checkpoints; set output.checkpoint_interval")) &&
        check_replaceable(path, is_our_checkpoint, error) &&
        save_simulation(simulation, header, path, error);
    cJSON_Delete(header);
    return status_of(ok, error);
}

vsph_status vsph_simulation_load(vsph_scene *scene, const vsph_options *options, const char *path,
                                 vsph_simulation **simulation, vsph_error *error) {
    vsph_options alone = *options;
    alone.ranks = NULL;
    Checkpoint checkpoint = {0};
    *simulation = checkpoint_open(&checkpoint, path, true, error)
                      ? restore_simulation(&checkpoint, scene, NULL, &alone, error)
                      : NULL;
    checkpoint_close(&checkpoint);
    if (*simulation && simulation_observe(*simulation, error)) /* to count the buffers */
        return VSPH_OK;
    vsph_simulation_free(*simulation);
    *simulation = NULL;
    return error->status;
}
