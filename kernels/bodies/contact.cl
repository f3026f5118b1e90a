/* Contact between floating bodies and other solids. */
#include "common/group.cl"
#include "common/status.cl"
#include "walls/effect.cl"
#include "walls/index.cl"

/* Sums over a body's markers inside one patch, each weighted by its depth squared. */
enum {
    CONTACT_WEIGHT,
    CONTACT_LOAD,
    CONTACT_REACTION_TORQUE = CONTACT_LOAD + LOAD_SIZE,
    CONTACT_POWER = CONTACT_REACTION_TORQUE + 3,
    CONTACT_SIZE
};

INLINE void add_contact(const Walls *walls, int wall, __global const Patch *patch,
                        __global const real *marker, real *sums) {
    __global const Pose *pose = walls->poses + wall;
    real arm[DIMENSIONS], own[3], other[3], push[DIMENSIONS], normal_velocity = 0;
    fixed x[DIMENSIONS];
    FOR_AXES (axis)
        arm[axis] = marker[axis];
    turn_to_scene(pose, arm);
    FOR_AXES (axis)
        x[axis] = place_to_fixed(&pose->origin, axis) + to_fixed(arm[axis]);
    WallEffect effect;
    if (!effect_of_patch(walls, patch, x, &effect) || !(effect.distance < 0))
        return;
    wall_velocity(walls, wall, arm, own);
    wall_velocity(walls, patch->pose_index, effect.arm, other);
    FOR_AXES (axis) {
        own[axis] -= other[axis];
        normal_velocity += own[axis] * effect.normal[axis];
    }
    real sliding[DIMENSIONS], squared = 0, weight = effect.distance * effect.distance;
    FOR_AXES (axis) {
        sliding[axis] = own[axis] - normal_velocity * effect.normal[axis];
        squared += sliding[axis] * sliding[axis];
    }
    Contact contact =
        solid_contact(walls->physics, patch, -effect.distance, normal_velocity, sqrt(squared));
    FOR_AXES (axis) {
        push[axis] =
            weight * (contact.push * effect.normal[axis] - contact.friction_rate * sliding[axis]);
        sums[CONTACT_LOAD + axis] += push[axis];
        sums[CONTACT_POWER] -= push[axis] * own[axis];
    }
    add_cross(sums + CONTACT_LOAD + 3, arm, push);
    add_cross(sums + CONTACT_REACTION_TORQUE, effect.arm, push);
    sums[CONTACT_WEIGHT] += weight;
}

INLINE bool may_touch(PatchRange own, int p, __global const Span *spans) {
    bool any_meets = false;
    for (int q = (int)own.first; q < own.end; q++) {
        bool meets = true;
        FOR_AXES (axis)
            meets &= spans_meet(spans[DIMENSIONS * q + axis], spans[DIMENSIONS * p + axis]);
        any_meets |= meets;
    }
    return any_meets;
}

/* The first patch from `p` on that is another wall's and may touch the body, or `end`. */
INLINE int next_obstacle(PatchRange own, int p, int end, __global const Span *spans) {
    while (p < end && ((p >= own.first && p < own.end) || !may_touch(own, p, spans)))
        p++;
    return p;
}

/* One work-group a body, each adding a row after those of `finish`. The force is a weighted mean
 * over the markers, so a corner and a face meet the same stiffness. */
GROUP_KERNEL collide(__constant Grid *grid, __constant Physics *physics, WALL_ARGUMENTS,
                     __global Status *status, __global const Body *bodies,
                     __global const real *markers, __global const PatchRange *patch_ranges,
                     __global const Span *spans, __global real *parts, int first) {
    __local real scratch[GROUP];
    if (!FLOATING)
        return;
    Walls walls = WALLS_OF_ARGUMENTS;
    int wall = (int)get_group_id(0), item = (int)get_local_id(0),
        count = is_idle(status, grid) ? 0 : (int)bodies[wall].markers;
    __global real *row = parts + (first + wall) * PART_SIZE;
    for (int k = item; k < PART_SIZE; k += GROUP)
        row[k] = 0;
    barrier(CLK_GLOBAL_MEM_FENCE);
    PatchRange own = patch_ranges[wall];
    int end = (int)grid->patches;
    for (int p = next_obstacle(own, 0, end, spans); p < end;
         p = next_obstacle(own, p + 1, end, spans)) {
        int other = (int)patches[p].pose_index;
        real sums[CONTACT_SIZE] = {0};
        for (int m = item; m < count; m += GROUP)
            add_contact(&walls, wall, patches + p,
                        markers + 3 * ((int)bodies[wall].first_marker + m), sums);
        for (int k = 0; k < CONTACT_SIZE; k++)
            sums[k] = group_reduce(sums[k], false, scratch);
        if (item == 0 && sums[CONTACT_WEIGHT] > 0) {
            real mass = bodies[wall].mass; /* two bodies each take half */
            if (other >= 0 && other < BODIES)
                mass *= R(0.5) * bodies[other].mass / (mass + bodies[other].mass);
            real scale = mass / sums[CONTACT_WEIGHT];
            row[PART_DISSIPATION] += scale * sums[CONTACT_POWER];
            FOR_AXES (axis)
                row[PART_EXTERNAL_POWER] +=
                    scale * sums[CONTACT_LOAD + axis] *
                    ((other >= 0 ? poses[other].sliding[axis] : 0) - poses[wall].sliding[axis]);
            for (int k = 0; k < LOAD_SIZE; k++) {
                row[PART_LOADS + LOAD_SIZE * wall + k] += scale * sums[CONTACT_LOAD + k];
                if (other >= 0)
                    row[PART_LOADS + LOAD_SIZE * other + k] -=
                        scale * sums[k < 3 ? CONTACT_LOAD + k : CONTACT_REACTION_TORQUE + k - 3];
            }
        }
    }
    check_loops_were_whole(status, grid);
}
