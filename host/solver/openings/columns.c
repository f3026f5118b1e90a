/* The speed and the outside pressure of each buffer column, from one boundary sampling to the next.
 * They enter the outlet equation and the inlet equation.
 *
 * An inlet has its speed prescribed, and its pressure adjusts to keep that speed. An outlet has its
 * pressure prescribed, and its speed follows the water's. Both adjust slowly, so that sound meets
 * the water's own impedance and leaves without reflection. */
#include "solver/openings/openings.h"

/* A column's relaxation time, in samplings. Under 1 it would overshoot. More would let longer sound
 * out, but make an outlet more sluggish. */
static const double FOLLOWING_SAMPLINGS = 1.5;

/* With no free surface, the outlets' mean speed relaxes in the time that sound takes to cross the
 * water this many times. That damps the longest sound about critically. */
static const double FOLLOWING_CROSSINGS = 3;

/* The share of an inlet's error in speed that one step corrects. The correction uses the last
 * step's pressure, so more would overshoot. */
static const double INLET_CORRECTION = 0.5;

/* An outlet that held a fixed level would reflect every wave, and a current would amplify them. So
 * its level yields to a change in the flow, by the share WAVE_RELIEF of the height of a long wave
 * with that flow, and by at most the share MOST_RELIEF of the depth. */
static const double WAVE_RELIEF = 0.5, MOST_RELIEF = 0.02;

/* Over rho c^2. Tait's equation has no density under -1/7. */
static const double LEAST_PRESSURE = -0.1;

typedef struct {
    vsph_simulation *simulation;
    const double *sampling;
    double steps;       /* to the next sampling */
    double now, next;   /* s: the times of this sampling and the next */
    double quick, slow; /* relaxation rates, a step: of one column, and of the outlets' mean */
} Steering;

static const double *found_in(const Steering *steering, size_t column) {
    return steering->sampling + SAMPLING_SIZE * column;
}

static double mean_of(const double *sums, int entry) {
    return sums[SAMPLING_COUNT] > 0 ? sums[entry] / sums[SAMPLING_COUNT] : 0;
}

static const Material *material_outside(const vsph_simulation *simulation, size_t opening,
                                        size_t column) {
    const Setup *setup = &simulation->setup;
    return &setup->model.physics.materials[buffer_column_fluid(setup, opening, column,
                                                               simulation_time(simulation))];
}

static double pressure_term(const Model *model, const Material *material, double pressure) {
    return (pressure + model->physics.background_pressure) /
           pow(tait_density(fmax(pressure / material->stiffness, LEAST_PRESSURE)), 2);
}

/* An inlet's columns share the pressure at its centre. An outlet's column holds p / rho^2, from
 * which the density follows by iteration. */
double excess_outside(const vsph_simulation *simulation, size_t opening, size_t column) {
    const Setup *setup = &simulation->setup;
    const Physics *physics = &setup->model.physics;
    const Material *material = material_outside(simulation, opening, column);
    double held = simulation->buffer_columns[column].pressure, density = 1;
    if (setup->openings[opening].is_inlet) {
        Vec offset = vec_sub(buffer_column_point(setup, opening, column),
                             fixed_point(setup->model.openings[opening].center));
        double pressure = held - physics->background_pressure +
                          material->density * vec_dot(vec_of(physics->hydrostatic), offset);
        return tait_density(fmax(pressure / material->stiffness,
                                 setup->fluid.enclosed ? LEAST_PRESSURE : 0)) -
               1;
    }
    for (int pass = 0; pass < 4; pass++)
        density = tait_density(
            fmax((held * density * density - physics->background_pressure) / material->stiffness,
                 LEAST_PRESSURE));
    return density - 1;
}

/* Sums over the columns that hold particles. */
typedef struct {
    double area, particles, columns;
    double flow; /* inwards, at the buffer columns' own speeds */
    double lead; /* the area times the water's speed less the buffer column's */
} Wetted;

static void add_wetted(const Steering *steering, const OpeningPlan *plan, Wetted *wetted) {
    for (size_t k = plan->first_column; k < columns_end(plan); k++) {
        const double *found = found_in(steering, k);
        double speed = steering->simulation->buffer_columns[k].speed;
        double area = steering->simulation->setup.buffer_columns[k].area;
        if (found[SAMPLING_COUNT] == 0)
            continue;
        wetted->columns++;
        wetted->particles += found[SAMPLING_COUNT];
        wetted->area += area;
        wetted->flow += area * speed;
        wetted->lead += area * (mean_of(found, SAMPLING_SPEED) - speed);
    }
}

static double mean_lead(const Wetted *wetted) {
    return wetted->area > 0 ? wetted->lead / wetted->area : 0;
}

/* The rate at which particles take up their column's speed. At c over the buffer's length, the
 * buffer as a whole has the impedance of water. */
static double relaxation_rate(const Steering *steering, const Wetted *wetted) {
    const Model *model = &steering->simulation->setup.model;
    double length = fmax(wetted->particles / fmax(wetted->columns, 1), model->physics.support);
    return fmin(1 / length, 1 / model->dt);
}

/* A step's change in a column's speed: quickly towards its own water's, less the `mean` lead of the
 * water in all outlets, which it follows slowly. */
static double follow(const Steering *steering, size_t column, double mean) {
    const double *found = found_in(steering, column);
    double lead =
        mean_of(found, SAMPLING_SPEED) - steering->simulation->buffer_columns[column].speed;
    return found[SAMPLING_COUNT] > 0 ? steering->quick * (lead - mean) + steering->slow * mean : 0;
}

/* The mean pressure of the water in front of the inlet, counting 0 where it is dry. */
static double pressure_before(const Steering *steering, const OpeningPlan *plan) {
    const Setup *setup = &steering->simulation->setup;
    double pressure = setup->model.physics.background_pressure;
    for (size_t k = plan->first_column; k < columns_end(plan); k++)
        pressure +=
            setup->buffer_columns[k].area / plan->area *
            setup->model.physics.materials[setup->buffer_columns[k].fluid].stiffness *
            tait_pressure(1 + mean_of(found_in(steering, k) + SAMPLING_FRONT, SAMPLING_EXCESS));
    return pressure;
}

/* Returns the change of the prescribed flow in one step. A column with no open area gets the mean
 * speed, so that it sends back any particle that strays into it. */
static double steer_inlet(const Steering *steering, size_t opening) {
    const Setup *setup = &steering->simulation->setup;
    const OpeningPlan *plan = &setup->openings[opening];
    Wetted wetted = {0};
    add_wetted(steering, plan, &wetted);
    bool has_outlet = !setup->openings[setup->model.opening_count - 1].is_inlet;
    double following = has_outlet ? steering->quick : steering->slow;
    double flow = 0, flow_change = 0,
           first_pressure = steering->now == 0 ? pressure_before(steering, plan) : 0;
    const Material *material = material_outside(steering->simulation, opening, plan->first_column);
    double impedance = material->density * material->sound_speed;
    BufferColumn *columns = steering->simulation->buffer_columns;
    for (size_t k = plan->first_column; k < columns_end(plan); k++) {
        if (steering->now == 0)
            columns[k] = (BufferColumn){buffer_column_speed(setup, opening, k, 0),
                                        .pressure = first_pressure};
        columns[k].speed_change =
            (buffer_column_speed(setup, opening, k, steering->next) - columns[k].speed) /
            steering->steps;
        columns[k].pressure_change = -following * impedance * mean_lead(&wetted);
        columns[k].relaxation_rate = INLET_CORRECTION / setup->model.dt;
        flow += setup->buffer_columns[k].area * columns[k].speed;
        flow_change += setup->buffer_columns[k].area * columns[k].speed_change;
    }
    for (size_t k = plan->first_column; k < columns_end(plan); k++)
        if (setup->buffer_columns[k].area == 0) {
            columns[k].speed = flow / plan->area;
            columns[k].speed_change = flow_change / plan->area;
        }
    return flow_change;
}

/* A column that has been dry takes the speed of the first water to reach it. At the start, one that
 * lies between the lattice's rows takes the mean speed of the water in front of the outlet. */
static void start_wet_columns(const Steering *steering, const OpeningPlan *plan) {
    double before[SAMPLING_SUMS] = {0};
    for (size_t k = plan->first_column; steering->now == 0 && k < columns_end(plan); k++)
        for (int entry = 0; entry < SAMPLING_SUMS; entry++)
            before[entry] += found_in(steering, k)[SAMPLING_FRONT + entry];
    for (size_t k = plan->first_column; k < columns_end(plan); k++) {
        BufferColumn *column = &steering->simulation->buffer_columns[k];
        const double *found = found_in(steering, k);
        found += found[SAMPLING_COUNT] > 0 ? 0 : SAMPLING_FRONT;
        found = found[SAMPLING_COUNT] > 0 ? found : before;
        if (column->relaxation_rate == 0 && found[SAMPLING_COUNT] > 0)
            column->speed = mean_of(found, SAMPLING_SPEED);
    }
}

/* The radiation condition: what to add to the pressure outside. The outlet's usual speed follows
 * its present one in the time that a long wave takes to cross the scene. */
static double relieve_waves(const Steering *steering, size_t opening, const Wetted *wetted) {
    const Setup *setup = &steering->simulation->setup;
    double wave_speed = long_wave_speed(setup, opening, steering->now);
    if (wave_speed == 0 || wetted->area == 0)
        return 0;
    double speed = wetted->flow / wetted->area,
           *usual = &steering->simulation->usual_speeds[opening];
    double share = steering->steps * setup->model.dt * wave_speed / setup->span;
    bool is_first = steering->simulation->ledger.step <=
                    steering->steps; /* the buffers have just been filled */
    *usual += (is_first ? 1 : fmin(share, 1)) * (speed - *usual);
    double most = MOST_RELIEF * wave_speed * wave_speed;
    return clamp(WAVE_RELIEF * wave_speed * (*usual - speed), -most, most);
}

/* `all` is over every outlet, and `foreseen` is the change in their speed that the inlets force. */
static void steer_outlet(const Steering *steering, size_t opening, const Wetted *all,
                         double foreseen) {
    vsph_simulation *simulation = steering->simulation;
    const Setup *setup = &simulation->setup;
    const OpeningPlan *plan = &setup->openings[opening];
    Wetted wetted = {0};
    add_wetted(steering, plan, &wetted);
    bool is_wet;
    /* The buffer's drag and inertia are taken off, so that the pressure is held at the plane. */
    double drag = simulation->last_record[opening_entry(&setup->model, opening) + OPENING_DRAG];
    double drop = wetted.area > 0 ? drag / wetted.area : 0;
    if (wetted.columns > 0)
        drop -= wetted.particles / wetted.columns * foreseen / setup->model.dt;
    drop -= relieve_waves(steering, opening, &wetted);
    double fastest = fastest_inflow(setup, opening, steering->now);
    for (size_t k = plan->first_column; k < columns_end(plan); k++) {
        BufferColumn *column = &simulation->buffer_columns[k];
        const Material *material = material_outside(simulation, opening, k);
        double pressure = buffer_column_pressure(setup, opening, k, steering->next, &is_wet);
        if (steering->now == 0)
            column->pressure = pressure_term(&setup->model, material,
                                             buffer_column_pressure(setup, opening, k, 0, &is_wet));
        column->pressure_change =
            (pressure_term(&setup->model, material, pressure - material->density * drop) -
             column->pressure) /
            steering->steps;
        column->speed_change = fmin(follow(steering, k, mean_lead(all)) + foreseen,
                                    (fastest - column->speed) / steering->steps);
        bool has_water = is_wet || found_in(steering, k)[SAMPLING_COUNT] > 0;
        column->relaxation_rate = has_water ? relaxation_rate(steering, &wetted) : 0;
        simulation->has_supply[k] = is_wet;
    }
}

static bool check_columns(const vsph_simulation *simulation, size_t opening, double time,
                          vsph_error *error) {
    const OpeningPlan *plan = &simulation->setup.openings[opening];
    for (size_t k = plan->first_column; k < columns_end(plan); k++)
        if (!isfinite(simulation->buffer_columns[k].speed_change +
                      simulation->buffer_columns[k].pressure_change))
            return FAIL(error, VSPH_SIMULATION_FAILED,
                        "%s.%zu: the formula of \"%s\" has no finite value at t = %g s; mend it",
                        plan->list, plan->number, plan->name, time);
    return true;
}

bool simulation_steer_columns(vsph_simulation *simulation, const double *sampling,
                              vsph_error *error) {
    const Setup *setup = &simulation->setup;
    const Model *model = &setup->model;
    double steps = (double)steps_between_samplings(model), now = simulation_time(simulation);
    double quick = 1 / (FOLLOWING_SAMPLINGS * steps);
    double slow = setup->fluid.enclosed
                      ? fmin(model->dt / (FOLLOWING_CROSSINGS * setup->span), quick)
                      : quick;
    Steering steering = {simulation, sampling, steps, now, now + steps * setup->plan.dt,
                         quick,      slow};
    for (size_t k = 0; k < model->buffer_column_count; k++) {
        BufferColumn *column = &simulation->buffer_columns[k];
        column->speed += steps * column->speed_change;
        column->pressure += steps * column->pressure_change;
    }
    Wetted outlets = {0};
    double flow_change = 0;
    for (size_t k = 0; k < model->opening_count; k++) {
        if (setup->openings[k].is_inlet) {
            flow_change += steer_inlet(&steering, k);
        } else if (!model->openings[k].is_free_outfall) {
            start_wet_columns(&steering, &setup->openings[k]);
            add_wetted(&steering, &setup->openings[k], &outlets);
        }
    }
    double foreseen = setup->fluid.enclosed && outlets.area > 0 ? -flow_change / outlets.area : 0;
    for (size_t k = 0; k < model->opening_count; k++) {
        if (!setup->openings[k].is_inlet && !model->openings[k].is_free_outfall)
            steer_outlet(&steering, k, &outlets, foreseen);
        if (!check_columns(simulation, k, steering.next, error))
            return false;
    }
    return simulation->backend->table->write_buffer_columns(simulation->backend,
                                                            simulation->buffer_columns, error);
}
