#include "run/restart.h"

#include "output/authorship.h"
#include "run/accounts.h"
#include "run/snapshots.h"
#include "scene/identity.h"

#include <stdlib.h>

enum { BOX_NUMBERS = sizeof(Bounds) / sizeof(double) };

size_t checkpoint_row_bytes(const Model *model) {
    Component components[MOST_COMPONENTS];
    return stored_components(model, components) * sizeof(double);
}

typedef struct {
    Backend *backend;
    Component components[MOST_COMPONENTS];
    HostArray values;
} Saved;

static const double *read_saved(void *source, size_t array, vsph_error *error) {
    Saved *saved = source;
    Backend *backend = saved->backend;
    bool ok = host_array_reserve(backend, &saved->values, backend->count * sizeof(double), error) &&
              backend_read(backend, saved->components[array], saved->values.bytes, error);
    return ok ? saved->values.bytes : NULL;
}

static bool describe_ranks(const vsph_simulation *simulation, cJSON *header, vsph_error *error) {
    const Partition *partition = &simulation->partition;
    size_t size = partition->team->size;
    double held = (double)simulation->backend->count;
    double *shares = team_gather(partition->team, &held, sizeof held, error);
    if (!shares)
        return false;
    cJSON *ranks = json_put(header, "ranks", cJSON_CreateObject());
    json_put_numbers(ranks, "particles", shares, size);
    json_put_numbers(ranks, "boxes", (const double *)partition->boxes, size * BOX_NUMBERS);
    json_put_number(ranks, "tolerated_imbalance", partition->tolerated_imbalance);
    free(shares);
    return true;
}

bool describe_simulation(vsph_simulation *simulation, cJSON *header, vsph_error *error) {
    Backend *backend = simulation->backend;
    if (!backend->table->read_bodies(backend, simulation->bodies, error) ||
        (is_split(backend) && !describe_ranks(simulation, header, error)))
        return false;
    json_put(header, "scene", resolved_scene(simulation));
    json_put_number(header, "inputs", simulation->setup.inputs);
    json_put_number(header, "method", simulation->setup.scene->first_method ? 1 : 2);
    json_put_number(header, "particles", (double)simulation->count);
    json_put_numbers(header, "origin", simulation->setup.units.origin.e, 3);
    describe_accounts(simulation, header);
    Component components[MOST_COMPONENTS];
    size_t count = stored_components(backend->model, components);
    cJSON *arrays = json_put(header, "arrays", cJSON_CreateArray());
    for (size_t k = 0; k < count; k++) {
        ComponentName name = component_name(components[k]);
        json_put_string(arrays, NULL, name.string);
    }
    return true;
}

bool save_simulation(vsph_simulation *simulation, cJSON *header, const char *path,
                     vsph_error *error) {
    Backend *backend = simulation->backend;
    Saved saved = {.backend = backend};
    stored_components(backend->model, saved.components);
    bool ok = describe_simulation(simulation, header, error) &&
              checkpoint_write(path, simulation->team, header,
                               (CheckpointArrays){backend->count, read_saved, &saved}, error);
    host_array_release(backend, &saved.values);
    return ok;
}

/* This rank's part of the stored particles. */
typedef struct {
    const Checkpoint *checkpoint;
    size_t first, count;
    size_t id_limit, opening_count, fluid_count;
} Share;

/* On as many ranks as wrote it, each gets its own particles and box back, so that the run goes on
 * bit for bit. Otherwise they are dealt out evenly, and migrate. */
static bool find_share(Share *share, Partition *partition, vsph_error *error) {
    const Checkpoint *checkpoint = share->checkpoint;
    size_t rank = partition->team->rank, size = partition->team->size,
           total = checkpoint->particles;
    const cJSON *ranks = json_find(checkpoint->header, "ranks"),
                *counts = json_find(ranks, "particles"), *count;
    share->first = total * rank / size;
    share->count = total * (rank + 1) / size - share->first;
    if ((size_t)cJSON_GetArraySize(counts) != size)
        return true;
    size_t sum = 0, index = 0;
    cJSON_ArrayForEach (count, counts) {
        size_t held = (size_t)fmin(fmax(cJSON_GetNumberValue(count), 0), (double)total);
        if (index++ == rank) {
            share->first = sum;
            share->count = held;
        }
        sum += held;
    }
    partition->tolerated_imbalance = fmax(json_number(ranks, "tolerated_imbalance"), 0);
    return (sum == total || checkpoint_damaged(checkpoint, error)) &&
           checkpoint_numbers(checkpoint, ranks, "boxes", (double *)partition->boxes,
                              size * BOX_NUMBERS, error);
}

/* Format 2 began with the fields up to the shifting velocity, and the id. Any other is newer than
 * some checkpoints, where it starts at 0. Exposure, which only spreads, starts at 1. */
static bool may_be_absent(Field field) {
    return field > FIELD_SHIFTING_VELOCITY && field != FIELD_ID;
}

static bool fill_with_stored(const void *source, Component component, size_t count, double *values,
                             vsph_error *error) {
    const Share *share = source;
    ComponentName name = component_name(component);
    if (may_be_absent(component.field) && !checkpoint_has_array(share->checkpoint, name.string)) {
        for (size_t k = 0; k < count; k++)
            values[k] = component.field == FIELD_EXPOSURE;
        return true;
    }
    if (!checkpoint_read_array(share->checkpoint, name.string, share->first, count, values, error))
        return false;
    bool is_integer = is_integer_field(component.field);
    size_t limit = component.field == FIELD_ID      ? share->id_limit
                   : component.field == FIELD_FLUID ? share->fluid_count
                                                    : share->opening_count + 1;
    for (size_t k = 0; is_integer && k < count; k++)
        if (values[k] < 0 || values[k] >= (double)limit)
            return checkpoint_damaged(share->checkpoint, error);
    return true;
}

static bool check_same_scene(const Checkpoint *checkpoint, const Setup *setup, vsph_error *error) {
    if (scene_matches(setup->scene, json_find(checkpoint->header, "scene"), error) &&
        (json_number(checkpoint->header, "inputs") == setup->inputs ||
         refuse_changed_inputs(setup->scene, error)))
        return true;
    return error->status == VSPH_BAD_INPUT &&
           FAIL_IN(error, "the checkpoint %s is from a different scene", checkpoint->path.string);
}

static bool restore_state(const Checkpoint *checkpoint, vsph_simulation *simulation,
                          const vsph_options *options, vsph_error *error) {
    if (!restore_accounts(checkpoint, simulation, error))
        return false;
    Share share = {checkpoint, .id_limit = simulation_id_limit(simulation),
                   .opening_count = simulation->setup.model.opening_count,
                   .fluid_count = simulation->setup.model.fluid_count};
    return find_share(&share, &simulation->partition, error) &&
           simulation_open_device(simulation, options, error) &&
           simulation_resume(simulation, share.count, (ParticleSource){fill_with_stored, &share},
                             error);
}

vsph_simulation *restore_simulation(const Checkpoint *checkpoint, vsph_scene *scene, Team *team,
                                    const vsph_options *options, vsph_error *error) {
    Vec origin;
    if (!checkpoint_numbers(checkpoint, checkpoint->header, "origin", origin.e, 3, error))
        return NULL;
    Resumption resumed = {json_find(checkpoint->header, "scene"), &origin,
                          !(json_number(checkpoint->header, "method") > 1)};
    vsph_simulation *simulation = simulation_prepare(scene, &resumed, team, options, error);
    if (simulation && check_same_scene(checkpoint, &simulation->setup, error) &&
        restore_state(checkpoint, simulation, options, error))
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
    bool ok = *simulation && simulation_observe(*simulation, error); /* to count the buffers */
    if (!ok) {
        vsph_simulation_free(*simulation);
        *simulation = NULL;
    }
    return status_of(ok, error);
}
