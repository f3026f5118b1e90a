/* The last stage of the reductions, and the choice of what the next cycle does. One work-group. */
#include "common/group.cl"
#include "common/status.cl"
#include "step/iteration.cl"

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
    record[RECORD_EXTERNAL_POWER] = row[PART_EXTERNAL_POWER];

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

/* Adds this item's share of `count` rows to `row`. */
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
    if (control.outcome != OUTCOME_PAUSED) /* or rebuilds would depend on past resumes */
        status->search.drift = (Drift){{0}};
    status->control = control;
    check_loops_were_whole(status, grid);
}
