/* The first stage of a cycle: it commits the last step or improves the guess at this one, and lays
 * out the points at which forces are evaluated next. */
#include "common/work_stealing.cl"
#include "neighbours/drift.cl"
#include "openings/opening.cl"
#include "physics/capillarity.cl"
#include "step/integrator.cl"
#include "step/iteration.cl"
#include "walls/effect.cl"
#include "walls/index.cl"

/* Fills in a point as if no wall were near. `particle` is an evaluated state. */
INLINE void lay_out_point(Point point, const Particle *particle, __global const Opening *openings,
                          __constant Grid *grid, __constant Physics *physics) {
    const fixed *x = particle->position;
    FOR_AXES (axis) {
        WINDOW_OF(point, axis) = to_window(x[axis], axis, grid);
        WORD(point, VELOCITY + axis) = particle->momentum[axis];
#if EXACT_SHIFT_WORK
        WORD(point, TRANSPORT + axis) =
            particle->momentum[axis] + particle->shifting_velocity[axis];
#endif
    }
#if FREE_SURFACE
    WORD(point, SURFACE_INDICATOR) = particle->surface_indicator;
#endif
    if (OPENINGS)
        WORD(point, OPENING) = (real)OPENING_OF(particle);
    if (OPENINGS_IN_AIR)
        WORD(point, VENTED) = is_vented(openings, x, grid);
    __constant Material *material = MATERIAL_OF(particle, physics);
    WORD(point, MASS) = particle->mass / rest_density(material);
#if MULTIPHASE
    WORD(point, PER_DENSITY) = 1 / material->density;
    WORD(point, FLUID) = (real)particle->fluid;
#endif
#if RHEOLOGY
    WORD(point, VISCOSITY) = particle->viscosity;
#elif MULTIPHASE
    WORD(point, VISCOSITY) = material->consistency;
#endif
#if CAPILLARY
    WORD(point, VOLUME) = material->is_liquid * WORD(point, MASS);
    WORD(point, CAPILLARY_PRESSURE) = particle->capillary_pressure;
    UNROLL for (int k = 0; k < CAPILLARY_WORDS; k++) WORD(point, SURFACE_SUMS + k) = 0;
    UNROLL for (int k = 0; k < INTERFACES * (1 + DIMENSIONS); k++) WORD(point, WALL_FRACTION + k) =
        0;
    WORD(point, BOUNDARY) = 0;
#endif
    WORD(point, WALL_FACTOR) = 1;
    WORD(point, NEAR_WALL) = WORD(point, WALL_EXCESS) = 0;
    WORD(point, DYNAMIC_DENSITY) = DIFFUSION ? potential_at(x, physics->hydrostatic, physics) *
                                                   (rest_density(material) / stiffness_of(material))
                                             : 0;
    WORD(point, EXCESS) = WORD(point, PRESSURE) = 0; /* until the density pass */
}

INLINE void apply_wall_factor(Point point, WallSums at_walls, __constant Physics *physics) {
    WORD(point, NEAR_WALL) = at_walls.near;
    WORD(point, WALL_FACTOR) = at_walls.factor;
    WORD(point, MASS) *= at_walls.factor;
    WORD(point, WALL_EXCESS) = at_walls.excess;
    WORD(point, DYNAMIC_DENSITY) -= at_walls.excess;
#if CAPILLARY
    start_surface_sums(point, at_walls.fraction, at_walls.laplacian, at_walls.gradient, physics);
#endif
}

/* What `advance` is given. */
typedef struct {
    Walls walls;
    Step accepted, next; /* the step to commit, and the one to evaluate */
    real mixing;
    __global SearchStatus *search;
    __global const Mixture *mixture;
    __global const HistoryStorage *iterates, *residuals;
    __global const Opening *openings;
    __global const RateStorage *rates;
    __global ParticleStorage *particles;
    __global real *points;
} Advancing;

INLINE void update_particle(const Advancing *in, uint i, Particle *particle, int action) {
    if (action & ACTION_COMMIT) {
        Particle before = *particle;
        commit(particle, load_rates(in->rates, i), in->accepted, in->mixing, in->walls.grid,
               in->walls.physics);
        cross_openings(particle, &before, in->openings, in->walls.grid);
    }
#if IMPLICIT
    FOR_AXES (axis) {
        if (action & ACTION_PREDICT)
            particle->guess[axis] =
                predict(particle->acceleration[axis], particle->previous_acceleration[axis]);
        if (action & ACTION_MIX)
            particle->guess[axis] = mix_iterates(
                in->mixture, history_of(in->iterates, i, axis),
                history_of(in->residuals, HISTORY > 1 ? i : 0, axis), HISTORY_STRIDE, in->mixing);
    }
#endif
}

INLINE void place_particle(const Advancing *in, const Particle *particle, Point point,
                           DriftSeen *seen) {
    __constant Grid *grid = in->walls.grid;
    __constant Physics *physics = in->walls.physics;
    Particle state = evaluated_state(*particle, in->next, grid, physics);
    if (!IMPLICIT)
        cross_openings(&state, particle, in->openings, grid);
    lay_out_point(point, &state, in->openings, grid, physics);
    track_drift(seen, &state, grid);
    report_if_past_keys(state.position, grid, in->search);
    if (SELDOM(may_be_near_walls(state.position, in->walls.index, grid)))
        apply_wall_factor(
            point, sum_walls(&in->walls, state.position, MATERIAL_OF(&state, physics)), physics);
}

INLINE void advance_chunk(const Advancing *in, const ChunkQueue *queue, int action,
                          DriftSeen *seen) {
    FOR_PARTICLES_OF (i, in->walls.grid->count, queue->chunk, queue->chunks) {
        Particle particle = load_particle(in->particles, i);
        if (action & ~ACTION_PLACE) {
            update_particle(in, i, &particle, action);
            store_particle(in->particles, i, &particle);
        }
        if (action & ACTION_PLACE)
            place_particle(in, &particle, point_at(in->points, i), seen);
    }
}

GROUP_KERNEL advance(__constant Grid *restrict grid, __constant Physics *restrict physics,
                     __constant Stepping *restrict stepping, WALL_ARGUMENTS,
                     __global Status *status, __global const Mixture *restrict mixture,
                     __global const HistoryStorage *restrict iterates,
                     __global const HistoryStorage *restrict residuals,
                     __global const Opening *restrict openings,
                     __global const RateStorage *restrict rates,
                     __global ParticleStorage *restrict particles, __global real *restrict points,
                     QUEUE_ARGUMENTS, int forced) {
    __local int shared[DRIFT_VALUES];
    Advancing in = {WALLS_OF_ARGUMENTS,
                    step_at(status->control.done - 1, stepping, physics->alpha),
                    current_step(status, stepping, physics->alpha),
                    stepping->mixing,
                    &status->search,
                    mixture,
                    iterates,
                    residuals,
                    openings,
                    rates,
                    particles,
                    points};
    int action = action_of(status, forced);
    DriftSeen seen = {0};
    for (ChunkQueue queue = QUEUE_OF_ARGUMENTS; action && take_chunk(&queue);) {
        /* With a constant action, a CPU's loop has no tests of it. */
        if (!GPU_SHAPE && action == NEXT_STEP)
            advance_chunk(&in, &queue, NEXT_STEP, &seen);
        else
            advance_chunk(&in, &queue, action, &seen);
    }
    if (WIDTH > 1 && get_global_id(0) == 0 && action & ACTION_PLACE) {
        clear_rest_of_pack(in.points, (uint)grid->count);
        clear_rest_of_pack(in.points, (uint)(grid->count + grid->ghosts));
    }
    report_drift(&seen, &status->search, shared);
    check_loops_were_whole(status, grid);
}
