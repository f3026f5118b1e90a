/* Sampling the openings' buffers, and deciding when particles are inserted and removed. */
#include "solver/observation.h"
#include "solver/openings/openings.h"
#include "solver/openings/passage.h"
#include "solver/particles.h"

#include <stdlib.h>

/* Particles are inserted and removed once a column lacks one that would lie MOST_SHORTFALL spacings
 * within the buffer's depth, or runs MOST_OVERRUN past that depth. With a larger shortfall, the
 * scene's particles would feel the buffer's far end. */
static const double MOST_SHORTFALL = 0.6, MOST_OVERRUN = 1.5;

/* Spacings behind the plane: of the first particle in a column with no water before it, and the
 * least for one that continues such water. */
static const double FIRST_DEPTH = 0.5, LEAST_DEPTH = 0.05;

/* Over all ranks; release with free(). */
static double *take_sampling(vsph_simulation *simulation, vsph_error *error) {
    Backend *backend = simulation->backend;
    size_t columns = backend->model->buffer_column_count;
    double *sampling = allocate(columns, (SAMPLING_SIZE + 1) * sizeof *sampling, error);
    if (!sampling)
        return NULL;
    double *farthest = sampling + SAMPLING_SIZE * columns;
    bool ok = backend->table->sample_buffer_columns(backend, sampling, error);
    for (size_t k = 0; k < columns; k++)
        farthest[k] = sampling[SAMPLING_SIZE * k + SAMPLING_FARTHEST];
    ok = ok && comm_reduce(simulation->comm, sampling, (SAMPLING_SIZE + 1) * columns,
                           SAMPLING_SIZE * columns, (SAMPLING_SIZE + 1) * columns, error);
    for (size_t k = 0; k < columns; k++)
        sampling[SAMPLING_SIZE * k + SAMPLING_FARTHEST] = farthest[k];
    if (ok)
        return sampling;
    free(sampling);
    return NULL;
}

/* The particles that would fill the column. Their count is 0 if it is full, or has no supply. */
static Insertion insertion_of(const vsph_simulation *simulation, size_t opening, size_t column,
                              const double *found) {
    const Setup *setup = &simulation->setup;
    const BufferColumnShape *shape = &setup->buffer_columns[column];
    const BufferColumn *state = &simulation->buffer_columns[column];
    double farthest = found[SAMPLING_FARTHEST] - FRONT_REACH;
    bool is_empty = farthest <= 0, has_front = found[SAMPLING_FRONT + SAMPLING_COUNT] > 0;
    double speed =
        found[SAMPLING_COUNT] > 0 ? found[SAMPLING_SPEED] / found[SAMPLING_COUNT] : state->speed;
    bool is_supplied = setup->openings[opening].is_inlet
                           ? state->speed >= 0 || (is_empty && has_front)
                           : simulation->has_supply[column] && (is_empty || speed >= 0);
    size_t fluid = buffer_column_fluid(setup, opening, column, simulation_time(simulation));
    Insertion insertion = {{.opening = (fixed)opening, .fluid = (fixed)fluid},
                           {.along = {shape->along[0], shape->along[1]},
                            .depth = farthest + 1 > LEAST_DEPTH ? farthest + 1 : FIRST_DEPTH,
                            .speed = speed,
                            .mass = shape->area * setup->model.physics.materials[fluid].density}};
    if (is_supplied && shape->area > 0) {
        double room = to_real(setup->model.openings[opening].depth) - insertion.state.depth;
        insertion.numbers.count = (fixed)fmax(floor(room) + 1, 0);
        insertion.state.excess =
            insertion.numbers.count > 0 ? excess_outside(simulation, opening, column) : 0;
    }
    return insertion;
}

static bool is_this_ranks(const vsph_simulation *simulation, size_t opening, size_t column) {
    if (!is_split(simulation->backend))
        return true;
    Vec point = wrapped(&simulation->setup.model.physics,
                        buffer_column_point(&simulation->setup, opening, column));
    const Bounds *box = &simulation->partition.boxes[simulation->comm->rank];
    bool inside = true;
    for (int axis = 0; axis < 3; axis++)
        inside &= point.e[axis] >= box->min.e[axis] && point.e[axis] < box->max.e[axis];
    return inside;
}

typedef struct {
    Insertion *insertions; /* this rank's */
    size_t insertion_count, made_here, made;
    bool is_due;
} Refill;

/* Ids follow the order of the buffer columns, whichever rank makes them. */
static void plan_refill(const vsph_simulation *simulation, const double *sampling, Refill *refill) {
    const Setup *setup = &simulation->setup;
    for (size_t opening = 0; opening < setup->model.opening_count; opening++) {
        const OpeningPlan *plan = &setup->openings[opening];
        double depth = to_real(setup->model.openings[opening].depth);
        for (size_t k = plan->first_column; k < columns_end(plan); k++) {
            const double *found = sampling + SAMPLING_SIZE * k;
            Insertion insertion = insertion_of(simulation, opening, k, found);
            refill->is_due |=
                found[SAMPLING_FARTHEST] - FRONT_REACH > depth + MOST_OVERRUN ||
                (insertion.numbers.count > 0 && insertion.state.depth < depth - MOST_SHORTFALL);
            insertion.numbers.first_id = (fixed)refill->made;
            insertion.numbers.first_place = (fixed)refill->made_here;
            refill->made += (size_t)insertion.numbers.count;
            if (insertion.numbers.count > 0 && is_this_ranks(simulation, opening, k)) {
                refill->insertions[refill->insertion_count++] = insertion;
                refill->made_here += (size_t)insertion.numbers.count;
            }
        }
    }
}

/* Whatever the buffers gain by this is booked as having come from outside. */
static bool insert_and_remove(vsph_simulation *simulation, const Refill *refill,
                              vsph_error *error) {
    Backend *backend = simulation->backend;
    Ledger *ledger = &simulation->ledger;
    if (!simulation_check_ids(simulation, refill->made, error))
        return false;
    Schedule now = simulation_schedule_now(simulation);
    if (!simulation->observed && !(backend->table->observe(backend, now, NULL, error) &&
                                   simulation_measure_buffers(simulation, error)))
        return false;
    BufferUpdate update = {refill->insertions, refill->insertion_count, refill->made_here,
                           simulation->spent_here, (uint32_t)simulation_id_limit(simulation)};
    double spent = 0;
    for (size_t k = 0; k < backend->model->opening_count; k++)
        spent += simulation->buffers[k].spent;
    simulation_book_buffers(simulation, -1);
    simulation_forget_observation(simulation);
    if (!backend->table->update_buffers(backend, &update, now, error))
        return false;
    ledger->added_particles += (double)refill->made;
    ledger->spent_particles += spent;
    simulation->count = simulation->count + refill->made - (size_t)spent;
    if (!simulation_measure_buffers(simulation, error))
        return false;
    simulation_book_buffers(simulation, 1);
    return true;
}

static void count_work(vsph_simulation *simulation, const double *sampling) {
    Ledger *ledger = &simulation->ledger;
    double in_scene = (double)simulation->count;
    for (size_t k = 0; k < simulation->setup.model.buffer_column_count; k++)
        in_scene -= sampling[SAMPLING_SIZE * k + SAMPLING_COUNT];
    ledger->particle_steps += in_scene * (ledger->step - ledger->sampled_step);
    ledger->most_particles = fmax(ledger->most_particles, in_scene);
    ledger->sampled_step = ledger->step;
}

bool simulation_update_buffers(vsph_simulation *simulation, vsph_error *error) {
    double *sampling = take_sampling(simulation, error);
    Refill refill = {.insertions = sampling ? allocate(simulation->setup.model.buffer_column_count,
                                                       sizeof(Insertion), error)
                                            : NULL};
    bool ok = refill.insertions && simulation_steer_columns(simulation, sampling, error) &&
              simulation_check_inlets(simulation, error) &&
              simulation_tell_of_intruders(simulation, sampling, error);
    if (ok) {
        count_work(simulation, sampling);
        plan_refill(simulation, sampling, &refill);
        ok = !refill.is_due || insert_and_remove(simulation, &refill, error);
    }
    free(sampling);
    free(refill.insertions);
    simulation->failed = !ok;
    return ok;
}
