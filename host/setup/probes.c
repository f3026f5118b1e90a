/* Probes to columns, gauges and entries of a step's record. */
#include "setup/stages.h"

#include <string.h>

static bool add_column(Setup *setup, const char *probe, const char *suffix, vsph_error *error) {
    size_t length = strlen(probe), suffix_size = strlen(suffix) + 1;
    char *name = arena_allocate(&setup->arena, length + suffix_size, 1, error);
    if (!name)
        return false;
    memcpy(stpcpy(name, probe), suffix, suffix_size);
    bool taken = strcmp(name, "time") == 0;
    for (size_t k = 0; k < setup->probe_column_count; k++)
        taken |= strcmp(setup->probe_columns[k], name) == 0;
    setup->probe_columns[setup->probe_column_count++] = name;
    return !taken ||
           BAD_INPUT(error, "name: probes.csv would have two columns \"%s\"; rename it", name);
}

static bool add_columns(Setup *setup, const Probe *probe, vsph_error *error) {
    if (probe->type != PROBE_VELOCITY && probe->type != PROBE_FORCE)
        return add_column(setup, probe->name, "", error);
    return add_column(setup, probe->name, "_x", error) &&
           add_column(setup, probe->name, "_y", error) &&
           (setup->model.dimensions == 2 || add_column(setup, probe->name, "_z", error));
}

static ProbePlan plan_probe(Setup *setup, const Probe *probe) {
    static const Reading readings[] = {[PROBE_PRESSURE] = READ_PRESSURE,
                                       [PROBE_VELOCITY] = READ_VELOCITY,
                                       [PROBE_LEVEL] = READ_LEVEL,
                                       [PROBE_FORCE] = READ_FORCE,
                                       [PROBE_FRONT] = READ_FRONT};
    Model *model = &setup->model;
    int slot = probe->wall_index < 0 ? -1 : setup->slot_of_wall[probe->wall_index];
    Vec at = vec_of(probe->at.values),
        origin = slot < 0 ? setup->units.origin : setup->pivots[probe->wall_index];
    ProbePlan plan = {.reading = readings[probe->type],
                      .first_column = setup->probe_column_count,
                      .gauge = {place_of(reduced_offset(at, origin, setup->units.length)), slot},
                      .at = at,
                      .direction = vec_unit(vec_or(probe->axis, vec_axis(0)))};
    if (probe->type == PROBE_FORCE)
        plan.record_entry = RECORD_LOADS + LOAD_SIZE * (size_t)slot;
    if (probe->type == PROBE_PRESSURE) {
        plan.record_entry = first_gauge_entry(model) + 2 * model->gauge_count;
        model->gauges[model->gauge_count++] = plan.gauge;
    }
    return plan;
}

bool build_probes(Setup *setup, vsph_error *error) {
    size_t count = setup->probe_count = setup->scene->probes.count;
    setup->probes = arena_allocate(&setup->arena, count, sizeof(ProbePlan), error);
    setup->probe_columns = arena_allocate(&setup->arena, 3 * count, sizeof(char *), error);
    setup->model.gauges = arena_allocate(&setup->arena, count, sizeof(Gauge), error);
    if (!setup->probes || !setup->probe_columns || !setup->model.gauges)
        return false;
    for (size_t k = 0; k < count; k++) {
        setup->probes[k] = plan_probe(setup, scene_probe(setup->scene, k));
        if (!add_columns(setup, scene_probe(setup->scene, k), error))
            return FAIL_IN(error, "probes.%zu", k);
    }
    return true;
}
