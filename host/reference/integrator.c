/* The generalized midpoint rule:
 *
 *     q' = q + dt w + (1 - alpha) dt^2 a,    w' = w + dt a,
 *
 * with a evaluated at (1 - alpha) q + alpha q' and the velocity (q' - q) / dt. */
#include "reference/integrator.h"

#include "reference/bodies.h"
#include "reference/forces.h"
#include "reference/observe.h"
#include "reference/openings.h"
#include "reference/points.h"

#include <string.h>

#define COPY_SCALAR(name) to->name = from->name;
#define COPY_VECTOR(name) COPY_SCALAR(name)
#define COPY_INTEGER(name) COPY_SCALAR(name)

/* An evaluation starts from these, so a rate that it does not set stays as it was. */
static void copy_rates(Rates *to, const Particle *from) {
    PARTICLE_FIELDS(COPY_RATE)
}

static void accept_rates(Particle *to, const Rates *from) {
    PARTICLE_FIELDS(COPY_RATE)
}

/* Carries everything to the end of the step, at the rates that it holds. */
static void integrate(Reference *reference, double relaxation) {
    double dt = reference->dt;
    for (size_t k = 0; k < unknown_count(reference); k++)
        reference->unknowns[k].guess = reference->unknowns[k].acceleration;
    set_velocities(reference, dt);
    move_bodies(reference, dt);
    for (size_t i = 0; i < reference->base.count; i++) {
        Particle *particle = &reference->particles[i];
        move_particle(reference, particle,
                      vec_scale(dt, vec_add(particle->velocity, particle->shifting_velocity)));
        particle->density_offset += dt * particle->density_offset_rate;
        particle->relaxed_excess +=
            dt * relaxation * material_of(reference, particle)->sound_speed * particle->density_lag;
    }
    for (size_t k = 0; k < unknown_count(reference); k++) {
        Particle *unknown = &reference->unknowns[k];
        unknown->momentum = vec_step(unknown->momentum, dt, unknown->acceleration);
    }
}

/* Commits the evaluated rates. Only an implicit step keeps the old acceleration, to predict
 * from. */
static void accept_evaluation(Reference *reference) {
    bool is_implicit_step = reference->base.model->implicit && reference->dt > 0;
    for (size_t k = 0; k < unknown_count(reference); k++) {
        Particle *unknown = &reference->unknowns[k];
        unknown->previous_acceleration =
            is_implicit_step ? unknown->acceleration : unknown->rates.acceleration;
        accept_rates(unknown, &unknown->rates);
    }
}

static double *current_record(const Reference *reference, const Batch *batch) {
    return batch->records + (size_t)batch->done * record_size(reference->base.model);
}

static bool evaluate(Reference *reference, Batch *batch, double dt, vsph_error *error) {
    double *record = current_record(reference, batch);
    place_points(reference, batch->schedule, (size_t)batch->done, dt);
    reference->last_record =
        batch->done ? record - record_size(reference->base.model) : batch->last_record;
    double lead = reference->base.model->implicit ? reference->physics->alpha : 1;
    reference->since_sampling = batch->stepping.since_sampling +
                                batch->done * batch->stepping.step_share +
                                lead * batch->stepping.step_share;
    for (size_t i = 0; i < reference->base.count; i++)
        copy_rates(&reference->particles[i].rates, &reference->particles[i]);
    if (!sum_kernels(reference, error))
        return false;
    if (batch->stepping.dt == 0)
        choose_offsets(reference, true);
    if (!find_pressures(reference, error) ||
        !evaluate_forces(reference, &batch->stepping, record, error))
        return false;
    accelerate_bodies(reference, &batch->stepping, record);
    batch->evaluations++;
    return true;
}

/* How far the evaluated accelerations, or with `from_guess` their residuals, move any particle. */
static bool largest_movement(const Reference *reference, bool from_guess, double *movement,
                             vsph_error *error) {
    double largest = 0;
    for (size_t k = 0; k < unknown_count(reference); k++) {
        const Particle *unknown = &reference->unknowns[k];
        double size = vec_length(from_guess ? vec_sub(unknown->rates.acceleration, unknown->guess)
                                            : unknown->rates.acceleration);
        largest = isnan(size) ? INFINITY : fmax(largest, size);
    }
    *movement = (1 - reference->physics->alpha) * reference->dt * reference->dt * largest;
    return comm_reduce(reference_comm(reference), movement, 1, 0, 1, error);
}

static bool read_gauges(Reference *reference, Batch *batch, vsph_error *error) {
    const Model *model = reference->base.model;
    double *entries = current_record(reference, batch) + first_gauge_entry(model);
    for (size_t k = 0; k < model->gauge_count; k++) {
        Sample sample;
        if (!reference_sample(&reference->base, model->gauges + k, 1, &sample, error))
            return false;
        entries[2 * k] = sample.fraction;
        entries[2 * k + 1] = sample.pressure;
    }
    return true;
}

static bool evaluate_present(Reference *reference, Batch *batch, vsph_error *error) {
    double movement;
    if (!evaluate(reference, batch, 0, error) ||
        !largest_movement(reference, false, &movement, error))
        return false;
    current_record(reference, batch)[RECORD_ITERATIONS] = 1;
    if (!(movement < batch->stepping.max_movement)) {
        batch->outcome = OUTCOME_BLOWN_UP;
        return true;
    }
    bool ok = read_gauges(reference, batch, error);
    accept_evaluation(reference);
    return ok;
}

/* The weights, summing to one, of the mix of residuals with the least mass-weighted square. */
static bool anderson_weights(const Reference *reference, int count, int newest, double *weights,
                             vsph_error *error) {
    Communicator *comm = reference_comm(reference);
    /* Every rank holds the bodies, so only the root rank counts them. */
    size_t first = comm_is_root(comm) ? 0 : 2 * reference->base.model->body_count;
    double matrix[MOST_HISTORY][MOST_HISTORY] = {{0}}, total = 0;
    for (size_t k = first; k < unknown_count(reference); k++) {
        const Vec *residuals = reference->residuals + k * MOST_HISTORY;
        for (int i = 0; i < count; i++)
            for (int j = 0; j < count; j++)
                matrix[i][j] += reference->unknowns[k].mass * vec_dot(residuals[i], residuals[j]) *
                                (i == j ? 1 + ANDERSON_REGULARISATION : 1);
    }
    if (!comm_sum(comm, (double *)matrix, sizeof matrix / sizeof(double), error))
        return false;
    for (int i = 0; i < count; i++)
        weights[i] = 1;
    for (int pivot = 0; pivot < count; pivot++)
        for (int i = pivot + 1; i < count; i++) {
            double factor = matrix[i][pivot] / matrix[pivot][pivot];
            for (int j = pivot; j < count; j++)
                matrix[i][j] -= factor * matrix[pivot][j];
            weights[i] -= factor * weights[pivot];
        }
    for (int i = count - 1; i >= 0; i--) {
        for (int j = i + 1; j < count; j++)
            weights[i] -= matrix[i][j] * weights[j];
        total += weights[i] /= matrix[i][i];
    }
    double others = 0;
    for (int i = 0; i < count; i++) {
        /* To five bits, lest they follow every rounding error and amplify it. */
        double weight = weights[i] / total, unit = exp2(logb(weight) - 4);
        bool usable = i != newest && total > 0 && isnormal(weight);
        others += weights[i] = usable ? unit * rint(weight / unit) : 0;
    }
    weights[newest] = 1 - others;
    return true;
}

/* A plug's viscosity would magnify the error of the last evaluated forces. So with a rheology, a
 * converged step takes up only the share `mixing` of the last residual, as an iterate would. */
static void relax_accelerations(Reference *reference, double mixing) {
    for (size_t k = 0; k < unknown_count(reference); k++) {
        Vec *evaluated = &reference->unknowns[k].rates.acceleration;
        *evaluated =
            vec_step(*evaluated, mixing - 1, vec_sub(*evaluated, reference->unknowns[k].guess));
    }
}

static bool improve_guesses(Reference *reference, int iteration, double mixing, vsph_error *error) {
    if (!reference->base.model->accelerated || mixing == 1) {
        for (size_t k = 0; k < unknown_count(reference); k++)
            reference->unknowns[k].guess = reference->unknowns[k].rates.acceleration;
        return true;
    }
    int newest = iteration % MOST_HISTORY,
        count = iteration < MOST_HISTORY ? iteration + 1 : MOST_HISTORY;
    for (size_t k = 0; k < unknown_count(reference); k++) {
        const Particle *unknown = &reference->unknowns[k];
        size_t entry = k * MOST_HISTORY + (size_t)newest;
        reference->residuals[entry] = vec_sub(unknown->rates.acceleration, unknown->guess);
        reference->iterates[entry] = unknown->rates.acceleration;
    }
    double weights[MOST_HISTORY] = {0}, late = iteration - ANDERSON_PATIENCE;
    if (reference->base.model->has_rheology && late >= 0) { /* Nesterov's */
        double momentum = clamp(1 - 2 * sqrt(mixing), 0, late / (late + 3));
        weights[newest] = 1 + momentum;
        weights[(iteration - 1) % MOST_HISTORY] = -momentum;
    } else if (!anderson_weights(reference, count, newest, weights, error)) {
        return false;
    }
    for (size_t k = 0; k < unknown_count(reference); k++) {
        Vec guess = {{0}};
        for (size_t i = 0, entry = k * MOST_HISTORY; i < (size_t)count; i++, entry++)
            guess = vec_step(
                guess, weights[i],
                vec_step(reference->iterates[entry], mixing - 1, reference->residuals[entry]));
        reference->unknowns[k].guess = guess;
    }
    return true;
}

static bool implicit_step(Reference *reference, Batch *batch, vsph_error *error) {
    const Model *model = reference->base.model;
    double *record = current_record(reference, batch);
    for (size_t k = 0; k < unknown_count(reference); k++) {
        Particle *unknown = &reference->unknowns[k];
        unknown->guess = vec_step(unknown->acceleration, model->accelerated ? PREDICTOR : 0,
                                  vec_sub(unknown->acceleration, unknown->previous_acceleration));
    }
    for (int iteration = 0; iteration < model->max_iterations; iteration++) {
        double movement;
        if (!evaluate(reference, batch, reference->dt, error) ||
            !largest_movement(reference, true, &movement, error))
            return false;
        record[RECORD_RESIDUAL] = movement;
        record[RECORD_ITERATIONS] = iteration + 1;
        if (!(movement < batch->stepping.max_movement))
            break;
        if (movement <= batch->stepping.tolerance &&
            iteration + 1 >= batch->stepping.fewest_iterations) {
            if (model->accelerated && model->has_rheology)
                relax_accelerations(reference, batch->stepping.mixing);
            bool ok = read_gauges(reference, batch, error);
            accept_evaluation(reference);
            integrate(reference, batch->stepping.relaxation);
            return ok;
        }
        if (!improve_guesses(reference, iteration, batch->stepping.mixing, error))
            return false;
    }
    batch->outcome = OUTCOME_NOT_CONVERGED;
    return true;
}

bool reference_start(Backend *backend, Batch *batch, vsph_error *error) {
    batch->outcome = OUTCOME_DONE;
    bool ok = evaluate_present((Reference *)backend, batch, error);
    batch->done = batch->outcome == OUTCOME_DONE;
    return ok;
}

/* Takes one step, or leaves everything as it was. */
static bool try_step(Reference *reference, Batch *batch, vsph_error *error) {
    const Model *model = reference->base.model;
    size_t attitude_bytes = model->body_count * sizeof(Attitude);
    double previous_dt = reference->dt;
    reference->dt = batch->stepping.dt;
    memcpy(reference->attitudes_before, reference->attitudes, attitude_bytes);
    /* The velocity w + (1/2 - alpha) dt a must not change with the length of the step. */
    double retiming = (0.5 - reference->physics->alpha) * (previous_dt - reference->dt);
    for (size_t k = 0; k < unknown_count(reference); k++) {
        Particle *unknown = &reference->unknowns[k];
        unknown->before = unknown->state;
        unknown->momentum = vec_step(unknown->momentum, retiming, unknown->acceleration);
    }
    if (!model->implicit) /* an explicit step is evaluated at its end */
        integrate(reference, batch->stepping.relaxation);
    if (!(model->implicit ? implicit_step : evaluate_present)(reference, batch, error))
        return false;
    if (batch->outcome == OUTCOME_RUNNING)
        return true;
    reference->dt = previous_dt;
    memcpy(reference->attitudes, reference->attitudes_before, attitude_bytes);
    for (size_t k = 0; k < unknown_count(reference); k++)
        reference->unknowns[k].state = reference->unknowns[k].before;
    return true;
}

bool reference_advance(Backend *backend, Batch *batch, vsph_error *error) {
    Reference *reference = (Reference *)backend;
    for (batch->outcome = OUTCOME_RUNNING; batch->outcome == OUTCOME_RUNNING;) {
        if (!try_step(reference, batch, error))
            return false;
        if (batch->outcome != OUTCOME_RUNNING)
            break;
        bool too_stiff =
            current_record(reference, batch)[RECORD_MAX_DENSITY] > batch->stepping.max_density;
        batch->outcome = ++batch->done == batch->steps ? OUTCOME_DONE
                         : too_stiff                   ? OUTCOME_TOO_STIFF
                                                       : OUTCOME_RUNNING;
    }
    return true;
}
