/* Springs, lines and joints, as loads on the bodies at each evaluation. */
#include "bodies/acceleration.cl"
#include "shared/assembly.h"
#include "step/reduce.cl"

/* The loads of the water and of contact, which are in `count` rows of `parts` from `first`; of
 * gravity; and from outside. */
INLINE SpatialVector load_without_links(const Linkage *linkage, int wall, __constant Grid *grid,
                                        __constant Physics *physics, __global const real *parts,
                                        int first, int count) {
    __global const Body *body = linkage->bodies + wall;
    real load[LOAD_SIZE];
    UNROLL for (int k = 0; k < LOAD_SIZE; k++) load[k] =
        summed_load(grid, parts, first, count, LOAD_SIZE * wall + k) + body->applied[k];
    FOR_AXES (axis)
        load[axis] += body->mass * pull_on_body(physics, linkage->poses + wall, axis);
    return spatial_of(load);
}

/* One item an assembly, before `finish_wall_loads`. `earlier_links` has the links' entries of the
 * step before this batch. */
GROUP_KERNEL pull_links(__constant Grid *grid, __constant Physics *physics,
                        __constant Stepping *stepping, __global Status *status,
                        __global const real *parts, __global real *records,
                        __global const Body *bodies, __global const BodyState *states,
                        __global const Pose *poses, __global const Link *links,
                        __global const Assembly *assemblies,
                        __global const int *linked_pose_indices, __global LinkedBody *linked_bodies,
                        __global Constraint *constraints, __global real *joint_matrices,
                        __global const real *earlier_links, int first, int count) {
    if (!LINKS || get_global_id(0) >= grid->assemblies || is_idle(status, grid))
        return;
    __global const Assembly *assembly = assemblies + get_global_id(0);
    Linkage linkage = {bodies, linked_bodies, poses, BODIES};
    int done = status->control.done;
    __global real *entries = records + done * RECORD_SIZE + RECORD_LOADS + LOAD_SIZE * LOADS;
    for (int k = (int)assembly->first_body; k < assembly->end_body; k++) {
        int wall = linked_pose_indices[k];
        /* Only joints need the other loads, which are slow to sum. */
        SpatialVector load = load_without_links(&linkage, wall, grid, physics, parts, first,
                                                assembly->rows ? count : 0);
        prepare_linked_body(&linkage, wall, load, spatial_of(states[wall].acceleration),
                            IMPLICIT ? 0 : stepping->dt / 2);
    }
    load_assembly(&linkage, assembly, links, stepping->full_dt,
                  done ? entries - RECORD_SIZE : earlier_links, entries,
                  constraints + assembly->first_row, joint_matrices + assembly->first_entry);
    check_loops_were_whole(status, grid);
}
