/* The settings that a scene leaves to "auto". */
#include "scene/fluids.h"
#include "scene/method.h"
#include "scene/motion/motion.h"
#include "setup/defaults/materials.h"
#include "setup/stages.h"

#include <string.h>

/* Sound over the fastest flow. Density then varies by about 1 %; more shortens the step in
 * proportion.
 */
static const double SOUND_SPEED_RATIO = 10;

/* An absorber's damping rate at its far end, in wave speeds over its length. More reflects waves
 * from the absorber itself, and less from the wall behind it. */
static const double ABSORBER_RATE = 12;

/* The longest step by default, in acoustic times. docs/integrators.md has the measurements. */
static const double EXPLICIT_CFL = 0.8, FIXED_POINT_CFL = 0.5, ACCELERATED_CFL = 1.0;

/* In h^2 / viscosity: an explicit step's limit, and how many times that the solver can take. */
static const double VISCOUS_STEP = 0.1, ACCELERATED_VISCOUS_NUMBER = 100;

/* The same with a rheology. Its unyielded part is far stiffer than the flow that matters, and the
 * iterations grow only as the root of this. */
static const double YIELDING_VISCOUS_NUMBER = 1e5;

/* By default: spacings, and a count, to which a rheology adds this many for each root of the
 * viscous number. */
static const double TOLERANCE = 1e-4, ITERATIONS = 50, ITERATIONS_A_ROOT = 8;

/* Spacings, in a step of one acoustic time, where nothing damps sound. */
static const double UNDAMPED_TOLERANCE = 1e-5;

/* The viscous number, at the usual step, from which an explicit run is worth a notice. */
static const double SLOW_EXPLICITLY = 25;

/* The expected speed, in those of a fall through the water's depth, under which the currents that
 * shifting drives are a large part of the flow. */
static const double WEIGHT_RULES = 1.2;

/* The Reynolds number of a spacing under which fluids that fill a tank are shifted. In so viscous a
 * flow, the shear that a lattice bears would show: it slows a bubble by 6 %. */
static const double LAMINAR_CELL = 30;

/* Damping grows away from the middle of the water, to a rate that stops a wave as long as the box.
 */
static bool resolve_absorbers(Setup *setup, vsph_error *error) {
    Scene *scene = setup->scene;
    AbsorberSpec *absorbers =
        arena_allocate(&setup->arena, scene->absorbers.count, sizeof *absorbers, error);
    if (!absorbers)
        return false;
    Bounds water =
        bounds_grown(setup->fluid.liquid_bounds, scene->spacing / 2, (int)scene->dimensions);
    for (size_t k = 0; k < scene->absorbers.count; k++) {
        AbsorberSpec *absorber = &absorbers[k];
        *absorber = ((const AbsorberSpec *)scene->absorbers.items)[k];
        Bounds box = {absorber->box.min, absorber->box.max};
        Vec away = vec_sub(bounds_center(box), bounds_center(water));
        int up = vec_main_axis(scene_up(scene)), axis = up == 0;
        for (int other = axis + 1; other < scene->dimensions; other++)
            axis = other != up && fabs(away.e[other]) > fabs(away.e[axis]) ? other : axis;
        absorber->direction = vec_unit(
            vec_or(absorber->direction, vec_scale(away.e[axis] < 0 ? -1 : 1, vec_axis(axis))));
        double length = fabs(vec_dot(bounds_size(box), absorber->direction));
        double number = 2 * PI / length, depth = bounds_size(water).e[up];
        double wave_speed = sqrt(vec_length(scene->gravity) * tanh(number * depth) / number);
        settle(&absorber->strength,
               ABSORBER_RATE * fmax(wave_speed, densest_fluid(scene)->sound_speed / 100) / length);
    }
    scene->absorbers.items = absorbers;
    return true;
}

/* s: how far the defaults look ahead. A run of so many steps is taken to last h / c for each. Its
 * real step is not used, since an automatic one follows from those defaults. */
static double run_length(const Scene *scene, double sound_speed) {
    if (scene->steps < 0)
        return scene->end_time;
    double dt = scene->method.h_over_spacing * scene->spacing / sound_speed;
    double least = isnan(scene->end_time) ? LEAST_HORIZON : scene->end_time;
    return isfinite(dt) ? fmax((double)scene->steps * dt, least) : least;
}

/* The length of a run of so many steps depends on the sound speed, so it is first estimated from
 * the speeds that are expected early on. */
static bool resolve_sound_speed(Setup *setup, vsph_error *error) {
    Scene *scene = setup->scene;
    double *sound_speed = &densest_fluid(scene)->sound_speed, speed = 0;
    if (!isnan(*sound_speed))
        return true;
    for (int look = 0; look < (scene->steps < 0 ? 1 : 2); look++)
        if (!expected_speed(setup, run_length(scene, SOUND_SPEED_RATIO * speed), NULL, &speed,
                            error))
            return false;
    *sound_speed = SOUND_SPEED_RATIO * fmax(speed, capillary_speed(setup));
    return true;
}

/* Water that fills its walls is not stirred by their going to and fro as one, or by an even
 * acceleration. Then no void can open, and shifting would only drive currents along the walls. */
static bool moves_as_one(const Setup *setup) {
    const Scene *scene = setup->scene;
    bool repeats = scene_repeats(scene);
    bool as_one = (setup->fluid.any_at_rest || fluid_count(scene) > 1) &&
                  setup->fluid.top_speed == 0 && !(repeats && scene->added_acceleration) &&
                  vec_length(vec_sub(scene->gravity, balanced_gravity(scene))) == 0;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k), *first = scene_wall(scene, 0);
        bool keeps_its_place =
            wall_is_fixed(first)
                ? wall_is_fixed(wall)
                : !repeats && !wall_turns(wall) && walls_move_together(wall, first, scene->spacing);
        as_one &= keeps_its_place && vec_length(vec_or(wall->surface_velocity, vec(0, 0, 0))) == 0;
    }
    return as_one;
}

/* Whether a current passes an obstacle, or one is towed through the water. A wall that goes to and
 * fro, as a wavemaker or a gate does, moves less than its own length. */
static bool may_shed_wake(const Setup *setup) {
    const Scene *scene = setup->scene;
    bool has_current =
        scene_repeats(scene) && (setup->fluid.top_speed > 0 ||
                                 vec_length(vec_sub(scene->gravity, balanced_gravity(scene))) > 0);
    Bounds water = setup->fluid.bounds;
    double end = isnan(scene->end_time) ? LEAST_HORIZON : scene->end_time;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        if (wall->container || wall->floating.present || !bounds_overlap(water, wall->start_bounds))
            continue;
        Vec travel =
            vec_sub(bounds_center(wall_bounds(wall, end)), bounds_center(wall->start_bounds));
        bool is_towed = vec_length(travel) > vec_length(bounds_size(wall->start_bounds)) &&
                        bounds_overlap(water, wall_bounds(wall, end / 2));
        if (is_towed || has_current)
            return true;
    }
    return false;
}

/* `speed` is the expected one, which the water's own weight sets unless something is faster. */
static void resolve_shifting(Setup *setup, const cJSON *stored, double speed,
                             const vsph_options *options) {
    Scene *scene = setup->scene;
    bool is_full = setup->fluid.enclosed && !is_gas(scene, lightest_fluid(scene));
    bool is_laminar = setup->fluid.enclosed && fluid_count(scene) > 1 &&
                      speed * scene->spacing < LAMINAR_CELL * densest_fluid(scene)->viscosity;
    bool is_wanted = opening_count(scene) > 0 || is_laminar ||
                     (is_full ? !moves_as_one(setup) : may_shed_wake(setup));
    if (json_find(stored, "method.shifting")) /* a run that goes on keeps its choice */
        is_wanted = json_number(stored, "method.shifting") > 0;
    settle(&scene->method.shifting, is_wanted ? default_shifting(scene) : 0);
    double low, high;
    bounds_project(setup->fluid.bounds, balanced_gravity(scene), &low, &high);
    bool any_floats = false;
    for (size_t k = 0; k < scene->walls.count; k++)
        any_floats |= scene_wall(scene, k)->floating.present;
    if (scene->method.shifting > 0 && setup->fluid.enclosed && !any_floats &&
        fluid_count(scene) == 1 && opening_count(scene) == 0 &&
        speed < WEIGHT_RULES * sqrt(2 * (high - low)))
        notify(options,
               "gravity: the water fills its tank, so its particles are shifted, and under gravity "
               "that drives false currents along the walls. Set gravity to zero: the flow is the "
               "same, and pressures and loads lack only their hydrostatic part");
}

bool resolve_physics(Setup *setup, const cJSON *stored, const vsph_options *options,
                     vsph_error *error) {
    Scene *scene = setup->scene;
    double speed = 0;
    if (!find_tensions(scene, setup->fluid.enclosed, options, &setup->tensions, error) ||
        !resolve_sound_speed(setup, error))
        return false;
    double horizon = run_length(scene, densest_fluid(scene)->sound_speed);
    if (!expected_speed(setup, horizon, options, &speed, error))
        return false;
    if (!(densest_fluid(scene)->sound_speed > 0 && isfinite(densest_fluid(scene)->sound_speed)))
        return BAD_INPUT(error,
                         "%s: with no gravity and no motion there is nothing to set "
                         "it from; give it, as ten times the largest speed that you expect",
                         setup->sound_key);
    resolve_materials(setup, speed, horizon, options);
    double typical = densest_fluid(scene)->sound_speed / SOUND_SPEED_RATIO;
    settle(&scene->method.repulsion.strength, typical * typical);
    resolve_shifting(setup, stored, speed, options);
    return resolve_absorbers(setup, error);
}

double artificial_viscosity(const Scene *scene, double linear_term) {
    double h = scene->method.h_over_spacing * scene->spacing;
    return linear_term * densest_fluid(scene)->sound_speed * h /
           (4 * ((double)scene->dimensions + 2));
}

/* A body with less mass behind each wetted cell than a particle has vibrates faster than the water.
 */
static double body_step_factor(const Model *model) {
    double factor = 1;
    for (size_t k = 0; k < model->body_count; k++)
        factor = fmin(factor, sqrt(4 * model->bodies[k].mass / model->bodies[k].markers));
    return factor;
}

static double longest_step(Setup *setup) {
    Scene *scene = setup->scene;
    const Model *model = &setup->model;
    double h = scene->method.h_over_spacing * scene->spacing,
           acoustic = h / densest_fluid(scene)->sound_speed;
    double viscous = VISCOUS_STEP * h * h /
                     (greatest_viscosity(scene) +
                      artificial_viscosity(scene, scene->fluid.artificial_viscosity.a));
    setup->model.viscous_number = 1 / viscous;
    double accelerated = model->has_rheology ? YIELDING_VISCOUS_NUMBER : ACCELERATED_VISCOUS_NUMBER;
    viscous *= model->accelerated ? accelerated : model->implicit ? 0.5 : 1;
    if (isnan(scene->integrator.cfl)) {
        double cfl = model->accelerated ? ACCELERATED_CFL
                     : model->implicit  ? FIXED_POINT_CFL
                                        : EXPLICIT_CFL;
        /* Where viscosity damps sound, the iterations grow only as the root of the step. */
        if (model->accelerated)
            cfl *= clamp(sqrt(setup->model.viscous_number * acoustic / model->stiffest_sound) / 2,
                         1, 3);
        cfl *= body_step_factor(model) * model->acoustic_time / model->physics.h;
        if (!model->pressure_walls &&
            scene->walls.count) /* the paper's walls are stiffer than the water */
            cfl /= 2;
        /* Both limits at once: (dt / sound's)^2 + dt / viscosity's = 1. */
        double ratio = cfl * acoustic / viscous;
        scene->integrator.cfl = fmax(cfl * 2 / (ratio + sqrt(ratio * ratio + 4)), 1e-9);
    }
    double dt = fmin(scene->integrator.cfl * acoustic, viscous);
    for (size_t k = 0; k < scene->absorbers.count; k++)
        dt = fmin(dt, 0.5 / ((const AbsorberSpec *)scene->absorbers.items)[k].strength);
    return dt;
}

static bool damps_sound(const Model *model) {
    return model->diffusion || model->sound_damping || model->physics.linear_viscosity > 0 ||
           model->physics.quadratic_viscosity > 0;
}

/* Spacings, for a `step` in the solver's units. Undamped sound builds up, and an iteration that
 * stops early drains its energy. The error in the force is the tolerance over the step squared, so
 * a shorter step needs a finer one. With a rheology, an error that sheared the fluid faster than
 * its slowest rate would pass for yielding. */
static double automatic_tolerance(const Setup *setup, double step) {
    const Model *model = &setup->model;
    double share = fmin(step / model->acoustic_time, 1);
    double needed = damps_sound(model) ? TOLERANCE : UNDAMPED_TOLERANCE * share * share;
    if (model->has_rheology)
        needed = fmin(needed, slowest_shear_rate(setup->scene) * setup->scene->integrator.dt / 2);
    return fmin(fmax(needed, finest_tolerance(step, true) * (1 + 1e-6)), TOLERANCE);
}

static void resolve_effort(Setup *setup, const vsph_options *options) {
    struct IntegratorSpec *integrator = &setup->scene->integrator;
    Model *model = &setup->model;
    double step = integrator->dt / setup->units.time;
    settle(&integrator->tolerance, automatic_tolerance(setup, step));
    if (integrator->max_iterations < 0)
        integrator->max_iterations = (int64_t)fmin(
            ITERATIONS + model->has_rheology * ITERATIONS_A_ROOT * sqrt(model->viscous_number),
            1e6);
    model->tolerance = integrator->tolerance;
    model->max_iterations = (int)integrator->max_iterations;
    double shortening = model->viscous_number * model->acoustic_time / step;
    if (model->has_rheology && !model->accelerated && shortening > SLOW_EXPLICITLY)
        notify(options,
               "integrator: the unyielded fluid's viscosity makes the step %.0f times shorter. "
               "The default integrator would finish far sooner",
               shortening);
}

bool resolve_times(Setup *setup, const vsph_options *options, vsph_error *error) {
    Scene *scene = setup->scene;
    settle(&scene->integrator.dt,
           fitted_step(scene, step_for_links(setup, longest_step(setup), options)));
    double dt = scene->integrator.dt;
    double steps = scene->steps < 0 ? whole_steps(scene->end_time, dt) : (double)scene->steps;
    if (!(steps <= 1e12))
        return BAD_INPUT(error,
                         "end_time: it takes %.3g steps of %g s, and the limit is 1e12; shorten "
                         "the run or lengthen the step",
                         steps, dt);
    setup->model.viscous_number *= dt;
    resolve_effort(setup, options);
    setup->plan.steps = (int64_t)steps;
    setup->plan.dt = dt;
    setup->plan.end_time = steps * dt;
    resolve_output_times(scene, steps);
    return true;
}
