/* The time step, and the limits on the iteration that solves it. */
#include "setup/bodies/bodies.h"
#include "setup/defaults/defaults.h"
#include "setup/defaults/materials.h"
#include "setup/defaults/output_times.h"

/* The longest step by default, in acoustic times. docs/integrators.md has the measurements. */
static const double EXPLICIT_CFL = 0.8, FIXED_POINT_CFL = 0.5, ACCELERATED_CFL = 1.0;

/* An explicit step's limit in h^2 / viscosity, and the accelerated solver's multiple of it. */
static const double VISCOUS_STEP = 0.1, ACCELERATED_VISCOUS_NUMBER = 100;

/* That multiple with a rheology. Its unyielded part is far stiffer than the flow that matters, and
 * the iterations grow only as the root of this. */
static const double YIELDING_VISCOUS_NUMBER = 1e5;

/* The default tolerance in spacings, and limit on iterations. A rheology adds ITERATIONS_A_ROOT
 * times the root of the viscous number. */
static const double TOLERANCE = 1e-4, ITERATIONS = 50, ITERATIONS_A_ROOT = 8;

/* Spacings: the tolerance where nothing damps sound, for a step of one acoustic time. */
static const double UNDAMPED_TOLERANCE = 1e-5;

/* An explicit run gets a notice if viscosity makes its step this many times shorter. */
static const double SLOW_EXPLICITLY = 25;

/* A body with less mass for each marker than a particle has vibrates faster than the water. */
static double body_step_factor(const Model *model) {
    double factor = 1;
    for (size_t k = 0; k < model->body_count; k++)
        factor = fmin(factor, sqrt(4 * model->bodies[k].mass / model->bodies[k].markers));
    return factor;
}

static double longest_step(Setup *setup) {
    Scene *scene = setup->scene;
    Model *model = &setup->model;
    double h = smoothing_length(scene), acoustic = h / densest_fluid(scene)->sound_speed;
    double viscous = VISCOUS_STEP * h * h /
                     (greatest_viscosity(scene) +
                      artificial_viscosity(scene, scene->fluid.artificial_viscosity.a));
    model->viscous_number = 1 / viscous;
    double accelerated = model->has_rheology ? YIELDING_VISCOUS_NUMBER : ACCELERATED_VISCOUS_NUMBER;
    viscous *= model->accelerated ? accelerated : model->implicit ? 0.5 : 1;
    if (isnan(scene->integrator.cfl)) {
        double cfl = model->accelerated ? ACCELERATED_CFL
                     : model->implicit  ? FIXED_POINT_CFL
                                        : EXPLICIT_CFL;
        /* Where viscosity damps sound, the iterations grow only as the root of the step. */
        if (model->accelerated)
            cfl *= clamp(sqrt(model->viscous_number * acoustic / model->stiffest_sound) / 2, 1, 3);
        cfl *= body_step_factor(model) * model->acoustic_time / model->physics.h;
        /* Repulsive walls are stiffer than the water. */
        if (!model->pressure_walls && scene->walls.count)
            cfl /= 2;
        /* Both limits at once: (dt / acoustic limit)^2 + dt / viscous limit = 1. */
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
               "integrator: the unyielded fluid's viscosity makes the step %.0f times shorter. The "
               "default integrator would finish far sooner",
               shortening);
}

bool resolve_times(Setup *setup, const vsph_options *options, vsph_error *error) {
    Scene *scene = setup->scene;
    settle(&scene->integrator.dt,
           fitted_step(scene, step_for_links(setup, longest_step(setup), options)));
    double dt = scene->integrator.dt;
    double steps = run_steps(scene, dt);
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
