/* The last stage over the particles. It stores their rates, and reduces what `decide` needs to one
 * row a chunk. */
#include "common/work_stealing.cl"
#include "step/integrator.cl"
#include "step/iteration.cl"
#include "step/pointwise.cl"
#include "walls/effect.cl"

/* The viscous acceleration that rounding of the velocities gives a moving plug of unyielded fluid.
 * No iteration can converge below that. */
INLINE real viscous_rounding(Point point, __constant Physics *physics) {
    real velocity[DIMENSIONS];
    read_velocity(point, velocity);
    return R(4e-7) * physics->viscosity * physics->per_variance *
           sqrt(dot_product(velocity, velocity));
}

/* What `finish` is given. */
typedef struct {
    Surroundings around;
    __global const Control *control; /* a copy would take registers that a GPU lacks */
    __global real *points;
    __global const ParticleStorage *particles;
    __global RateStorage *rates;
    __global HistoryStorage *iterates, *residuals;
} Finishing;

/* The squared residual of an iteration, which it also stores; or else the squared acceleration. */
INLINE real squared_change(const Finishing *in, uint i, const Evaluation *own, real *row) {
    real squared = 0;
    FOR_AXES (axis) {
        real change = own->rates.acceleration[axis];
#if IMPLICIT
        if (!in->control->starting)
            change = note_iterate(change, own->state.guess[axis], in->control->iteration,
                                  own->state.mass, history_of(in->iterates, i, axis),
                                  history_of(in->residuals, i, axis), HISTORY_STRIDE, row);
        if (RHEOLOGY && !DOUBLE && !in->control->starting)
            change = GREATER(fabs(change) - viscous_rounding(own->point, in->around.walls.physics),
                             R(0.0));
#endif
        squared += change * change;
    }
    return squared;
}

INLINE void finish_particle(const Finishing *in, uint i, real *row, __global real *loads,
                            real *opening_load) {
    const Surroundings *around = &in->around;
    Point point = point_at(in->points, i);
    Particle state = evaluated_state(load_particle(in->particles, i), around->step,
                                     around->walls.grid, around->walls.physics);
    prefetch_after(in->particles, i);
    Evaluation own = evaluate_particle(around, state, point, row, loads, opening_load);
    store_rates(in->rates, i, own.rates);
    row[PART_RESIDUAL] = max_or_infinity(row[PART_RESIDUAL], squared_change(in, i, &own, row));
    row[PART_DENSITY] = GREATER(WORD(point, EXCESS), row[PART_DENSITY]);
    row[PART_DISSIPATION] += own.state.mass * own.dissipation;
}

/* Marks the openings whose buffers a chunk has particles in. Every item must call this. */
INLINE void find_buffers(__global real *points, uint count, const ChunkQueue *queue,
                         __local uint *met) {
    for (size_t word = get_local_id(0); word < MOST_OPENINGS / 32; word += GROUP)
        met[word] = 0;
    GROUP_BARRIER();
    uint last = 0;
    FOR_PARTICLES_OF (i, count, queue->chunk, queue->chunks) {
        uint opening = opening_at(point_at(points, i));
        if (opening && opening != last)
            atomic_or(met + (opening - 1) / 32, 1U << (opening - 1) % 32);
        last = opening;
    }
    GROUP_BARRIER();
}

/* A chunk takes the particles in the scene, and then those of each buffer in turn, so that an item
 * holds one opening's load however many there are. */
GROUP_KERNEL
finish(__constant Grid *restrict grid, __constant Physics *restrict physics,
       __constant Stepping *restrict stepping, WALL_ARGUMENTS, __constant Absorber *absorbers,
       __global const Opening *restrict openings,
       __global const BufferColumn *restrict buffer_columns, __global const real *earlier_loads,
       __global const real *records, __global Status *status, __global real *restrict points,
       __global const ParticleStorage *restrict particles, __global RateStorage *restrict rates,
       __global HistoryStorage *restrict iterates, __global HistoryStorage *restrict residuals,
       __global real *parts, QUEUE_ARGUMENTS) {
    __local real scratch[GROUP];
    __local uint met[MOST_OPENINGS / 32];
    int done = status->control.done;
    __global const real *last_loads =
        done ? records + (done - 1) * RECORD_SIZE + RECORD_LOADS + LOAD_SIZE * POSE_COUNT
             : earlier_loads;
    Step step = current_step(status, stepping, physics->alpha);
    Surroundings around = {WALLS_OF_ARGUMENTS, stepping, step,           done,
                           absorbers,          openings, buffer_columns, last_loads};
    Finishing in = {around, &status->control, points, particles, rates, iterates, residuals};
    uint count = is_idle(status, grid) ? 0 : grid->count;
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; take_chunk(&queue);) {
        real row[PART_LOADS] = {0};
        __global real *part = parts + (size_t)queue.chunk * PART_SIZE, *loads = part + PART_LOADS;
        for (int k = (int)get_local_id(0); k < LOAD_SIZE * LOADS; k += GROUP)
            loads[k] = 0;
        if (OPENINGS)
            find_buffers(in.points, count, &queue, met);
        for (int opening = 0; opening <= OPENING_COUNT;
             opening = OPENINGS ? next_bit(met, opening, OPENING_COUNT) + 1 : 1) {
            real load[LOAD_SIZE] = {0};
            FOR_PARTICLES_OF (i, count, queue.chunk, queue.chunks)
                if (opening_at(point_at(in.points, i)) == opening)
                    finish_particle(&in, i, row, loads, load);
            for (int k = 0; OPENINGS && opening > 0 && k < LOAD_SIZE; k++)
                store_reduced(loads + LOAD_SIZE * (POSE_COUNT + opening - 1) + k, load[k], false,
                              scratch);
        }
        for (int k = 0; k < PART_LOADS; k++)
            store_reduced(part + k, row[k], k < PART_DISSIPATION, scratch);
    }
    check_loops_were_whole(status, grid);
}
