/* Limits the time step for stiff links, and fits the starting velocities to the joints. */
#include "model/link_state.h"
#include "setup/bodies/bodies.h"
#include "setup/walls/walls.h"

/* The most that an automatic step may span: radians of a link's vibration, which keeps its period
 * within 0.2 %, and decay times of a damper. An explicit step fails at 2 and at 1 of these. */
static const double VIBRATION_A_STEP = 0.15, DECAY_A_STEP = 0.4;

/* A link that shortens the step this many times, or would have, is worth a notice. */
static const double MUCH_SHORTER = 3;

/* Each pass leaves a little of the velocity that a joint forbids; more if the masses differ. */
enum { PASSES = 20 };

/* A change in a starting velocity that is worth a notice, as a share of the fastest. */
static const double NOTICEABLE = 1e-3;

/* The body's acceleration under a load, in its starting pose. */
static SpatialVector body_response(const Setup *setup, size_t index, SpatialVector load) {
    Pose pose = starting_pose(setup, index);
    Mobility mobility = mobility_of(&setup->model.bodies[index], &pose);
    return response_to(&mobility, load);
}

/* An upper bound on the acceleration of a link's end under a unit load. */
static double end_mobility(const Setup *setup, const Link *link, const LinkEnd *end) {
    size_t body = (size_t)end->pose_index;
    if (link->type == LINK_HINGE) {
        SpatialVector torque = {.angular = vec_of(end->frame[0])};
        return spatial_dot(torque, body_response(setup, body, torque));
    }
    double mobility = 1 / setup->model.bodies[body].mass;
    for (int axis = 0; axis < 3; axis++) {
        SpatialVector torque = {.angular = vec_cross(vec_of(end->arm), vec_axis(axis))};
        mobility += spatial_dot(torque, body_response(setup, body, torque));
    }
    return mobility;
}

/* Gershgorin's bounds on one body's vibration frequency and damping rate, from all its links. */
typedef struct {
    double frequency_squared, decay;
    size_t link; /* the scene's link that alone would need the shortest step */
} Rates;

static double step_for(Rates rates) {
    return 1 / fmax(sqrt(rates.frequency_squared) / VIBRATION_A_STEP, rates.decay / DECAY_A_STEP);
}

static Rates rates_of(const Setup *setup, size_t index) {
    Rates sum = {0};
    double shortest = INFINITY;
    for (size_t k = 0; k < setup->model.link_count; k++) {
        const Link *link = &setup->model.links[setup->links[k].number];
        const LinkEnd *end = &link->ends[link->ends[0].pose_index != (double)index];
        if (end->pose_index != (double)index)
            continue;
        double ends = 1 + is_body(&setup->model, link->ends[1].pose_index),
               mobility = ends * end_mobility(setup, link, end);
        double stiffness = link->stiffness / (link->type == LINK_LINE ? link->length : 1);
        Rates own = {stiffness * mobility, link->damping * mobility, k};
        sum.frequency_squared += own.frequency_squared;
        sum.decay += own.decay;
        sum.link = step_for(own) < shortest ? k : sum.link;
        shortest = fmin(shortest, step_for(own));
    }
    return sum;
}

double step_for_links(const Setup *setup, double others, const vsph_options *options) {
    Rates fastest = {0};
    for (size_t index = 0; index < setup->model.body_count; index++) {
        Rates own = rates_of(setup, index);
        fastest = step_for(own) < step_for(fastest) ? own : fastest;
    }
    double longest = step_for(fastest) * setup->units.time, given = setup->scene->integrator.dt;
    if (given > MUCH_SHORTER * longest)
        notify(options,
               "links.%zu: \"%s\" is too stiff or too damped for integrator.dt, so its motion may "
               "be wrong; shorten the step to %.2g s, or soften it",
               fastest.link, setup->links[fastest.link].name, longest);
    else if (isnan(given) && others > MUCH_SHORTER * longest)
        notify(options,
               "links.%zu: \"%s\" is so stiff or so damped that the step is %.3g times shorter. "
               "Soften it, or hold the body with a hinge, a slider or `locked`",
               fastest.link, setup->links[fastest.link].name, others / longest);
    return fmin(longest, others);
}

/* The body's twist. At the start its state holds velocities in place of momenta. */
static SpatialVector starting_motion(const Setup *setup, size_t index) {
    const Body *body = &setup->model.bodies[index];
    return body_response(setup, index,
                         times_masses(body, spatial_of(setup->body_states[index].momentum)));
}

static void give_impulse(Setup *setup, size_t index, SpatialVector impulse) {
    const Body *body = &setup->model.bodies[index];
    double *momentum = setup->body_states[index].momentum;
    for (int axis = 0; axis < 3; axis++) {
        momentum[axis] += body->free[axis] * impulse.linear.e[axis] / body->mass;
        momentum[3 + axis] +=
            body->free[3 + axis] * impulse.angular.e[axis] / (body->mass * body->radius);
    }
}

/* A body with a spin and no velocity turns about its fixed hinge, not about its centre of mass. */
static void swing_about_hinge(Setup *setup, const Link *link) {
    size_t index = (size_t)link->ends[0].pose_index;
    const Wall *wall = posed_wall(setup, index);
    if (link->type != LINK_HINGE || link->ends[1].pose_index >= 0 ||
        vec_given(wall->floating.velocity))
        return;
    Vec velocity = vec_cross(vec_of(link->ends[0].arm), starting_motion(setup, index).angular);
    for (int axis = 0; axis < 3; axis++)
        setup->body_states[index].momentum[axis] =
            setup->model.bodies[index].free[axis] * velocity.e[axis];
}

/* Gives the bodies the impulses that cancel the velocities which their joints forbid. */
static void apply_joint_impulses(Setup *setup, const LinkWorkspace *workspace,
                                 const Assembly *assembly, const Pose *poses) {
    const Model *model = &setup->model;
    Linkage linkage = {model->bodies, workspace->linked, poses, (int)model->body_count};
    for (fixed k = assembly->first_body; k < assembly->end_body; k++) {
        size_t index = (size_t)model->linked_pose_indices[k];
        workspace->linked[index] = (LinkedBody){mobility_of(&model->bodies[index], &poses[index]),
                                                .twist = starting_motion(setup, index)};
    }
    for (int k = (int)assembly->first_link; k < assembly->end_link; k++) {
        LinkGeometry geometry = link_geometry(&linkage, &model->links[k]);
        if (IS_JOINT(model->links[k].type))
            pose_constraints(&linkage, model->links, k, &geometry, workspace->constraints);
    }
    Constraint *first = workspace->constraints, *last = first + assembly->rows;
    for (Constraint *constraint = first; constraint < last; constraint++)
        constraint->solution = -constraint->rate;
    solve_constraints(first, (int)assembly->rows, workspace->matrix);
    for (const Constraint *constraint = first; constraint < last; constraint++)
        for (int end = 0; end < 2; end++)
            if (is_floating(&linkage, constraint->pose_indices[end]))
                give_impulse(setup, (size_t)constraint->pose_indices[end],
                             spatial_scale(constraint->multiplier, constraint->loads[end]));
}

static double surface_speed_of(const Body *body, SpatialVector motion) {
    return vec_length(motion.linear) + body->radius * vec_length(motion.angular);
}

static void tell_of_changes(const Setup *setup, const SpatialVector *given,
                            const vsph_options *options) {
    const Model *model = &setup->model;
    double fastest = 0;
    for (size_t index = 0; index < model->body_count; index++)
        fastest = fmax(fastest, surface_speed_of(&model->bodies[index], given[index]));
    for (size_t index = 0; fastest > 0 && index < model->body_count; index++) {
        SpatialVector motion = starting_motion(setup, index);
        if (surface_speed_of(&model->bodies[index], spatial_step(motion, -1, given[index])) >
            NOTICEABLE * fastest)
            notify(
                options,
                "walls.%d.floating: the joints do not allow \"%s\" its starting motion, so they "
                "jerk it to %.4g m/s and %.4g degrees/s. To avoid that, give velocities that fit",
                setup->wall_of_pose[index], posed_wall(setup, index)->name,
                vec_length(motion.linear) * setup->units.speed,
                vec_length(motion.angular) / setup->units.time * 180 / PI);
    }
}

bool start_joints(Setup *setup, const vsph_options *options, vsph_error *error) {
    const Model *model = &setup->model;
    Arena arena = {0};
    LinkWorkspace workspace;
    Pose *poses = arena_allocate(&arena, model->pose_count, sizeof *poses, error);
    SpatialVector *given = arena_allocate(&arena, model->body_count, sizeof *given, error);
    bool ok = poses && given && link_workspace_create(&workspace, model, &arena, error);
    for (size_t k = 0; ok && k < model->link_count; k++)
        swing_about_hinge(setup, &model->links[k]);
    for (size_t k = 0; ok && k < model->pose_count; k++)
        poses[k] = starting_pose(setup, k);
    for (size_t k = 0; ok && k < model->body_count; k++)
        given[k] = starting_motion(setup, k);
    for (size_t k = 0; ok && k < model->assembly_count; k++)
        for (int pass = 0; pass < PASSES; pass++)
            apply_joint_impulses(setup, &workspace, &model->assemblies[k], poses);
    if (ok)
        tell_of_changes(setup, given, options);
    arena_free(&arena);
    return ok;
}
