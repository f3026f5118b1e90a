/* The scene's physics in reduced units, and the constants that no scene sets. */
#include "model/profile.h"
#include "setup/defaults/defaults.h"
#include "setup/defaults/materials.h"

/* `fitted_law` is this many times the stress of the one-seventh power law. The factor was fitted to
 * two dam breaks. */
static const double FITTED_FACTOR = 3;

/* The drag on water that approaches a wall, in sound speeds for each unit of artificial viscosity.
 * Less lets drops that cling to a wall vibrate until an explicit run fails; more damps waves. */
static const double NORMAL_DRAG = 5;

/* The sound damper's drag on such water, in units of its approach speed times the damping. By
 * default that is twice b, about as quadratic viscosity would act against a mirror image. */
static const double IMPACT_DRAG = 12;

/* With the sound damper on, a no-slip wall holds the water at least as an artificial viscosity with
 * this `a` would. Water's own viscosity, over half a spacing, would hold next to nothing. */
static const double NO_SLIP_GRIP = 0.02;

/* The spring that stops a lone droplet. Its range, in spacings, is under the half spacing at which
 * water rests, so it never acts in the bulk. Its stiffness, in (c / spacing)^2, is about that of
 * the water; more would shorten the stable step. */
static const double CONTACT_RANGE = 0.4, CONTACT_STIFFNESS = 1;

/* Contact between solids, for unit mass. The stiffness is in (c / spacing)^2: a body at a tenth of
 * the sound speed sinks in by under half a spacing, and a bounce lasts about ten steps. The damping
 * is in 1 / c: it doubles the force at an approach of c / 20, and more would deaden a bounce. */
static const double BODY_STIFFNESS = 0.05, BODY_DAMPING = 20;

/* Coulomb's coefficient between solids, typical of wet ones. At low speed it becomes a drag at this
 * rate, in c / spacing; a higher rate would creep less, but make an explicit step chatter. */
static const double BODY_FRICTION = 0.3, BODY_FRICTION_RATE = 0.15;

/* The squeeze-out force of docs/method.md. SPEED is in sound speeds; faster would throw the water
 * about. A wall with a prescribed motion does not wait as a body does, so it adds GAIN for each
 * spacing by which the contact springs are pressed in. RATE, in c / spacing, overcomes the pressure
 * outside; more would upset an explicit step. */
static const double SQUEEZE_SPEED = 0.02, SQUEEZE_GAIN = 0.3, SQUEEZE_RATE = 0.7;

/* Scales the interface stress. The particle layers at an interface draw a little apart, and this
 * gives a flat one that has settled its full surface tension. */
static const double INTERFACE_GAIN = 1.06;

static double variance_over_wendlands(const Model *model) {
    Model wendland = {.dimensions = model->dimensions,
                      .physics = {.h = model->physics.h, .support = 2 * model->physics.h}};
    wendland.physics.kernel_scale = kernel_normalisation(&wendland);
    return model->gaussian ? kernel_variance(model) / kernel_variance(&wendland) : 1;
}

/* The particles' fastest vibration goes as the sound speed over the kernel's standard deviation,
 * whatever its shape. This time is scaled to be h / c for Wendland's, without a damper. */
static double acoustic_time(const Model *model) {
    return model->physics.h * sqrt(model->widening / (1 + model->physics.sound_damping)) /
           model->stiffest_sound;
}

double artificial_viscosity(const Scene *scene, double linear_term) {
    double h = smoothing_length(scene);
    return linear_term * densest_fluid(scene)->sound_speed * h /
           (4 * ((double)scene->dimensions + 2));
}

void set_stated_method(const Scene *scene, Model *model) {
    model->dimensions = (int)scene->dimensions;
    model->sound_damping = scene->fluid.sound_damping > 0;
    model->fluid_count = fluid_count(scene);
    model->implicit = scene->integrator.alpha > 0 && scene->integrator.alpha < 1;
    model->accelerated = model->implicit && scene->integrator.solver == SOLVER_ACCELERATED;
    model->physics.support = scene_support(scene) / scene->spacing;
}

void set_physics(Setup *setup) {
    const Scene *scene = setup->scene;
    const Units *units = &setup->units;
    Model *model = &setup->model;
    Physics *physics = &model->physics;
    double alpha = scene->integrator.alpha, acceleration = units->speed / units->time;
    set_stated_method(scene, model);
    model->gaussian = scene->method.kernel == KERNEL_GAUSSIAN;
    physics->sound_damping = scene->fluid.sound_damping;
    model->summation = scene->method.density == DENSITY_SUMMATION;
    /* Openings need the sums of diffusion and shifting, even at a coefficient of 0. */
    bool has_openings = opening_count(scene) > 0;
    model->diffusion = (scene->fluid.density_diffusion > 0 || has_openings) && !model->summation;
    model->shifting = scene->method.shifting > 0 || has_openings;
    bool may_drain = false;
    for (size_t k = 0; k < opening_count(scene); k++)
        may_drain |= setup->openings[k].lets_fall || vec_length(balanced_gravity(scene)) > 0;
    model->surface_shifting =
        model->shifting && (!setup->fluid.enclosed || may_drain || fluid_count(scene) > 1);
    physics->bulk_shifting = fluid_count(scene) > 1 && setup->fluid.enclosed && !has_openings;
    model->pressure_walls = scene->method.walls == WALLS_PRESSURE;
    model->max_halvings = (int)scene->integrator.max_halvings;
    model->diffusion_coefficient = scene->fluid.density_diffusion;
    model->shifting_coefficient = scene->method.shifting;
    setup->forces = (ExternalForces){scene->gravity, scene->central_force.center,
                                     scene->central_force.angular_frequency};

    physics->alpha = model->implicit ? alpha : 0; /* 0 and 1 give the same positions */
    physics->h = scene->method.h_over_spacing;
    physics->kernel_scale = kernel_normalisation(model);
    model->variance = kernel_variance(model);
    model->widening = variance_over_wendlands(model);
    set_materials(setup);
    model->acoustic_time = acoustic_time(model);
    vec_store(vec_scale(1 / acceleration, scene->gravity), physics->gravity);
    vec_store(vec_scale(1 / acceleration, starting_gravity(scene)), physics->hydrostatic);
    double gravity = vec_length(vec_of(physics->hydrostatic));
    physics->submerged_excess = gravity > 0 ? SUBMERGED_HEAD * gravity : 1;
    model->has_added_acceleration = scene->added_acceleration != NULL;
    /* The hydrostatic wall correction matters only to nearly still water, and costs some time. */
    physics->correction_variance =
        (setup->fluid.any_at_rest || fluid_count(scene) > 1) && scene->walls.count ? model->variance
                                                                                   : 0;
    if (scene->central_force.present) {
        physics->central_stiffness = pow(scene->central_force.angular_frequency * units->time, 2);
        vec_store(reduced_point(units, scene->central_force.center), physics->central_force_center);
    }
    physics->linear_viscosity = scene->fluid.artificial_viscosity.a;
    physics->quadratic_viscosity = scene->fluid.artificial_viscosity.b;
    double viscosity = units->length * units->speed;
    physics->viscosity = greatest_viscosity(scene) / viscosity;
    physics->pair_viscosity = 2 * physics->viscosity / model->variance;
    physics->per_variance = 1 / model->variance;
    physics->stress_scale = INTERFACE_GAIN * physics->per_variance / 2;
    physics->added_no_slip_viscosity =
        artificial_viscosity(scene, physics->linear_viscosity) / viscosity;
    physics->least_no_slip_viscosity =
        artificial_viscosity(scene, model->sound_damping ? NO_SLIP_GRIP : 0) / viscosity;
    physics->normal_drag = NORMAL_DRAG * physics->linear_viscosity;
    physics->impact_drag = IMPACT_DRAG * physics->sound_damping;
    physics->background_pressure = scene->fluid.background_pressure / units->pressure;
    for (int axis = 0; axis < 3; axis++)
        physics->period[axis] = scene_period(scene, axis) / units->length;
    physics->contact_range = CONTACT_RANGE;
    physics->contact_stiffness = CONTACT_STIFFNESS;
    physics->body_stiffness = BODY_STIFFNESS;
    physics->body_damping = BODY_DAMPING;
    physics->body_friction = BODY_FRICTION;
    physics->body_friction_rate = BODY_FRICTION_RATE;
    physics->squeeze_speed = SQUEEZE_SPEED;
    physics->squeeze_gain = SQUEEZE_GAIN;
    physics->squeeze_rate = SQUEEZE_RATE;
    physics->fitted_law = FITTED_FACTOR * pow(POWER_LAW, -7.0 / 4);
    physics->repulsion = scene->method.repulsion.strength / (units->speed * units->speed);
    physics->repulsion_range = scene->method.repulsion.range;
    make_profile(model);
}
