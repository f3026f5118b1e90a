/* The last stage of the reductions, and the choice of what the next cycle does. One work-group. */

/* To five bits. Weights that followed every rounding error would amplify it from step to step. */
INLINE real coarsened(real weight) {
    int exponent;
    real fraction = frexp(weight, &exponent);
    return ldexp(rint(32 * fraction) / 32, exponent);
}

/* Anderson's weights: they sum to one, and make the mix of the residuals as small as it can be. */
INLINE void choose_weights(__global Mixture *mixture, const real *newest_products, int iteration) {
    int newest = iteration % HISTORY, count = min(iteration + 1, HISTORY);
    for (int k = 0; k < count; k++)
        mixture->products[newest][k] = mixture->products[k][newest] = newest_products[k];
    real matrix[HISTORY][HISTORY], weights[HISTORY], total = 0;
    for (int row = 0; row < count; row++) {
        for (int k = 0; k < count; k++)
            matrix[row][k] = mixture->products[row][k] / newest_products[newest];
        matrix[row][row] *= 1 + ANDERSON_REGULARISATION;
        weights[row] = 1;
    }
    for (int pivot = 0; pivot < count; pivot++)
        for (int row = 0; row < count; row++) {
            real factor = row == pivot ? 0 : matrix[row][pivot] / matrix[pivot][pivot];
            for (int k = 0; k < count; k++)
                matrix[row][k] -= factor * matrix[pivot][k];
            weights[row] -= factor * weights[pivot];
        }
    for (int k = 0; k < count; k++)
        total += weights[k] /= matrix[k][k];
    bool usable = HISTORY > 1 && isfinite(total) && total > 0;
    real rest = 1;
    for (int k = 0; k < HISTORY; k++)
        rest -= mixture->weights[k] =
            usable && k < count && k != newest ? coarsened(weights[k] / total) : 0;
    mixture->weights[newest] = rest;
}

/* Nesterov's weights: the newest iterate goes on by a share of its last change. */
INLINE void keep_momentum(__global Mixture *mixture, int iteration, real mixing) {
    real count = (real)(iteration - ANDERSON_PATIENCE);
    real share = clamp(1 - 2 * sqrt(mixing), R(0.0), count / (count + 3));
    for (int k = 0; k < HISTORY; k++)
        mixture->weights[k] = k == iteration % HISTORY         ? 1 + share
                              : k == (iteration - 1) % HISTORY ? -share
                                                               : 0;
}

INLINE void conclude(Control *control, const real *row, real alpha, Stepping stepping,
                     __global real *record) {
    /* How far the residual, or an explicit step's acceleration, moves a particle. */
    real movement = (1 - alpha) * stepping.dt * stepping.dt * sqrt(row[PART_RESIDUAL]);
    bool iterating = IMPLICIT && !control->starting;
    control->evaluations++;
    control->iteration++;
    record[RECORD_ITERATIONS] = (real)control->iteration;
    record[RECORD_RESIDUAL] = iterating ? movement : 0;
    record[RECORD_MAX_DENSITY] = 1 + row[PART_DENSITY];
    record[RECORD_DISSIPATION] = row[PART_DISSIPATION];
    record[RECORD_SLIDING_POWER] = row[PART_SLIDING_POWER];

    if (!(movement < stepping.max_movement)) {
        control->outcome = iterating ? OUTCOME_NOT_CONVERGED : OUTCOME_BLOWN_UP;
    } else if (iterating &&
               (movement > stepping.tolerance || control->iteration < stepping.fewest_iterations)) {
        control->action = NEXT_ITERATION;
        if (control->iteration >= control->max_iterations)
            control->outcome = OUTCOME_NOT_CONVERGED;
    } else {
        control->action = NEXT_STEP;
        control->accepted = 1;
        control->iteration = 0;
        if (++control->done == control->target)
            control->outcome = OUTCOME_DONE;
        else if (1 + row[PART_DENSITY] > stepping.max_density)
            control->outcome = OUTCOME_TOO_STIFF;
    }
}

/* This item's share of `count` rows. */
INLINE void add_rows(real *row, __global const real *rows, int count, size_t row_size) {
    for (size_t r = get_local_id(0); r < count; r += GROUP)
        UNROLL for (int k = 0; k < PART_LOADS; k++) row[k] =
            k < PART_DISSIPATION ? max_or_infinity(row[k], rows[r * row_size + k])
                                 : row[k] + rows[r * row_size + k];
}

/* `count` is at most FOLD. */
GROUP_KERNEL decide(__constant Grid *grid, __constant Physics *physics,
                    __constant Stepping *stepping, __global Status *status,
                    __global const real *parts, __global const real *body_rows,
                    __global Mixture *mixture, __global real *records, int first, int count) {
    __local real scratch[GROUP];
    Control control = status->control;
    bool idle = is_idle(status, grid);
    __global real *record = records + control.done * RECORD_SIZE;
    real row[PART_LOADS] = {0};
    add_rows(row, parts + (size_t)first * PART_SIZE, count, PART_SIZE);
    add_rows(row, body_rows, BODIES, PART_LOADS);
    for (int k = 0; k < PART_LOADS; k++)
        row[k] = group_reduce(row[k], k < PART_DISSIPATION, scratch);
    barrier(CLK_GLOBAL_MEM_FENCE); /* every item has read the status */
    if (get_local_id(0) != 0)
        return;
    control.accepted = 0;
    if (control.outcome == OUTCOME_RUNNING && idle)
        control.outcome = OUTCOME_PAUSED;
    if (control.outcome == OUTCOME_RUNNING) {
        if (RHEOLOGY && HISTORY > 1 && control.iteration >= ANDERSON_PATIENCE)
            keep_momentum(mixture, control.iteration, stepping->mixing);
        else if (IMPLICIT && !control.starting)
            choose_weights(mixture, row + PART_PRODUCTS, control.iteration);
        conclude(&control, row, physics->alpha, *stepping, record);
    }
    if (control.outcome != OUTCOME_PAUSED) /* or the lists' life would depend on a resume */
        status->search.drift = (Drift){{0}};
    status->control = control;
    check_loops_were_whole(status, grid);
}
