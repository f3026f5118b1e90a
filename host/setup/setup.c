#include "setup/setup.h"

#include "base/file.h"
#include "scene/identity.h"
#include "scene/motion.h"
#include "setup/profile.h"

#include <stdlib.h>

/* The young boundary layer under a surge drags more than a settled one; docs/validation.md has the
 * fit. */
static const double WALL_LAW_FACTOR = 3;

/* The drag on water that closes on a wall, in sound speeds: for each unit of artificial viscosity,
 * and the most that leaves an explicit step stable. */
static const double NORMAL_DRAG = 5, MOST_NORMAL_DRAG = 0.2;

static bool choose_units(Setup *setup, vsph_error *error) {
    const Scene *scene = &setup->scene;
    Units *units = &setup->units;
    *units = (Units){.length = scene->spacing,
                     .speed = scene->fluid.sound_speed,
                     .density = scene->fluid.density};
    units->time = units->length / units->speed;
    units->mass = units->density * pow(units->length, (double)scene->dimensions);
    units->pressure = units->density * units->speed * units->speed;
    units->energy = units->mass * units->speed * units->speed;
    const Fluid *fluid = &setup->fluid;
    units->origin = vec_step(fluid->first, 1 / (double)fluid->count, fluid->offsets);
    for (int axis = 0; axis < scene->dimensions; axis++) {
        if (scene_period(scene, axis) > 0)
            units->origin.e[axis] = scene->periodic.range[axis].values[0];
        double reach = fmax(fluid->bounds.max.e[axis] - units->origin.e[axis],
                            units->origin.e[axis] - fluid->bounds.min.e[axis]);
        if (!(reach <= POSITION_LIMIT * units->length))
            return BAD_INPUT(error,
                             "regions: particles lie over %d spacings from the fluid's middle "
                             "along %c; check their units, or use a larger spacing",
                             POSITION_LIMIT, "xyz"[axis]);
    }
    return true;
}

static bool convert_pressures(Setup *setup, vsph_error *error) {
    for (size_t k = 0; k < setup->fluid.held; k++) {
        FluidParticle *particle = &setup->fluid.particles[k];
        if (isnan(particle->density))
            particle->density =
                setup->units.density * tait_density(particle->pressure / setup->units.pressure);
        if (!(particle->density > 0))
            return BAD_INPUT(
                error,
                "fluid.sound_speed: it is too low to carry an initial pressure of %g Pa; raise it",
                particle->pressure);
    }
    return true;
}

/* Past every wall that stays put or is led, and far enough to be out of sight. */
static double escape_level(const Setup *setup) {
    const Scene *scene = &setup->scene;
    Vec gravity = vec_of(setup->model.physics.gravity);
    double level = -INFINITY, size = 0;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        if (wall->floating.present)
            continue;
        Bounds bounds = wall->shape.bounds;
        if (wall->path)
            return INFINITY;
        for (int corner = 0; corner < 8; corner++)
            level =
                fmax(level,
                     vec_dot(gravity, reduced_point(&setup->units, bounds_corner(bounds, corner))));
        size = fmax(size, vec_length(bounds_size(bounds)) / scene->spacing);
    }
    bool returns = scene->central_force.present ||
                   vec_length(vec_sub(scene->gravity, balanced_gravity(scene))) > 0;
    return returns || level == -INFINITY ? INFINITY : level + vec_length(gravity) * (10 + size / 4);
}

static void set_physics(Setup *setup) {
    const Scene *scene = &setup->scene;
    const Units *units = &setup->units;
    Model *model = &setup->model;
    Physics *physics = &model->physics;
    double alpha = scene->integrator.alpha, acceleration = units->speed / units->time;
    model->dimensions = (int)scene->dimensions;
    model->gaussian = scene->method.kernel == KERNEL_GAUSSIAN;
    model->summation = scene->method.density == DENSITY_SUMMATION;
    model->diffusion = scene->fluid.density_diffusion > 0 && !model->summation;
    model->shifting = scene->method.shifting > 0;
    model->weighted = scene->method.walls == WALLS_PRESSURE;
    model->implicit = alpha > 0 && alpha < 1;
    model->accelerated = model->implicit && scene->integrator.solver == SOLVER_ACCELERATED;
    model->max_iterations = (int)scene->integrator.max_iterations;

    physics->alpha = model->implicit ? alpha : 0; /* 0 and 1 give the same positions */
    physics->h = scene->method.h_over_spacing;
    physics->support = scene_support(scene) / units->length;
    physics->kernel_scale = kernel_normalisation(model);
    vec_store(vec_scale(1 / acceleration, scene->gravity), physics->gravity);
    vec_store(vec_scale(1 / acceleration, balanced_gravity(scene)), physics->hydrostatic);
    if (scene->central_force.present) {
        physics->spring = pow(scene->central_force.angular_frequency * units->time, 2);
        vec_store(reduced_point(units, scene->central_force.center), physics->spring_center);
    }
    physics->linear_viscosity = scene->fluid.artificial_viscosity.a;
    physics->quadratic_viscosity = scene->fluid.artificial_viscosity.b;
    physics->viscosity = scene->fluid.viscosity / (units->length * units->speed);
    physics->pair_viscosity = 2 * physics->viscosity / kernel_variance(model);
    physics->no_slip_viscosity = effective_viscosity(scene) / (units->length * units->speed);
    physics->normal_drag = fmin(NORMAL_DRAG * physics->linear_viscosity, MOST_NORMAL_DRAG);
    physics->background_pressure = scene->fluid.background_pressure / units->pressure;
    for (int axis = 0; axis < 3; axis++)
        physics->period[axis] = scene_period(scene, axis) / units->length;
    physics->escape_level = escape_level(setup);
    physics->contact_range = 0.4;
    physics->contact_stiffness = 1;
    physics->body_stiffness = 0.05;
    physics->body_damping = 20;
    physics->body_friction = 0.3;
    physics->body_grip = 0.15;
    physics->wall_law =
        WALL_LAW_FACTOR * pow(8.3, -1.75); /* Werner and Wengle's u+ = 8.3 (y+)^(1/7) */
    physics->repulsion = scene->method.repulsion.strength / (units->speed * units->speed);
    physics->repulsion_range = scene->method.repulsion.range;
    make_profile(model);
}

static bool needs_slot(const Scene *scene, size_t index) {
    const Wall *wall = scene_wall(scene, index);
    bool probed = false;
    for (size_t k = 0; k < scene->probes.count; k++)
        probed |= scene_probe(scene, k)->type == PROBE_FORCE &&
                  scene_probe(scene, k)->wall_index == (int)index;
    return probed || wall->path || vec_given(wall->surface_velocity);
}

static bool assign_slots(Setup *setup, vsph_error *error) {
    const Scene *scene = &setup->scene;
    Model *model = &setup->model;
    size_t walls = scene->walls.count;
    setup->slot_of_wall = arena_allocate(&setup->arena, walls, sizeof(int), error);
    setup->wall_of_slot = arena_allocate(&setup->arena, walls, sizeof(int), error);
    setup->pivots = arena_allocate(&setup->arena, walls, sizeof(Vec), error);
    if (!setup->slot_of_wall || !setup->wall_of_slot || !setup->pivots)
        return false;
    for (size_t k = 0; k < walls; k++)
        model->body_count += scene_wall(scene, k)->floating.present;
    model->slot_count = model->body_count;
    for (size_t k = 0, bodies = 0; k < walls; k++) {
        const Wall *wall = scene_wall(scene, k);
        int slot = wall->floating.present ? (int)bodies++
                   : needs_slot(scene, k) ? (int)model->slot_count++
                                          : -1;
        setup->slot_of_wall[k] = slot;
        setup->pivots[k] = wall->path ? wall->motion.center : setup->units.origin;
        if (slot >= 0)
            setup->wall_of_slot[slot] = (int)k;
    }
    return true;
}

static bool build_absorbers(Setup *setup, vsph_error *error) {
    Model *model = &setup->model;
    model->absorber_count = setup->scene.absorbers.count;
    model->absorbers =
        arena_allocate(&setup->arena, model->absorber_count, sizeof(Absorber), error);
    for (size_t k = 0; model->absorbers && k < model->absorber_count; k++) {
        const AbsorberSpec *spec = (const AbsorberSpec *)setup->scene.absorbers.items + k;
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

Gauge gauge_of(const Setup *setup, const Probe *probe) {
    int slot = probe->wall_index < 0 ? -1 : setup->slot_of_wall[probe->wall_index];
    Vec origin = slot < 0 ? setup->units.origin : setup->pivots[probe->wall_index];
    return (Gauge){place_of(reduced_offset(vec_of(probe->at.values), origin, setup->units.length)),
                   slot};
}

static bool build_gauges(Setup *setup, vsph_error *error) {
    const Scene *scene = &setup->scene;
    Model *model = &setup->model;
    model->gauges = arena_allocate(&setup->arena, scene->probes.count, sizeof(Gauge), error);
    for (size_t k = 0; model->gauges && k < scene->probes.count; k++)
        if (scene_probe(scene, k)->type == PROBE_PRESSURE)
            model->gauges[model->gauge_count++] = gauge_of(setup, scene_probe(scene, k));
    return model->gauges != NULL;
}

static void complete_plan(Setup *setup, const vsph_options *options) {
    vsph_plan *plan = &setup->plan;
    plan->dimensions = setup->model.dimensions;
    plan->particles = setup->fluid.count;
    vec_store(setup->fluid.bounds.min, plan->min);
    vec_store(setup->fluid.bounds.max, plan->max);
    plan->spacing = setup->units.length;
    plan->sound_speed = setup->units.speed;
    double bytes =
        bytes_per_particle(&setup->scene) * (options->precision == VSPH_DOUBLE ? 1.6 : 1);
    plan->memory =
        (uint64_t)(bytes * (double)plan->particles) + 2 * sizeof(float) * setup->model.table_length;
    setup->model.stride = plan->dt / setup->units.time;
}

bool setup_create(const vsph_scene *scene, const cJSON *resumed, const vsph_options *options,
                  Setup *setup, vsph_error *error) {
    *setup = (Setup){.scene = scene->settings};
    if (scene->may_be_garbled)
        notify(options, "%s: names in it may be garbled. %s", scene->source, ENCODING_ADVICE);
    adopt_settings(&setup->scene, resumed);
    bool ok = check_extent(&setup->scene, options->ranks, error) &&
              fill_regions(&setup->scene, options, &setup->fluid, error) &&
              resolve_physics(setup, error) && choose_units(setup, error) &&
              convert_pressures(setup, error);
    if (ok)
        set_physics(setup);
    ok = ok && assign_slots(setup, error) && build_bodies(setup, error) &&
         resolve_times(setup, error) && build_pieces(setup, error) &&
         build_absorbers(setup, error) && build_gauges(setup, error);
    if (ok)
        complete_plan(setup, options);
    return ok || FAIL_IN(error, "%s", scene->source);
}

void setup_free(Setup *setup) {
    free(setup->fluid.particles);
    free(setup->model.bricks);
    free(setup->model.tables);
    free(setup->model.markers);
    arena_free(&setup->arena);
}

Pose prescribed_pose(const Setup *setup, size_t slot, double time, double span) {
    int index = setup->wall_of_slot[slot];
    const Wall *wall = scene_wall(&setup->scene, (size_t)index);
    Displacement now = {0}, rate = {0};
    if (wall->path) {
        now = motion_at(wall->path, time);
        rate = motion_rate(wall->path, time, span);
    }
    Matrix rotation = matrix_rotation(now.turn);
    Vec sliding = matrix_apply(&rotation, vec_or(wall->surface_velocity, vec(0, 0, 0)));
    return pose_of(reduced_point(&setup->units, vec_add(setup->pivots[index], now.shift)),
                   &rotation, vec_scale(1 / setup->units.speed, vec_add(rate.shift, sliding)),
                   vec_scale(setup->units.time, rate.turn));
}

vsph_status vsph_scene_check(vsph_scene *scene, const vsph_options *options, vsph_plan *plan,
                             vsph_error *error) {
    Setup setup;
    bool ok = setup_create(scene, NULL, options, &setup, error);
    *plan = setup.plan;
    setup_free(&setup);
    return status_of(ok, error);
}
