/* The density offsets of a state that is new, or has gained or lost particles. */
#include "common/group.cl"
#include "common/status.cl"
#include "common/storage.cl"
#include "physics/pair_effects.cl"

/* On entry each offset holds the excess density that is wanted, and the density pass has left its
 * sum in WORD_EXCESS. This sets the offsets that give those densities. */
GROUP_KERNEL set_offsets(__constant Grid *grid, __constant Physics *physics,
                         __global const Status *status, __global ParticleStorage *particles,
                         __global real *restrict points) {
    FOR_MY_PARTICLES (i, is_idle(status, grid) ? 0 : grid->count) {
        Particle particle = load_particle(particles, i);
        Point point = point_at(points, i);
        real shapes = WORD(point, EXCESS), summed = summed_excess(point, shapes, physics);
        particle.density_offset =
            SUMMATION ? 0 : particle.density_offset + WORD(point, WALL_EXCESS) - summed;
#if SOUND_DAMPER
        if (status->control.starting == STARTING_AFRESH)
            particle.relaxed_excess = summed + particle.density_offset - particle.density_lag;
#endif
        conclude_density(&particle, point, shapes, physics);
        store_particle(particles, i, &particle);
    }
}

/* Puts the present excess densities in the offsets, for an evaluation with STARTING_DENSITIES. */
GROUP_KERNEL hold_densities(__constant Grid *grid, __global ParticleStorage *particles,
                            __global real *restrict points) {
    FOR_MY_PARTICLES (i, grid->count) {
        Point point = point_at(points, i);
        FIELD_AT(particles, i, density_offset) = WORD(point, EXCESS) - WORD(point, WALL_EXCESS);
    }
}
