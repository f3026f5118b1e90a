/* Estimates the fluid's highest speed from everything that drives it. All speeds are in m/s. */
#include "scene/motion/motion.h"
#include "setup/bodies/bodies.h"
#include "setup/defaults/defaults.h"
#include "setup/defaults/materials.h"
#include "setup/openings/plan.h"

#include <stdlib.h>

/* A motion is sampled in this many spans of the run. Each is halved to find its peak speed. */
enum { SAMPLES = 2000, MOST_HALVINGS = 24 };

/* A peak that is this many times faster than all else is a jump. A sound speed that kept up with it
 * would make the whole run as many times longer. */
static const double JUMP_RATIO = 20;

/* The share of a run that jumps may fill; and the gain in speed that calls for another halving. */
static const double BRIEF = 0.01, STILL_GAINING = 1.05;

/* A turbulent channel's mean speed over its friction velocity, roughly. */
static const double TURBULENT_SPEED_RATIO = 20;

/* The speed of a fall from the highest water, `level` or body to the lowest floor. */
static double falling_speed(const Scene *scene, Bounds water, double level) {
    Vec up = vec_scale(-1, balanced_gravity(scene));
    double floor, top, low, high;
    bounds_project(water, up, &floor, &top);
    if (level > -INFINITY)
        top = fmax(top, level * vec_length(up));
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        bounds_project(wall->shape.bounds, up, &low, &high);
        if (wall->floating.present)
            top = fmax(top, low);
        else
            floor = fmin(floor, wall->container || wall->shape.kind != SHAPE_BOX ? low : high);
    }
    return sqrt(2 * (top - floor));
}

/* The speed of a current that gravity drives along a periodic axis, against friction. */
static double current_speed(const Scene *scene, Bounds water, Vec gravity) {
    double forcing = vec_length(vec_sub(gravity, balanced_part(scene, gravity))), width = 0;
    if (forcing == 0)
        return 0;
    for (int axis = 0; axis < scene->dimensions; axis++)
        if (scene_period(scene, axis) == 0)
            width = fmax(width, bounds_size(water).e[axis]);
    width = width > 0 ? width : vec_length(bounds_size(water));
    double laminar = 0;
    for (size_t k = 0; k < fluid_count(scene); k++) {
        const MaterialSpec *fluid = scene_fluid(scene, k);
        double viscosity = viscosity_under(fluid, fluid->density * forcing * width / 2);
        laminar = fmax(laminar, forcing * width * width / (8 * viscosity));
    }
    double turbulent = TURBULENT_SPEED_RATIO * sqrt(forcing * width);
    return fmin(laminar, turbulent);
}

/* A body's weight, applied load and links press on the water in its way, and twice as hard at first
 * if that has nowhere to go. This is the speed of a jet under that pressure. */
static double pressed_speed(const Setup *setup, const Wall *wall, double horizon) {
    const Scene *scene = setup->scene;
    Vec size = bounds_size(wall->shape.bounds), weight = {{0}};
    size.e[2] = scene->dimensions == 2 ? 1 : size.e[2];
    Vec faces = vec(size.e[1] * size.e[2], size.e[0] * size.e[2], size.e[0] * size.e[1]);
    double mass = isnan(wall->floating.mass) ? wall->floating.density * faces.e[0] * size.e[0]
                                             : wall->floating.mass;
    if (!wall->container && isfinite(mass))
        weight = vec_scale(mass, scene->gravity);
    double radius = wall_radius(wall);
    double largest_face =
        fmax(fmax(faces.e[0], faces.e[1]), scene->dimensions == 3 ? faces.e[2] : 0);
    double pull = 0;
    for (size_t k = 0; k < scene->links.count; k++) {
        const LinkSpec *link = scene_link(scene, k);
        int index = (int)(wall - scene_wall(scene, 0));
        if (link->walls[0] == index || link->walls[1] == index)
            pull = fmax(pull, starting_force(scene, link));
    }
    double pressure = pull / largest_face;
    for (int k = 0; k <= (wall->force || wall->torque ? SAMPLES : 0); k++) {
        Vec force = vec_add(weight, signal_vector(wall->force, horizon * k / SAMPLES));
        double torque = vec_length(signal_vector(wall->torque, horizon * k / SAMPLES));
        if (!isfinite(vec_length(force) + torque))
            return NAN;
        for (int axis = 0; axis < scene->dimensions; axis++)
            if (!(wall->floating.locked >> axis & 1))
                pressure = fmax(pressure, fabs(force.e[axis]) / faces.e[axis]);
        pressure = fmax(pressure, 2 * torque / (radius * largest_face));
    }
    return sqrt(2 * (setup->fluid.enclosed ? 2 : 1) * pressure / densest_fluid(scene)->density);
}

static double starting_speed(const Wall *wall) {
    double speed = vec_length(vec_or_zero(wall->surface_velocity));
    if (!wall->floating.present)
        return speed;
    return speed + vec_length(vec_or_zero(wall->floating.velocity)) +
           wall_radius(wall) * PI / 180 *
               vec_length(vec_of(wall->floating.angular_velocity.values));
}

/* Along gravity, an added acceleration presses on the water's whole depth. Across it, water gains
 * no more than a fall over its width, nor than twice what the acceleration adds up to. */
static double accelerated_speed(const Scene *scene, Bounds water, double horizon) {
    Vec up = scene_up(scene), gained = {{0}};
    double head = 0, fall = 0, most_gained = 0, most_around = 0, low, high;
    for (int k = 0; k < SAMPLES; k++) {
        Vec added = signal_vector(scene->added_acceleration, horizon * k / SAMPLES);
        if (!isfinite(vec_length(added)))
            return NAN;
        bounds_project(water, up, &low, &high);
        head = fmax(head, -vec_dot(added, up) * (high - low));
        bounds_project(water, balanced_part(scene, added), &low, &high);
        fall = fmax(fall, high - low);
        gained = vec_step(gained, horizon / SAMPLES, added);
        most_gained = fmax(most_gained, vec_length(gained));
        most_around = fmax(most_around, current_speed(scene, water, added));
    }
    return fmax(fmax(sqrt(2 * head), fmin(sqrt(2 * fall), 2 * most_gained)),
                fmin(most_around, most_gained));
}

typedef struct {
    double speed, time;
    bool unbounded; /* it was still gaining at the last halving */
} Burst;

static double mean_speed(const Wall *wall, double time, double span) {
    return surface_speed(wall, motion_rate(wall->path, time, span));
}

static Burst refine_burst(const Wall *wall, double time, double span) {
    Burst burst = {mean_speed(wall, time, span), time, true};
    for (int pass = 0; burst.unbounded && pass < MOST_HALVINGS; pass++) {
        span /= 2;
        double before = mean_speed(wall, burst.time - span / 2, span),
               after = mean_speed(wall, burst.time + span / 2, span);
        if (fmax(before, after) > STILL_GAINING * burst.speed)
            burst = (Burst){fmax(before, after), burst.time + (after > before ? span : -span) / 2,
                            true};
        else
            burst.unbounded = false;
    }
    return burst;
}

static int compare_speeds(const void *first, const void *second) {
    double a = ((const Burst *)first)->speed, b = ((const Burst *)second)->speed;
    return (a > b) - (a < b);
}

/* The wall's top speed without jumps. `jump` is set to the earliest; `others` is from all else. */
static double prescribed_speed(const Wall *wall, double horizon, double others, Burst *jump) {
    Burst bursts[SAMPLES];
    for (int k = 0; k < SAMPLES; k++) {
        bursts[k] = refine_burst(wall, (k + 0.5) * horizon / SAMPLES, horizon / SAMPLES);
        if (!isfinite(bursts[k].speed))
            return NAN;
    }
    qsort(bursts, SAMPLES, sizeof *bursts, compare_speeds);
    double speed = 0, ordinary = fmax(others, bursts[(int)((1 - BRIEF) * SAMPLES)].speed);
    for (const Burst *burst = bursts; burst < bursts + SAMPLES; burst++) {
        bool jumps = ordinary > 0 ? burst->speed > JUMP_RATIO * ordinary : burst->unbounded;
        if (!jumps)
            speed = fmax(speed, burst->speed);
        else if (!(jump->time < burst->time))
            *jump = *burst;
    }
    return speed;
}

static const char NOT_FINITE[] = "it is not finite throughout the run; mend the formula";

static bool add_motions(const Scene *scene, double horizon, const vsph_options *options,
                        double *speed, vsph_error *error) {
    double others = *speed;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        Burst jump = {.time = NAN};
        double own = wall->path ? prescribed_speed(wall, horizon, others, &jump) : 0;
        if (isnan(own))
            return BAD_INPUT(error, "walls.%zu.motion: %s", k, NOT_FINITE);
        *speed = fmax(*speed, motion_command(wall->path) ? wall->motion.controlled.max_speed : own);
        if (options && !isnan(jump.time))
            notify(
                options,
                "walls.%zu.motion: \"%s\" jumps at t = %.4g s. The sound speed takes no account of "
                "that, and water in its way would be thrown out; spread the move over some time",
                k, wall->name, jump.time);
    }
    return true;
}

/* The speed of a jet under the pressure that drives the inlets' flow through a closed scene,
 * against its inertia and the viscous drag of a channel or a round pipe; or the outlets' speed. */
static double piped_speed(const Setup *setup, const Supply *supply) {
    const Scene *scene = setup->scene;
    Vec size = bounds_size(setup->fluid.bounds);
    double length = size.e[vec_main_axis(size)], outlets = 0;
    double section = (double)setup->fluid.count * cell_face(scene) * scene->spacing / length;
    double resistance = scene->dimensions == 2 ? 12 / (section * section) : 8 * PI / section;
    for (size_t k = scene->inlets.count; k < opening_count(scene); k++)
        outlets += setup->openings[k].area * cell_face(scene);
    const MaterialSpec *fluid = densest_fluid(scene);
    double across = scene->dimensions == 2 ? section : sqrt(section);
    double viscosity = viscosity_at_rate(fluid, 6 * supply->top_flow / section / across);
    double push = resistance * viscosity * supply->top_flow + supply->top_surge;
    return fmax(sqrt(2 * push * length / section), outlets > 0 ? supply->top_flow / outlets : 0);
}

static double supplied_speed(const Setup *setup, const Supply *supply) {
    double pressed = sqrt(2 * (supply->most_pressure - supply->least_pressure) /
                          densest_fluid(setup->scene)->density);
    bool is_piped = setup->fluid.enclosed && supply->top_flow > 0;
    return fmax(fmax(supply->top_speed, pressed), is_piped ? piped_speed(setup, supply) : 0);
}

bool expected_speed(const Setup *setup, double horizon, const vsph_options *options, double *speed,
                    vsph_error *error) {
    const Scene *scene = setup->scene;
    const Fluid *fluid = &setup->fluid;
    Bounds water = grown_by(scene, fluid->bounds, 0.5);
    Bounds liquid = grown_by(scene, fluid->liquid_bounds, 0.5);
    double pulled =
        scene->central_force.present ? scene->central_force.angular_frequency * fluid->farthest : 0;
    double shaken = scene->added_acceleration ? accelerated_speed(scene, water, horizon) : 0;
    if (isnan(shaken))
        return BAD_INPUT(error, "acceleration: %s", NOT_FINITE);
    Supply supply;
    if (!foresee_supply(setup, horizon, &supply, error))
        return false;
    double given = fmax(fluid->top_speed, supplied_speed(setup, &supply));
    *speed = hypot(hypot(given, hypot(pulled, falling_speed(scene, liquid, supply.level))), shaken);
    *speed = fmax(*speed, fmax(current_speed(scene, water, scene->gravity),
                               sqrt(2 * fluid->top_pressure / densest_fluid(scene)->density)));
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        double pressed = wall->floating.present ? pressed_speed(setup, wall, horizon) : 0;
        if (isnan(pressed))
            return BAD_INPUT(error, "walls.%zu.floating: its force or torque: %s", k, NOT_FINITE);
        *speed = fmax(*speed, fmax(pressed, starting_speed(wall)));
    }
    return add_motions(scene, horizon, options, speed, error);
}
