/* The scene's physics in reduced units, and the constants that no scene sets. */
#include "setup/profile.h"
#include "setup/stages.h"

/* Werner and Wengle's power law for a smooth wall: u+ = 8.3 (y+)^(1/7). */
static const double WALL_LAW_COEFFICIENT = 8.3;

/* Multiplies that law's shear stress, since the young boundary layer under a surge drags more than
 * a developed one. It is fitted (docs/validation.md); more delays a front, and less hastens it. */
static const double WALL_LAW_FACTOR = 3;

/* The drag on water that approaches a wall, in sound speeds for each unit of artificial viscosity.
 * Less lets drops that cling to a wall vibrate until an explicit run fails; more damps waves. */
static const double NORMAL_DRAG = 5;

/* Sound speeds. A stronger drag would itself make an explicit step unstable. */
static const double MOST_NORMAL_DRAG = 0.2;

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

/* A pinched particle is driven out of its gap at the first speed, in sound speeds; faster would
 * throw the water about. A driven wall does not wait for it as a body does, and so adds the second
 * for each spacing by which the walls' springs are pressed in. The rate, in c / spacing, overcomes
 * the pressure outside; more would upset an explicit step. */
static const double SQUEEZE_SPEED = 0.02, SQUEEZE_GAIN = 0.3, SQUEEZE_RATE = 0.7;

void set_physics(Setup *setup) {
    const Scene *scene = setup->scene;
    const Units *units = &setup->units;
    Model *model = &setup->model;
    Physics *physics = &model->physics;
    double alpha = scene->integrator.alpha, acceleration = units->speed / units->time;
    model->dimensions = (int)scene->dimensions;
    model->gaussian = scene->method.kernel == KERNEL_GAUSSIAN;
    model->summation = scene->method.density == DENSITY_SUMMATION;
    model->diffusion = scene->fluid.density_diffusion > 0 && !model->summation;
    model->shifting = scene->method.shifting > 0;
    model->pressure_walls = scene->method.walls == WALLS_PRESSURE;
    model->implicit = alpha > 0 && alpha < 1;
    model->accelerated = model->implicit && scene->integrator.solver == SOLVER_ACCELERATED;
    model->max_iterations = (int)scene->integrator.max_iterations;
    model->max_halvings = (int)scene->integrator.max_halvings;
    model->tolerance = scene->integrator.tolerance;
    model->diffusion_coefficient = scene->fluid.density_diffusion;
    model->shifting_coefficient = scene->method.shifting;
    setup->forces = (ExternalForces){scene->gravity, scene->central_force.center,
                                     scene->central_force.angular_frequency};

    physics->alpha = model->implicit ? alpha : 0; /* 0 and 1 give the same positions */
    physics->h = scene->method.h_over_spacing;
    physics->support = scene_support(scene) / units->length;
    physics->kernel_scale = kernel_normalisation(model);
    vec_store(vec_scale(1 / acceleration, scene->gravity), physics->gravity);
    vec_store(vec_scale(1 / acceleration, starting_gravity(scene)), physics->hydrostatic);
    model->has_added_acceleration = scene->added_acceleration != NULL;
    /* It matters only to water that is nearly still, and costs the walls some time. */
    physics->wall_shift =
        setup->fluid.any_at_rest && scene->walls.count ? kernel_variance(model) : 0;
    if (scene->central_force.present) {
        physics->central_stiffness = pow(scene->central_force.angular_frequency * units->time, 2);
        vec_store(reduced_point(units, scene->central_force.center), physics->central_force_center);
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
    physics->contact_range = CONTACT_RANGE;
    physics->contact_stiffness = CONTACT_STIFFNESS;
    physics->body_stiffness = BODY_STIFFNESS;
    physics->body_damping = BODY_DAMPING;
    physics->body_friction = BODY_FRICTION;
    physics->body_friction_rate = BODY_FRICTION_RATE;
    physics->squeeze_speed = SQUEEZE_SPEED;
    physics->squeeze_gain = SQUEEZE_GAIN;
    physics->squeeze_rate = SQUEEZE_RATE;
    physics->wall_law = WALL_LAW_FACTOR * pow(WALL_LAW_COEFFICIENT, -7.0 / 4);
    physics->repulsion = scene->method.repulsion.strength / (units->speed * units->speed);
    physics->repulsion_range = scene->method.repulsion.range;
    make_profile(model);
}
