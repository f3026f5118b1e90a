/* What a run with openings can run out of: ids, memory, and room for the water. */
#include "solver/openings/openings.h"
#include "solver/particles.h"

/* In sound speeds: twice the fastest flow that the sound speed is chosen for. */
static const double BRISK_INFLOW = 0.2;

/* Growing holds the old particles beside the new, and a frame is written from a copy. So this many
 * times the particles' own memory must be at hand, and these bytes for the report. */
static const double MEMORY_HEADROOM = 1.6, REPORT_BYTES = 64e6;

/* Memory is looked at again once the count has grown by this share. */
static const double RECHECK_GROWTH = 1.0 / 32;

/* The pressure, over rho c^2, at which an inlet counts as blocked: twenty times that which the
 * sound speed is chosen for. Twice the water hammer of a sudden start is allowed on top of it. */
static const double JAMMED = 0.1;

/* The most particles that the openings may insert between two inspections. */
static size_t most_made(const Setup *setup) {
    const Model *model = &setup->model;
    double area = 0, travel = BRISK_INFLOW * STEPS_BETWEEN_INSPECTIONS * model->dt;
    for (size_t k = 0; k < model->opening_count; k++)
        area += setup->openings[k].lets_fall ? 0 : setup->openings[k].area;
    return (size_t)(area * (travel + 2 * model->physics.support));
}

static bool has_memory(const Backend *backend, size_t count) {
    MemoryUse now = backend->table->memory_for(backend, backend->count),
              then = backend->table->memory_for(backend, count);
    double needed = MEMORY_HEADROOM * then.bytes;
    /* If the device has its own memory, the host holds only frames and checkpoints. */
    double on_host = then.is_on_host ? needed - now.bytes : (MEMORY_HEADROOM - 1) * then.bytes / 2;
    return MEMORY_HEADROOM * then.load <= 1 && on_host + REPORT_BYTES <= spare_memory();
}

bool simulation_foresee_limits(vsph_simulation *simulation, vsph_error *reached,
                               vsph_error *error) {
    Backend *backend = simulation->backend;
    *reached = (vsph_error){VSPH_OK, ""};
    if (backend->model->opening_count == 0 ||
        !simulation_check_ids(simulation, most_made(&simulation->setup), reached))
        return true;
    size_t needed = backend->count + most_made(&simulation->setup);
    bool is_short = false;
    if (needed > simulation->affordable_count) {
        needed += (size_t)(RECHECK_GROWTH * (double)needed);
        is_short = !has_memory(backend, needed);
        simulation->affordable_count = is_short ? 0 : needed;
    }
    if (!comm_any(simulation->comm, &is_short, error))
        return false;
    if (is_short)
        error_set(
            reached, VSPH_IO_ERROR,
            "memory would run out soon after t = %g s, with %zu particles and more coming in. "
            "The run has stopped with a checkpoint; go on with %s where there is more memory "
            "or on more ranks, or start again with a larger spacing",
            simulation_time(simulation), simulation->count, CONTROL(RESUME));
    return true;
}

bool simulation_check_inlets(vsph_simulation *simulation, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    /* An inlet whose buffer emptied between two samplings would let in too little. */
    double sampling_time = (double)steps_between_samplings(&setup->model) * setup->model.dt;
    for (size_t opening = 0; opening < setup->model.opening_count; opening++) {
        const OpeningPlan *plan = &setup->openings[opening];
        double pressure = -setup->model.physics.background_pressure, hammer = 0, fastest = 0;
        for (size_t k = plan->first_column; k < columns_end(plan); k++) {
            double share = setup->buffer_columns[k].area / plan->area;
            pressure += share * simulation->buffer_columns[k].pressure;
            fastest = fmax(fastest, simulation->buffer_columns[k].speed);
            hammer += share * fabs(simulation->buffer_columns[k].speed);
        }
        if (plan->is_inlet && fastest * sampling_time > setup->model.physics.support - 0.5)
            return FAIL(error, VSPH_SIMULATION_FAILED,
                        "inlets.%zu: at t = %.4g s \"%s\" runs at %.3g m/s, too fast for a sound "
                        "speed of %.3g m/s and a step of %.3g s. Raise %s to ten "
                        "times that speed, or shorten the step",
                        plan->number, simulation_time(simulation), plan->name,
                        fastest * setup->units.speed, setup->units.speed, setup->plan.dt,
                        setup->sound_key);
        bool is_full = setup->may_fill_up && (pressure > OVERCOMPRESSED + hammer ||
                                              simulation->ledger.overcompressed_too_long > 0);
        if (plan->is_inlet && (pressure > JAMMED + 2 * hammer || is_full))
            return FAIL(error, VSPH_SIMULATION_FAILED,
                        "inlets.%zu: at t = %.4g s the water of \"%s\" has nowhere to go, and is "
                        "being crushed. %s",
                        plan->number, simulation_time(simulation), plan->name,
                        setup->may_fill_up
                            ? "The tank is full: add an outlet, open the tank, or end the inflow "
                              "or the run sooner"
                            : "Check that its way to an outlet or to the air is open; if that is "
                              "only narrow, use a smaller spacing or raise fluid.sound_speed");
    }
    return true;
}
