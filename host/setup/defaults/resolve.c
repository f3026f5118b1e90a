/* The defaults that depend on the flow: the sound speed, shifting and the absorbers. */
#include "scene/fluids.h"
#include "scene/method.h"
#include "scene/motion/motion.h"
#include "setup/defaults/defaults.h"
#include "setup/defaults/materials.h"
#include "setup/walls/solids.h"

/* The sound speed over the fastest flow. Density varies by about 1 %; more shortens the step. */
static const double SOUND_SPEED_RATIO = 10;

/* An absorber's damping rate at its far end, in wave speeds over its length. More reflects waves
 * from the absorber itself, and less from the wall behind it. */
static const double ABSORBER_RATE = 12;

/* Below this multiple of the speed of a fall through the water's depth, the false currents that
 * shifting drives are a large part of the flow. */
static const double WEIGHT_RULES = 1.2;

/* Fluids that fill a tank are shifted if a spacing's Reynolds number is under this. In so viscous a
 * flow, the shear that a lattice bears would show: it slows a bubble by 6 %. */
static const double LAMINAR_CELL = 30;

/* Damping grows away from the water's middle, to a rate that stops a wave as long as the box. */
static void resolve_absorbers(const Setup *setup) {
    const Scene *scene = setup->scene;
    Bounds water = grown_by(scene, setup->fluid.liquid_bounds, 0.5);
    for (size_t k = 0; k < scene->absorbers.count; k++) {
        AbsorberSpec *absorber = (AbsorberSpec *)scene->absorbers.items + k;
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
}

/* s: how far the defaults look ahead. A run given in `steps` is taken to last h / c for each. Its
 * real step is not used, since an automatic one follows from those defaults. */
static double run_length(const Scene *scene, double sound_speed) {
    if (scene->steps < 0)
        return scene->end_time;
    double dt = smoothing_length(scene) / sound_speed;
    double least = stated_duration(scene);
    return isfinite(dt) ? fmax((double)scene->steps * dt, least) : least;
}

/* The length of a run given in `steps` depends on the sound speed, so it is first estimated from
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

/* Whether water that fills its walls moves with them as a rigid body, as under a uniform
 * acceleration. Then no void can open, and shifting would only drive currents along the walls. */
static bool moves_as_one(const Setup *setup) {
    const Scene *scene = setup->scene;
    bool repeats = scene_repeats(scene);
    bool as_one = (setup->fluid.any_at_rest || fluid_count(scene) > 1) &&
                  setup->fluid.top_speed == 0 && !(repeats && scene->added_acceleration) &&
                  periodic_gravity(scene) == 0;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k), *first = scene_wall(scene, 0);
        bool keeps_its_place =
            wall_is_fixed(first)
                ? wall_is_fixed(wall)
                : !repeats && !wall_turns(wall) && walls_move_together(wall, first, scene->spacing);
        as_one &= keeps_its_place && vec_length(vec_or_zero(wall->surface_velocity)) == 0;
    }
    return as_one;
}

/* Whether a current passes an obstacle, or one is towed through the water. A wall that goes to and
 * fro, as a wavemaker or a gate does, moves less than its own length. */
static bool may_shed_wake(const Setup *setup) {
    const Scene *scene = setup->scene;
    bool has_current =
        scene_repeats(scene) && (setup->fluid.top_speed > 0 || periodic_gravity(scene) > 0);
    Bounds water = setup->fluid.bounds;
    double end = stated_duration(scene);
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

/* Turns shifting on where voids could open. `speed` is the expected speed, in m/s. */
static void resolve_shifting(Setup *setup, const cJSON *stored, double speed,
                             const vsph_options *options) {
    Scene *scene = setup->scene;
    bool is_full = setup->fluid.enclosed && !is_gas(scene, lightest_fluid(scene));
    bool is_laminar = setup->fluid.enclosed && fluid_count(scene) > 1 &&
                      speed * scene->spacing < LAMINAR_CELL * densest_fluid(scene)->viscosity;
    bool is_wanted = opening_count(scene) > 0 || is_laminar ||
                     (is_full ? !moves_as_one(setup) : may_shed_wake(setup));
    if (json_find(stored, "method.shifting")) /* a resumed run keeps its choice */
        is_wanted = json_number(stored, "method.shifting") > 0;
    settle(&scene->method.shifting, is_wanted ? default_shifting(scene) : 0);
    double low, high;
    bounds_project(setup->fluid.bounds, balanced_gravity(scene), &low, &high);
    if (scene->method.shifting > 0 && setup->fluid.enclosed && !any_wall_floats(scene) &&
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
                         "%s: with no gravity and no motion there is nothing to set it from; give "
                         "it, as ten times the largest speed that you expect",
                         setup->sound_key);
    resolve_materials(setup, speed, horizon, options);
    double typical = densest_fluid(scene)->sound_speed / SOUND_SPEED_RATIO;
    settle(&scene->method.repulsion.strength, typical * typical);
    resolve_shifting(setup, stored, speed, options);
    resolve_absorbers(setup);
    return true;
}
