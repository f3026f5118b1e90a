/* Gives each probe its columns in probes.csv, its gauge, and its entry in a step's record. */
#include "setup/probes.h"
#include "scene/fluids.h"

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
    bool is_vector = probe->type == PROBE_VELOCITY || probe->type == PROBE_FORCE ||
                     probe->type == PROBE_CENTROID ||
                     (probe->type == PROBE_TORQUE && setup->model.dimensions == 3);
    if (!is_vector)
        return add_column(setup, probe->name, "", error);
    return add_column(setup, probe->name, "_x", error) &&
           add_column(setup, probe->name, "_y", error) &&
           (setup->model.dimensions == 2 || add_column(setup, probe->name, "_z", error));
}

Vec probe_point(const Scene *scene, const Probe *probe) {
    if (probe->type != PROBE_LEVEL || probe->at.count == scene->dimensions)
        return vec_of(probe->at.values);
    Vec point = {{0}}; /* the coordinate that is most nearly up stays 0 */
    for (int k = 0, up = vec_main_axis(scene_up(scene)); k < probe->at.count; k++)
        point.e[k + (k >= up)] = probe->at.values[k];
    return point;
}

static void plan_zone(const Setup *setup, const Probe *probe, Vec origin, ProbePlan *plan) {
    Vec far = vec(1e30, 1e30, 1e30);
    Bounds box = probe->box.present ? (Bounds){probe->box.min, probe->box.max}
                                    : (Bounds){vec_scale(-1, far), far};
    plan->zone = (Zone){place_of(clamped_offset(box.min, origin, setup->units.length)),
                        place_of(clamped_offset(box.max, origin, setup->units.length)),
                        plan->gauge.pose_index, .axis = -1, .fluids = plan->gauge.fluids};
    vec_store(plan->direction, plan->zone.front);
    for (int axis = 0; axis < setup->model.dimensions; axis++)
        if (box.min.e[axis] == box.max.e[axis]) {
            plan->zone.axis = axis;
            plan->direction = vec_unit(vec_or(probe->axis, vec_axis(axis)));
        }
}

/* A bit for each fluid that the probe reads. Where liquids fill their tank, the only surface is the
 * interface under the lightest, so a level or a front leaves that one out. */
static unsigned fluids_read(const Setup *setup, const Probe *probe) {
    const Scene *scene = setup->scene;
    if (probe->type == PROBE_PRESSURE || probe->type == PROBE_VELOCITY)
        return EVERY_FLUID;
    if (probe->fluid)
        return 1U << probe->fluid_index;
    unsigned liquids = liquids_of(scene);
    bool lacks_surface =
        setup->fluid.enclosed && fluid_count(scene) > 1 && liquids + 1 == 1U << fluid_count(scene);
    bool seeks_surface = probe->type == PROBE_LEVEL || probe->type == PROBE_FRONT;
    return lacks_surface && seeks_surface ? liquids & ~(1U << lightest_fluid(scene)) : liquids;
}

static ProbePlan plan_probe(Setup *setup, const Probe *probe) {
    static const Reading readings[] = {
        [PROBE_PRESSURE] = READ_PRESSURE, [PROBE_VELOCITY] = READ_VELOCITY,
        [PROBE_LEVEL] = READ_LEVEL,       [PROBE_FORCE] = READ_FORCE,
        [PROBE_FRONT] = READ_FRONT,       [PROBE_TORQUE] = READ_TORQUE,
        [PROBE_VOLUME] = READ_ZONE,       [PROBE_FLOW] = READ_ZONE,
        [PROBE_CENTROID] = READ_CENTROID};
    Model *model = &setup->model;
    int pose_index = probe->wall_index < 0 ? -1 : setup->pose_index_of_wall[probe->wall_index];
    Vec at = probe_point(setup->scene, probe),
        origin = pose_index < 0 ? setup->units.origin : setup->pivots[probe->wall_index];
    ProbePlan plan = {.reading = readings[probe->type],
                      .first_column = setup->probe_column_count,
                      .gauge = {place_of(reduced_offset(at, origin, setup->units.length)),
                                pose_index, fluids_read(setup, probe)},
                      .at = at,
                      .direction = vec_unit(vec_or(probe->axis, vec_axis(0))),
                      .wall = probe->wall_index};
    if (probe->type == PROBE_LEVEL)
        plan.direction = scene_up(setup->scene);
    if (plan.reading == READ_ZONE || plan.reading == READ_CENTROID || plan.reading == READ_FRONT)
        plan_zone(setup, probe, origin, &plan);
    if (probe->type == PROBE_TORQUE && probe->at.count == 0) {
        const Wall *wall = scene_wall(setup->scene, (size_t)probe->wall_index);
        plan.at = wall_is_fixed(wall) ? bounds_center(wall->shape.bounds) : origin;
    }
    if (probe->wall)
        plan.record_entry = RECORD_LOADS + LOAD_SIZE * (size_t)pose_index;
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
