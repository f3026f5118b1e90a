#include "solver/device/device_check.h"

#include "base/progress.h"
#include "solver/device/device_choice.h"
#include "solver/observation.h"
#include "solver/openings/openings.h"
#include "solver/particles.h"

#include <stdlib.h>
#include <string.h>

/* Enough for several clusters and full neighbourhoods. The cost grows with each of these. */
enum { TRIAL_PARTICLES = 200, TRIAL_STEPS = 2, TRIAL_ITERATIONS = 2, WIDEST_RADIUS = 64 };
enum { TRIAL_LAYERS = 5 };

/* A resting lattice would hide most faults, so positions, velocities and densities are disturbed by
 * up to these, in reduced units. */
static const double SCATTER = 0.05, STIR = 0.03, SQUEEZE = 0.005;

/* A CFL number far below every limit, so that the trial is stable even where the scene is not. */
static const double TRIAL_CFL = 0.1;

/* A value is wrong if it is off by this share of the field's largest, plus this much in reduced
 * units. On the shipped scenes, single precision uses under a twentieth of that. */
static const double RELATIVE_ERROR = 1e-3, ABSOLUTE_ERROR = 2e-5;

/* Rounding may put a particle on the other side of an edge of a wall or an absorber, so this share
 * of them may be wrong. */
static const double OUTLIERS = 0.02;

typedef struct {
    const Setup *setup;
    FluidParticle particles[TRIAL_PARTICLES];
    size_t count;
    Schedule schedule;
    double *records;
    Arena arena;
} Trial;

/* One backend's run of the trial. */
typedef struct {
    Communicator comm;
    Partition partition;
    Backend *backend;
    bool finished;
    Totals totals;
    double ids[TRIAL_PARTICLES];
} Attempt;

/* In [-1, 1], and the same on every machine. */
static double noise(size_t particle, int stream) {
    return 2.0 * SCATTERED((uint32_t)(8 * particle) + (uint32_t)stream + 1) / UINT32_MAX - 1;
}

static size_t spacings_from_first(const Setup *setup, size_t k) {
    Vec gap = vec_sub(setup->fluid.particles[k].position, setup->fluid.particles[0].position);
    return (size_t)fmin(vec_length(gap) / setup->units.length, WIDEST_RADIUS);
}

static void add_disturbed(Trial *trial, FluidParticle particle) {
    const Units *units = &trial->setup->units;
    size_t k = trial->count++;
    particle.id = (uint32_t)k;
    const Model *model = &trial->setup->model;
    particle.mass /= model->physics.materials[particle.fluid].density;
    particle.fluid = (uint8_t)(k * model->fluid_count / TRIAL_PARTICLES); /* every fluid is tried */
    double density = model->physics.materials[particle.fluid].density;
    particle.mass =
        density * fmin(particle.mass, 2 * units->mass); /* heavier would amplify rounding */
    particle.density = density * units->density * (1 + SQUEEZE * noise(k, 6));
    for (int axis = 0; axis < trial->setup->model.dimensions; axis++) {
        particle.position.e[axis] += SCATTER * units->length * noise(k, axis);
        particle.velocity.e[axis] = STIR * units->speed * noise(k, 3 + axis);
    }
    trial->particles[k] = particle;
}

/* Takes the particles nearest to particle 0, which is at a corner and so usually beside walls. */
static void choose_particles(Trial *trial) {
    const Fluid *fluid = &trial->setup->fluid;
    size_t in_shell[WIDEST_RADIUS + 1] = {0}, radius = 0, inside = 0;
#pragma omp parallel for reduction(+ : in_shell) if (fluid->held > PARALLEL_VALUES)
    for (size_t k = 0; k < fluid->held; k++)
        in_shell[spacings_from_first(trial->setup, k)]++;
    while (radius < WIDEST_RADIUS && inside + in_shell[radius] <= TRIAL_PARTICLES)
        inside += in_shell[radius++];
    size_t room_in_last_shell = TRIAL_PARTICLES - inside;
    for (size_t k = 0; k < fluid->held && trial->count < TRIAL_PARTICLES; k++) {
        size_t shell = spacings_from_first(trial->setup, k);
        if (shell > radius || (shell == radius && room_in_last_shell == 0))
            continue;
        room_in_last_shell -= shell == radius;
        add_disturbed(trial, fluid->particles[k]);
    }
}

/* For a scene that starts empty: a block of water before its first opening. */
static void invent_particles(Trial *trial) {
    const Setup *setup = trial->setup;
    const OpeningPlan *plan = &setup->openings[0];
    Vec inward = fixed_point(setup->model.openings[0].inward);
    for (size_t k = plan->first_column; k < columns_end(plan); k++)
        for (int layer = 0; layer < TRIAL_LAYERS && trial->count < TRIAL_PARTICLES; layer++) {
            Vec point = vec_step(buffer_column_point(setup, 0, k), layer + 0.5, inward);
            if (setup->buffer_columns[k].area > 0)
                add_disturbed(trial,
                              (FluidParticle){si_point(&setup->units, point),
                                              .mass = setup->units.mass *
                                                      setup->model.physics.materials[0].density});
        }
}

static Batch trial_batch(const Trial *trial, double dt, int steps) {
    const Model *model = &trial->setup->model;
    Stepping stepping = {.dt = dt,
                         .diffusion = model->diffusion_coefficient,
                         .shifting = model->shifting_coefficient,
                         .relaxation = 1 / model->physics.h,
                         .tolerance = 1, /* both then take the same number of iterations */
                         .mixing = 0.9,
                         .fewest_iterations = fmin(TRIAL_ITERATIONS, model->max_iterations),
                         .max_density = INFINITY,
                         .max_movement = 1,
                         .full_dt = model->dt};
    const double *blank = trial->records + TRIAL_STEPS * record_size(model); /* no step fills it */
    return (Batch){stepping, steps, trial->schedule, blank, .records = trial->records};
}

static bool run_trial(const Trial *trial, int device, const vsph_options *options, Attempt *attempt,
                      vsph_error *error) {
    const Setup *setup = trial->setup;
    const Model *model = &setup->model;
    attempt->comm = comm_of(NULL);
    attempt->partition = (Partition){.comm = &attempt->comm};
    Backend *backend = attempt->backend =
        backend_create(model, &attempt->partition, device, options, error);
    NewParticles particles = {trial->particles, setup};
    double dt = fmin(TRIAL_CFL * model->physics.h / model->stiffest_sound,
                     TRIAL_CFL * model->dt / fmax(model->viscous_number, 1));
    Batch start = trial_batch(trial, 0, 1), steps = trial_batch(trial, dt, TRIAL_STEPS);
    bool ok = backend && backend_append(backend, trial->count, source_of_new(&particles), error) &&
              backend->table->write_bodies(backend, setup->body_states, error) &&
              backend->table->load(backend, 0, error) &&
              backend->table->start(backend, &start, error) &&
              (start.done == 0 || backend->table->advance(backend, &steps, error));
    attempt->finished = ok && steps.done == TRIAL_STEPS;
    return ok && (!attempt->finished ||
                  (backend->table->observe(backend, trial->schedule, &attempt->totals, error) &&
                   backend_read(backend, (Component){.field = FIELD_ID}, attempt->ids, error)));
}

static bool disagree(const Attempt *tested, const char *what, vsph_error *error) {
    return FAIL(error, VSPH_DEVICE_ERROR,
                "%s (%s) computes wrongly: in a short trial it differs from the CPU reference in "
                "%s. Update the driver, choose another device from %s, or try another %s",
                tested->backend->device.name, tested->backend->device.platform, what,
                CONTROL(DEVICE_LIST), CONTROL(KERNEL_SHAPE));
}

/* The reference keeps the particles in order of id. */
static bool compare_component(const Attempt *reference, const Attempt *tested, Component component,
                              vsph_error *error) {
    double expected[TRIAL_PARTICLES], found[TRIAL_PARTICLES], largest = 0;
    if (!backend_read(reference->backend, component, expected, error) ||
        !backend_read(tested->backend, component, found, error))
        return false;
    size_t count = reference->backend->count, wrong = 0;
    bool is_position = field_info(component.field)->type == FIELD_IS_POINT;
    double period = is_position ? reference->backend->model->physics.period[component.axis] : 0;
    for (size_t k = 0; !is_position && k < count; k++)
        largest = fmax(largest, fabs(expected[k]));
    /* Rounding grows with forces that speed particles up, as in a dense packing. */
    double violence = fmax(sqrt(reference->totals.speed_squared) / (2 * STIR), 1);
    double allowed = RELATIVE_ERROR * largest + ABSOLUTE_ERROR * violence;
    for (size_t k = 0; k < count; k++) {
        double difference = found[k] - expected[(size_t)tested->ids[k]];
        if (!isfinite(difference))
            return disagree(tested, component_name(component).string, error);
        wrong += fabs(period > 0 ? remainder(difference, period) : difference) > allowed;
    }
    return (double)wrong <= ceil(OUTLIERS * (double)count) ||
           disagree(tested, component_name(component).string, error);
}

static bool has_each_id_once(const Attempt *attempt, size_t count) {
    bool seen[TRIAL_PARTICLES] = {false};
    for (size_t k = 0; k < count; k++) {
        if (!(attempt->ids[k] < (double)count) || seen[(size_t)attempt->ids[k]])
            return false;
        seen[(size_t)attempt->ids[k]] = true;
    }
    return true;
}

static bool compare_attempts(const Attempt *reference, const Attempt *tested, vsph_error *error) {
    const Model *model = reference->backend->model;
    if (!tested->finished)
        return disagree(tested, "failing to take a step", error);
    if (!has_each_id_once(tested, reference->backend->count))
        return disagree(tested, "the particles' ids", error);
    for (Field field = 0; field < FIELD_COUNT; field++) {
        /* These are steep functions of others, and show in the velocities or nowhere. */
        if (field == FIELD_SURFACE_INDICATOR || field == FIELD_SHIFTING_GATE ||
            field == FIELD_CAPILLARY_PRESSURE || !has_field(model, field) ||
            field_info(field)->type == FIELD_IS_LIST_POSITION)
            continue;
        for (int axis = 0; axis < field_axes(field, model->dimensions); axis++)
            if (!compare_component(reference, tested, (Component){field, .axis = axis}, error))
                return false;
    }
    return fabs(tested->totals.kinetic - reference->totals.kinetic) <=
               OUTLIERS * reference->totals.kinetic ||
           disagree(tested, "the total kinetic energy", error);
}

/* The walls stand as they do at the start. */
static bool prepare_trial(Trial *trial, const Setup *setup, vsph_error *error) {
    const Model *model = &setup->model;
    trial->setup = setup;
    trial->schedule.forcings =
        arena_allocate(&trial->arena, TRIAL_STEPS * forcing_size(model), sizeof(double), error);
    trial->schedule.poses =
        arena_allocate(&trial->arena, TRIAL_STEPS * model->pose_count, sizeof(Pose), error);
    trial->records = arena_allocate(&trial->arena, (TRIAL_STEPS + 1) * record_size(model),
                                    sizeof(double), error);
    bool ok = trial->schedule.poses && trial->schedule.forcings && trial->records;
    for (size_t row = 0; ok && row < TRIAL_STEPS; row++)
        schedule_row(setup, trial->schedule, row, 0, setup->plan.dt);
    (setup->fluid.count ? choose_particles : invent_particles)(trial);
    return ok;
}

bool check_device(const Setup *setup, int device, const vsph_options *options, vsph_error *error) {
    const char *skipped = getenv("VSPH_NO_DEVICE_CHECK");
    if ((setup->fluid.held == 0 && setup->fluid.count > 0) ||
        (skipped && *skipped && strcmp(skipped, "0") != 0))
        return true;
    report_progress("trying the device, whose driver may first compile each kernel", -1);
    Trial trial = {0};
    Attempt reference = {0}, tested = {0};
    /* If the reference itself blows up, the scene is at fault, and the run will say how. */
    bool ok = prepare_trial(&trial, setup, error) &&
              run_trial(&trial, REFERENCE_DEVICE, options, &reference, error) &&
              (!reference.finished || (run_trial(&trial, device, options, &tested, error) &&
                                       compare_attempts(&reference, &tested, error)));
    if (ok && tested.finished)
        *tested.backend->verified = true;
    backend_destroy(reference.backend);
    backend_destroy(tested.backend);
    arena_free(&trial.arena);
    return ok;
}
