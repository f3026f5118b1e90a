/* Runs the set-up's stages in order, and holds the small ones. */
#include "setup/setup.h"

#include "scene/identity.h"
#include "scene/method.h"
#include "setup/bodies/bodies.h"
#include "setup/checks/checks.h"
#include "setup/defaults/defaults.h"
#include "setup/fluid/fill.h"
#include "setup/openings/plan.h"
#include "setup/packing/packing.h"
#include "setup/probes.h"
#include "setup/walls/walls.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool copy_list(List *list, size_t spare, size_t size, Arena *arena, vsph_error *error) {
    void *copy = arena_allocate(arena, list->count + spare, size, error);
    list->items = copy && list->count ? memcpy(copy, list->items, list->count * size) : copy;
    return copy != NULL;
}

/* Other simulations may share the source, so settings are resolved in a copy. Its list of walls has
 * room for a housing behind each opening. */
static bool copy_scene(Setup *setup, vsph_error *error) {
    Arena *arena = &setup->arena;
    Scene *scene = setup->scene = arena_allocate(arena, 1, sizeof *scene, error);
    if (!scene)
        return false;
    *scene = setup->source->settings;
    return copy_list(&scene->fluids, 0, sizeof(MaterialSpec), arena, error) &&
           copy_list(&scene->walls, opening_count(scene), sizeof(Wall), arena, error) &&
           copy_list(&scene->links, 0, sizeof(LinkSpec), arena, error) &&
           copy_list(&scene->inlets, 0, sizeof(OpeningSpec), arena, error) &&
           copy_list(&scene->outlets, 0, sizeof(OpeningSpec), arena, error) &&
           copy_list(&scene->absorbers, 0, sizeof(AbsorberSpec), arena, error);
}

static bool choose_units(Setup *setup, vsph_error *error) {
    const Scene *scene = setup->scene;
    Units *units = &setup->units;
    *units = (Units){.length = scene->spacing,
                     .speed = densest_fluid(scene)->sound_speed,
                     .density = densest_fluid(scene)->density};
    units->time = units->length / units->speed;
    units->mass = units->density * pow(units->length, (double)scene->dimensions);
    units->pressure = units->density * units->speed * units->speed;
    units->energy = units->mass * units->speed * units->speed;
    const Fluid *fluid = &setup->fluid;
    units->origin = fluid->count ? vec_step(fluid->first, 1 / (double)fluid->count, fluid->offsets)
                                 : bounds_center(fluid->bounds);
    for (int axis = 0; axis < scene->dimensions; axis++) {
        if (scene_period(scene, axis) > 0)
            units->origin.e[axis] = scene->periodic.range[axis].values[0];
        double reach = fmax(fluid->bounds.max.e[axis] - units->origin.e[axis],
                            units->origin.e[axis] - fluid->bounds.min.e[axis]);
        if (!(reach <= POSITION_LIMIT * units->length))
            return BAD_INPUT(error,
                             "regions: particles or openings lie over %d spacings from the fluid's "
                             "middle along %c; check their units, or use a larger spacing",
                             POSITION_LIMIT, "xyz"[axis]);
    }
    return true;
}

static bool convert_pressures(Setup *setup, vsph_error *error) {
    size_t first_bad = SIZE_MAX;
#pragma omp parallel for reduction(min : first_bad)
    for (size_t k = 0; k < setup->fluid.held; k++) {
        FluidParticle *particle = &setup->fluid.particles[k];
        const MaterialSpec *fluid = scene_fluid(setup->scene, particle->fluid);
        if (isnan(particle->density)) {
            double density = tait_density(particle->pressure / bulk_modulus(fluid));
            particle->density = fluid->density * density;
            /* Layered fluids are never packed, but gain mass as packed water does, or they sag. */
            if (fluid_count(setup->scene) > 1 && density > 1)
                particle->mass *= settled_mass_factor(density);
        }
        if (!(particle->density > 0) && k < first_bad)
            first_bad = k;
    }
    if (first_bad == SIZE_MAX)
        return true;
    const FluidParticle *bad = &setup->fluid.particles[first_bad];
    error_set(error, VSPH_BAD_INPUT,
              "it is too low to carry an initial pressure of %g Pa; raise it", bad->pressure);
    return bad->fluid ? FAIL_IN(error, "fluids.%d.sound_speed", bad->fluid - 1)
                      : FAIL_IN(error, "fluid.sound_speed");
}

static bool build_absorbers(Setup *setup, vsph_error *error) {
    Model *model = &setup->model;
    model->absorber_count = setup->scene->absorbers.count;
    model->absorbers =
        arena_allocate(&setup->arena, model->absorber_count, sizeof(Absorber), error);
    for (size_t k = 0; model->absorbers && k < model->absorber_count; k++) {
        const AbsorberSpec *spec = (const AbsorberSpec *)setup->scene->absorbers.items + k;
        Absorber *absorber = &model->absorbers[k];
        Vec min = reduced_point(&setup->units, spec->box.min),
            max = reduced_point(&setup->units, spec->box.max);
        Vec ramp =
            vec_scale(1 / fabs(vec_dot(vec_sub(max, min), spec->direction)), spec->direction);
        vec_store(min, absorber->min);
        vec_store(max, absorber->max);
        vec_store(ramp, absorber->ramp);
        absorber->ramp_start = fmin(vec_dot(ramp, min), vec_dot(ramp, max));
        absorber->strength = spec->strength * setup->units.time;
    }
    return model->absorbers != NULL;
}

static void complete_plan(Setup *setup) {
    vsph_plan *plan = &setup->plan;
    plan->dimensions = setup->model.dimensions;
    plan->particles = setup->fluid.count;
    vec_store(setup->fluid.bounds.min, plan->min);
    vec_store(setup->fluid.bounds.max, plan->max);
    plan->spacing = setup->units.length;
    plan->sound_speed = setup->units.speed;
    setup->model.dt = plan->dt / setup->units.time;
}

static bool run_stages(Setup *setup, const Resumption *resumed, const vsph_options *options,
                       const SetupHooks *hooks, PackingRegion *to_pack, vsph_error *error) {
    Scene *scene = setup->scene;
    snprintf(setup->sound_key, sizeof setup->sound_key,
             scene->densest ? "fluids.%zu.sound_speed" : "fluid.sound_speed", scene->densest - 1);
    setup->has_automatic_sound =
        isnan(densest_fluid(scene)->sound_speed) && isnan(scene->integrator.dt);
    const cJSON *stored = resumed ? resumed->scene : NULL;
    if (resumed)
        adopt_settings(scene, stored);
    if (resumed && resumed->keeps_method)
        adopt_method(scene, stored);
    resolve_method(scene);
    if (!check_extent(scene, options, hooks, error) || !prepare_walls(setup, error) ||
        !resolve_lines(setup, options, error) || !plan_openings(setup, stored, options, error) ||
        !fill_regions(scene, options, &setup->fluid, to_pack, error) ||
        !resolve_physics(setup, stored, options, error) || !choose_units(setup, error))
        return false;
    if (resumed && resumed->origin)
        setup->units.origin = *resumed->origin;
    for (size_t k = 0; k < opening_count(scene); k++)
        scene_opening(scene, k)->is_free_outfall =
            setup->openings[k].lets_fall && !setup->fluid.enclosed;
    set_physics(setup);
    if (!assign_pose_indices(setup, error))
        return false;
    if (hooks->on_method) {
        Model method = setup->model;
        method.opening_count = opening_count(scene);
        method.link_count = scene->links.count;
        hooks->on_method(&method, hooks->user);
    }
    if (!build_bodies(setup, error) || !build_links(setup, error) ||
        !resolve_times(setup, options, error) || !review_table_times(setup, options, error) ||
        !start_joints(setup, options, error) || !build_patches(setup, error) ||
        !check_room_for_inflow(setup, error) || !build_openings(setup, error) ||
        !build_absorbers(setup, error) || !build_probes(setup, error))
        return false;
    review_bodies(setup, options);
    complete_plan(setup);
    set_escape_level(setup);
    return (!to_pack || pack_still_water(setup, to_pack, options->ranks, error)) &&
           convert_pressures(setup, error);
}

static bool create(vsph_scene *scene, const Resumption *resumed, const vsph_options *options,
                   const SetupHooks *hooks, bool packs, Setup *setup, vsph_error *error) {
    *setup = (Setup){.source = scene_retain(scene), .source_name = scene->source};
    for (size_t k = 0; k < scene->notices.count; k++)
        notify(options, "%s", scene->notices.messages[k]);
    PackingRegion to_pack = {0};
    bool ok = copy_scene(setup, error) &&
              run_stages(setup, resumed, options, hooks, packs ? &to_pack : NULL, error);
    numbering_free(&to_pack.cells);
    return ok || FAIL_IN(error, "%s", scene->source);
}

bool setup_create(vsph_scene *scene, const Resumption *resumed, const vsph_options *options,
                  const SetupHooks *hooks, Setup *setup, vsph_error *error) {
    bool has_particles = resumed && resumed->origin; /* in its checkpoint */
    /* A mesh file may be gone since it was loaded. Only a checkpoint would miss its checksum. */
    return create(scene, resumed, options, hooks, !has_particles, setup, error) &&
           (checksum_inputs(&scene->settings, &setup->inputs, error) ||
            error->status == VSPH_BAD_INPUT);
}

bool setup_create_unpacked(vsph_scene *scene, const vsph_options *options, const SetupHooks *hooks,
                           Setup *setup, vsph_error *error) {
    return create(scene, NULL, options, hooks, false, setup, error);
}

void setup_drop_particles(Setup *setup) {
    free(setup->fluid.particles);
    setup->fluid.particles = NULL;
}

void setup_free(Setup *setup) {
    setup_drop_particles(setup);
    free(setup->model.bricks);
    free(setup->model.tables);
    free(setup->model.markers);
    arena_free(&setup->arena);
    vsph_scene_free(setup->source);
}
