/* The loads that particles put on walls. */
#pragma once

#include "common/group.cl"
#include "common/status.cl"
#include "common/storage.cl"
#include "physics/pair_effects.cl"
#include "step/integrator.cl"
#include "walls/effect.cl"
#include "walls/forces.cl"
#include "walls/index.cl"

/* Adds the reaction to a particle's force, and its torque, to the wall's `load`. */
INLINE void add_reaction(real *load, const WallForce *force, const real *arm, real mass) {
    real reaction[DIMENSIONS];
    FOR_AXES (axis) {
        reaction[axis] = force->acceleration[axis] * -mass;
        load[axis] += reaction[axis];
    }
    add_cross(load + 3, arm, reaction);
}

/* Adds the particle's load on `wall`, a pose index. With -1, it marks the walls nearby in `met`. */
INLINE void meet_walls(const Walls *walls, __global const ParticleStorage *particles, uint i,
                       Point point, Step step, int wall, real *load, __local uint *met) {
    if (WORD(point, NEAR_WALL) == 0 || opening_at(point))
        return;
    Particle state =
        evaluated_state(load_particle(particles, i), step, walls->grid, walls->physics);
    const fixed *x = state.position;
    FOR_NEAR_PATCHES(p, walls, x) {
        __global const Patch *patch = walls->patches + p;
        WallEffect effect;
        if (wall < 0 && patch->pose_index >= 0)
            atomic_or(met + patch->pose_index / 32, 1U << patch->pose_index % 32);
        if (wall < 0 || patch->pose_index != wall || !effect_of_patch(walls, patch, x, &effect))
            continue;
        __constant Material *material = MATERIAL_OF(&state, walls->physics);
        real pressure_sum =
            pair_effects(point, state.mass, material, walls->physics).wall_pressure_sum;
        WallForce force = wall_force(walls, patch, &effect, x, point, material, pressure_sum);
        add_reaction(load, &force, effect.arm, state.mass);
    }
}

/* In the GPU shape. A work-group finds the walls with poses that its particles are near, and sums
 * the load of each in turn, so that an item holds one load however many there are. */
GROUP_KERNEL sum_loads(__constant Grid *grid, __constant Physics *physics,
                       __constant Stepping *stepping, WALL_ARGUMENTS, __global Status *status,
                       __global real *restrict points, __global const ParticleStorage *particles,
                       __global real *parts) {
    __local real scratch[GROUP];
    __local uint met[MOST_POSES / 32];
    Walls walls = WALLS_OF_ARGUMENTS;
    uint count = is_idle(status, grid) ? 0 : grid->count;
    Step step = current_step(status, stepping, physics->alpha);
    __global real *loads = parts + get_group_id(0) * PART_SIZE + PART_LOADS;
    for (size_t word = get_local_id(0); word < MOST_POSES / 32; word += GROUP)
        met[word] = 0;
    barrier(CLK_LOCAL_MEM_FENCE);
    FOR_MY_PARTICLES (i, count)
        meet_walls(&walls, particles, i, point_at(points, i), step, -1, 0, met);
    barrier(CLK_LOCAL_MEM_FENCE);
    for (int wall = next_bit(met, 0, POSE_COUNT); wall < POSE_COUNT;
         wall = next_bit(met, wall + 1, POSE_COUNT)) {
        real load[LOAD_SIZE] = {0};
        FOR_MY_PARTICLES (i, count)
            meet_walls(&walls, particles, i, point_at(points, i), step, wall, load, met);
        for (int k = 0; k < LOAD_SIZE; k++)
            store_reduced(loads + LOAD_SIZE * wall + k, load[k], false, scratch);
    }
    check_loops_were_whole(status, grid);
}
