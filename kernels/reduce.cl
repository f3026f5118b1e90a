/* The stages between the work-groups' rows of partial results and `decide`. */

/* Makes one row of each FOLD of `count` rows from `first`, and puts them after those. One item a
 * number. */
GROUP_KERNEL fold_rows(__constant Grid *grid, __global real *parts, int first, int count) {
    size_t column = get_global_id(0) % PART_SIZE, band = get_global_id(0) / PART_SIZE;
    if (band * FOLD >= count)
        return;
    real value = 0;
    for (size_t r = band * FOLD; r < min((band + 1) * FOLD, (size_t)count); r++) {
        real part = parts[(first + r) * PART_SIZE + column];
        value = column < PART_DISSIPATION ? max_or_infinity(value, part) : value + part;
    }
    parts[(first + count + band) * PART_SIZE + column] = value;
}

/* One number of the loads, over `count` rows from `first`. */
INLINE real summed_load(__constant Grid *grid, __global const real *parts, int first, int count,
                        int number) {
    real sum = 0;
    for (size_t r = first; r < first + count; r++)
        sum += parts[r * PART_SIZE + PART_LOADS + number];
    return sum;
}

/* One item a slot or an opening. It records the load, and for a body leaves a row for `decide`. */
GROUP_KERNEL finish_slots(__constant Grid *grid, __constant Physics *physics,
                          __constant Stepping *stepping, __global const Status *status,
                          __global const real *parts, __global real *records,
                          __global const Body *bodies, __global BodyIteration *iterations,
                          __global const Pose *poses, __global const LinkedBody *linked_bodies,
                          __global real *body_rows, int first, int count) {
    int slot = (int)get_global_id(0);
    if (slot >= LOADS || is_idle(status, grid))
        return;
    Control control = status->control;
    __global real *load = records + control.done * RECORD_SIZE + RECORD_LOADS + LOAD_SIZE * slot;
    for (int k = 0; k < LOAD_SIZE; k++)
        load[k] = summed_load(grid, parts, first, count, LOAD_SIZE * slot + k);
    if (!FLOATING || slot >= BODIES)
        return;
    real row[PART_LOADS] = {0};
    finish_body(bodies + slot, iterations + slot, poses + slot, physics, control, load,
                linked_bodies[slot].link_load, row);
    row[PART_SLIDING_POWER] =
        applied_power(bodies + slot, iterations + slot, poses + slot, physics, stepping->dt);
    for (int k = 0; k < PART_LOADS; k++)
        body_rows[slot * PART_LOADS + k] = row[k];
}
