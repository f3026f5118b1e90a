/* What drives each lane of the openings, from one survey to the next; see eq. 16 and 17.
 *
 * An inlet has its speed prescribed, and the pressure outside follows what it takes to keep that.
 * An outlet has its pressure prescribed, and its speed follows the water's. Since they follow
 * slowly, sound meets the water's own impedance, and leaves. */
#include "setup/openings.h"
#include "solver/simulation.h"

/* In surveys: how soon a lane follows. Under 1 it would overshoot. More would let longer sound out,
 * but make an outlet more sluggish. */
static const double FOLLOWING_SURVEYS = 1.5;

/* In a closed flow, the outlets together take this many times as long as sound needs to cross the
 * water, so that the longest sound leaves too. It damps that sound about critically. */
static const double FOLLOWING_CROSSINGS = 3;

/* The share of what an inlet's speed lacks that it makes up in a step. It answers to the last
 * step's pressure, and so more would overshoot. */
static const double INLET_GRIP = 0.5;

/* An outlet that holds a level would send back whole every wave that reaches it, and a current
 * would then feed them. So its level gives way to a change in the flow, by this share of what a
 * long wave would raise it, and by no more than the second share of the depth. */
static const double WAVE_RELIEF = 0.5, MOST_RELIEF = 0.02;

/* Over rho c^2. Tait's equation has no density under -1/7. */
static const double LEAST_PRESSURE = -0.1;

typedef struct {
    vsph_simulation *simulation;
    const double *survey;
    double steps;       /* to the next survey */
    double now, next;   /* s */
    double quick, slow; /* shares of a difference that are made up in a step */
} Steering;

static const double *found_in(const Steering *steering, size_t lane) {
    return steering->survey + SURVEY_SIZE * lane;
}

static double mean_of(const double *sums, int entry) {
    return sums[SURVEY_COUNT] > 0 ? sums[entry] / sums[SURVEY_COUNT] : 0;
}

static const Material *material_outside(const vsph_simulation *simulation, size_t opening,
                                        size_t lane) {
    const Setup *setup = &simulation->setup;
    return &setup->model.physics
                .materials[lane_fluid(setup, opening, lane, simulation_time(simulation))];
}

static double pressure_term(const Model *model, const Material *material, double pressure) {
    return (pressure + model->physics.background_pressure) /
           pow(tait_density(fmax(pressure / material->stiffness, LEAST_PRESSURE)), 2);
}

/* An inlet's lanes share one pressure, which is that at its centre. */
double lane_excess(const vsph_simulation *simulation, size_t opening, size_t lane) {
    const Setup *setup = &simulation->setup;
    const Physics *physics = &setup->model.physics;
    const Material *material = material_outside(simulation, opening, lane);
    double held = simulation->lanes[lane].pressure, density = 1;
    if (setup->openings[opening].is_inlet) {
        Vec offset = vec_sub(lane_point(setup, opening, lane),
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

/* Over the lanes that hold particles. */
typedef struct {
    double area, particles, lanes;
    double flow; /* inwards, at the lanes' own speeds */
    double lead; /* the area times the water's speed less the lane's */
} Wetted;

static void add_wetted(const Steering *steering, const OpeningPlan *plan, Wetted *wetted) {
    for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++) {
        const double *found = found_in(steering, k);
        double area = steering->simulation->setup.lanes[k].area;
        if (found[SURVEY_COUNT] == 0)
            continue;
        wetted->lanes++;
        wetted->particles += found[SURVEY_COUNT];
        wetted->area += area;
        wetted->flow += area * steering->simulation->lanes[k].speed;
        wetted->lead +=
            area * (mean_of(found, SURVEY_SPEED) - steering->simulation->lanes[k].speed);
    }
}

static double mean_lead(const Wetted *wetted) {
    return wetted->area > 0 ? wetted->lead / wetted->area : 0;
}

/* The whole of a buffer then has the impedance of water. */
static double grip_of(const Steering *steering, const Wetted *wetted) {
    const Model *model = &steering->simulation->setup.model;
    double length = fmax(wetted->particles / fmax(wetted->lanes, 1), model->physics.support);
    return fmin(1 / length, 1 / model->dt);
}

static double follow(const Steering *steering, size_t lane, double mean) {
    const double *found = found_in(steering, lane);
    double lead = mean_of(found, SURVEY_SPEED) - steering->simulation->lanes[lane].speed;
    return found[SURVEY_COUNT] > 0 ? steering->quick * (lead - mean) + steering->slow * mean : 0;
}

/* Of the water before the inlet, with nothing where there is none. */
static double pressure_before(const Steering *steering, const OpeningPlan *plan) {
    const Setup *setup = &steering->simulation->setup;
    double pressure = setup->model.physics.background_pressure;
    for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++)
        pressure += setup->lanes[k].area / plan->area *
                    setup->model.physics.materials[setup->lanes[k].fluid].stiffness *
                    tait_pressure(1 + mean_of(found_in(steering, k) + SURVEY_FRONT, SURVEY_EXCESS));
    return pressure;
}

/* Gives the change in a step of the flow that it prescribes. A lane that feeds nothing still sends
 * back what strays into it, at the mean speed. */
static double steer_inlet(const Steering *steering, size_t opening) {
    const Setup *setup = &steering->simulation->setup;
    const OpeningPlan *plan = &setup->openings[opening];
    Wetted wetted = {0};
    add_wetted(steering, plan, &wetted);
    bool has_outlet = !setup->openings[setup->model.opening_count - 1].is_inlet;
    double following = has_outlet ? steering->quick : steering->slow;
    double flow = 0, flow_change = 0,
           first_pressure = steering->now == 0 ? pressure_before(steering, plan) : 0;
    const Material *material = material_outside(steering->simulation, opening, plan->first_lane);
    double impedance = material->density * material->sound_speed;
    Lane *lanes = steering->simulation->lanes;
    for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++) {
        if (steering->now == 0)
            lanes[k] = (Lane){lane_speed(setup, opening, k, 0), .pressure = first_pressure};
        lanes[k].speed_change =
            (lane_speed(setup, opening, k, steering->next) - lanes[k].speed) / steering->steps;
        lanes[k].pressure_change = -following * impedance * mean_lead(&wetted);
        lanes[k].grip = INLET_GRIP / setup->model.dt;
        flow += setup->lanes[k].area * lanes[k].speed;
        flow_change += setup->lanes[k].area * lanes[k].speed_change;
    }
    for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++)
        if (setup->lanes[k].area == 0) {
            lanes[k].speed = flow / plan->area;
            lanes[k].speed_change = flow_change / plan->area;
        }
    return flow_change;
}

/* A lane that has been dry takes up the speed of the first water to reach it. At the start, one
 * that lies between the rows of that water takes their mean. */
static void start_wet_lanes(const Steering *steering, const OpeningPlan *plan) {
    double before[SURVEY_SUMS] = {0};
    for (size_t k = plan->first_lane; steering->now == 0 && k < plan->first_lane + plan->lane_count;
         k++)
        for (int entry = 0; entry < SURVEY_SUMS; entry++)
            before[entry] += found_in(steering, k)[SURVEY_FRONT + entry];
    for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++) {
        Lane *lane = &steering->simulation->lanes[k];
        const double *found = found_in(steering, k);
        found += found[SURVEY_COUNT] > 0 ? 0 : SURVEY_FRONT;
        found = found[SURVEY_COUNT] > 0 ? found : before;
        if (lane->grip == 0 && found[SURVEY_COUNT] > 0)
            lane->speed = mean_of(found, SURVEY_SPEED);
    }
}

/* What to add to the pressure outside; see eq. 18. The outlet's usual speed follows its present one
 * in the time that a long wave takes to cross the scene. */
static double relieve_waves(const Steering *steering, size_t opening, const Wetted *wetted) {
    const Setup *setup = &steering->simulation->setup;
    double wave_speed = long_wave_speed(setup, opening, steering->now);
    if (wave_speed == 0 || wetted->area == 0)
        return 0;
    double speed = wetted->flow / wetted->area,
           *usual = &steering->simulation->usual_speeds[opening];
    double share = steering->steps * setup->model.dt * wave_speed / setup->span;
    bool is_first = steering->simulation->ledger.step <= steering->steps; /* with full buffers */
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
    if (wetted.lanes > 0)
        drop -= wetted.particles / wetted.lanes * foreseen / setup->model.dt;
    drop -= relieve_waves(steering, opening, &wetted);
    double fastest = fastest_inflow(setup, opening, steering->now);
    for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++) {
        Lane *lane = &simulation->lanes[k];
        const Material *material = material_outside(simulation, opening, k);
        double pressure = lane_pressure(setup, opening, k, steering->next, &is_wet);
        if (steering->now == 0)
            lane->pressure = pressure_term(&setup->model, material,
                                           lane_pressure(setup, opening, k, 0, &is_wet));
        lane->pressure_change =
            (pressure_term(&setup->model, material, pressure - material->density * drop) -
             lane->pressure) /
            steering->steps;
        lane->speed_change = fmin(follow(steering, k, mean_lead(all)) + foreseen,
                                  (fastest - lane->speed) / steering->steps);
        bool has_water = is_wet || found_in(steering, k)[SURVEY_COUNT] > 0;
        lane->grip = has_water ? grip_of(steering, &wetted) : 0;
        simulation->lane_has_supply[k] = is_wet;
    }
}

static bool check_lanes(const vsph_simulation *simulation, size_t opening, double time,
                        vsph_error *error) {
    const OpeningPlan *plan = &simulation->setup.openings[opening];
    for (size_t k = plan->first_lane; k < plan->first_lane + plan->lane_count; k++)
        if (!isfinite(simulation->lanes[k].speed_change + simulation->lanes[k].pressure_change))
            return FAIL(error, VSPH_SIMULATION_FAILED,
                        "%s.%zu: the formula of \"%s\" has no finite value at t = %g s; mend it",
                        plan->list, plan->number, plan->name, time);
    return true;
}

bool simulation_steer_lanes(vsph_simulation *simulation, const double *survey, vsph_error *error) {
    const Setup *setup = &simulation->setup;
    const Model *model = &setup->model;
    double steps = (double)steps_between_surveys(model), now = simulation_time(simulation);
    double quick = 1 / (FOLLOWING_SURVEYS * steps);
    double slow = setup->fluid.enclosed
                      ? fmin(model->dt / (FOLLOWING_CROSSINGS * setup->span), quick)
                      : quick;
    Steering steering = {simulation, survey, steps, now, now + steps * setup->plan.dt, quick, slow};
    for (Lane *lane = simulation->lanes; lane < simulation->lanes + model->lane_count; lane++) {
        lane->speed += steps * lane->speed_change;
        lane->pressure += steps * lane->pressure_change;
    }
    Wetted outlets = {0};
    double flow_change = 0;
    for (size_t k = 0; k < model->opening_count; k++) {
        if (setup->openings[k].is_inlet) {
            flow_change += steer_inlet(&steering, k);
        } else if (!model->openings[k].spills) {
            start_wet_lanes(&steering, &setup->openings[k]);
            add_wetted(&steering, &setup->openings[k], &outlets);
        }
    }
    double foreseen = setup->fluid.enclosed && outlets.area > 0 ? -flow_change / outlets.area : 0;
    for (size_t k = 0; k < model->opening_count; k++) {
        if (!setup->openings[k].is_inlet && !model->openings[k].spills)
            steer_outlet(&steering, k, &outlets, foreseen);
        if (!check_lanes(simulation, k, steering.next, error))
            return false;
    }
    return simulation->backend->table->write_lanes(simulation->backend, simulation->lanes, error);
}
