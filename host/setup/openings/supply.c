/* What the openings will bring over a run: how much water, how fast, and how high it may stand. */
#include "setup/openings/columns.h"
#include "setup/openings/plan.h"
#include "setup/walls/solids.h"

/* Samples: the times in a run, and about how many columns of a large inlet. */
enum { TIMES = 200, MOST_SAMPLED = 400 };

/* A flow that changes by this share of its peak between two samples has jumped. No sound speed
 * would follow that. */
static const double JUMP = 0.3;

/* The most that inlets may press into a full, closed tank, as a share of its water. */
static const double MOST_PRESSED_IN = 0.01;

/* A container may be full at this share of its volume, since solids may take up the rest. */
static const double NEARLY_FULL = 0.7;

/* m^3/s through the inlet. It also raises the supply's top speed. */
static double inlet_flow(const Setup *setup, size_t index, double time, Supply *supply) {
    const OpeningSpec *inlet = scene_opening(setup->scene, index);
    const OpeningPlan *plan = &setup->openings[index];
    double flow = 0, area = 0, squareness = vec_dot(vec_unit(inlet->direction), inlet->inward);
    bool is_sampled_out = plan->area > 4 * MOST_SAMPLED;
    for (size_t k = plan->first_column; k < end_column(plan); k++) {
        if (setup->buffer_columns[k].area == 0 ||
            (is_sampled_out && !is_sampled((uint32_t)k, MOST_SAMPLED / plan->area)))
            continue;
        double speed = inflow_speed(setup, index, k, time);
        supply->top_speed = fmax(supply->top_speed, fabs(speed) / squareness);
        flow += speed * setup->buffer_columns[k].area;
        area += setup->buffer_columns[k].area;
    }
    return flow / area * plan->area * cell_face(setup->scene);
}

/* Adds the inlets' flow at that time to `flow`, and updates the supply's extremes. */
static bool add_moment(const Setup *setup, double time, double *flow, Supply *supply,
                       vsph_error *error) {
    const Scene *scene = setup->scene;
    for (size_t k = 0; k < opening_count(scene); k++) {
        const OpeningSpec *opening = scene_opening(scene, k);
        double value = opening->is_inlet ? inlet_flow(setup, k, time, supply)
                                         : opening_setting(opening, opening->center, time);
        if (!isfinite(value)) {
            error_set(error, VSPH_BAD_INPUT,
                      "%s: it has no finite value at t = %g s; mend the formula",
                      setting_key(opening), time);
            return fail_in_opening(opening, error);
        }
        *flow += opening->is_inlet ? value : 0;
        if (opening->setting == SETS_LEVEL)
            supply->level = fmax(supply->level, value);
        if (opening->setting == SETS_PRESSURE) {
            supply->most_pressure = fmax(supply->most_pressure, value);
            supply->least_pressure = fmin(supply->least_pressure, value);
        }
    }
    supply->top_flow = fmax(supply->top_flow, fabs(*flow));
    return true;
}

/* The highest that the inlets' water could stand in any container, if none of it left. */
static double filled_level(const Scene *scene, double volume) {
    double level = -INFINITY, start = -INFINITY, low, high;
    for (size_t k = 0; k < scene->regions.count; k++)
        if (!scene_region(scene, k)->file) {
            bounds_project(scene_region(scene, k)->shape.bounds, scene_up(scene), &low, &high);
            start = fmax(start, high);
        }
    for (size_t k = 0; k < scene->walls.count && volume > 0; k++) {
        const Wall *tank = scene_wall(scene, k);
        if (!tank->container)
            continue;
        bounds_project(tank->start_bounds, scene_up(scene), &low, &high);
        Shape hull = shape_box(tank->start_bounds, (int)scene->dimensions);
        double rise = (high - low) * volume / shape_moments(&hull).volume;
        level = fmax(level, fmin(fmax(start, low) + rise, high));
    }
    return level;
}

bool foresee_supply(const Setup *setup, double horizon, Supply *supply, vsph_error *error) {
    *supply = (Supply){.level = -INFINITY};
    double flows[TIMES + 1] = {0}, volume = 0, span = horizon / TIMES;
    for (int k = 0; k <= TIMES; k++)
        if (!add_moment(setup, k * span, &flows[k], supply, error))
            return false;
    for (int k = 0; k < TIMES; k++) {
        double change = fabs(flows[k + 1] - flows[k]);
        if (change < JUMP * supply->top_flow)
            supply->top_surge = fmax(supply->top_surge, change / span);
        volume += span * (flows[k] + flows[k + 1]) / 2;
        supply->volume = fmax(supply->volume, volume);
    }
    if (supply->level == -INFINITY)
        supply->level = filled_level(setup->scene, supply->volume);
    return true;
}

bool check_room_for_inflow(Setup *setup, vsph_error *error) {
    const Scene *scene = setup->scene;
    Supply supply;
    if (scene->inlets.count == 0 || scene->outlets.count > 0)
        return true;
    if (!foresee_supply(setup, setup->plan.end_time, &supply, error))
        return false;
    double held = (double)setup->fluid.count * cell_face(scene) * scene->spacing;
    bool is_rigid = true;
    for (size_t k = 0; k < scene->walls.count; k++) {
        const Wall *wall = scene_wall(scene, k);
        is_rigid &= wall_is_fixed(wall);
        setup->may_fill_up |=
            is_closed_tank(scene, wall) &&
            held + supply.volume > NEARLY_FULL * shape_moments(&wall->shape).volume;
    }
    return !setup->fluid.enclosed || !is_rigid || supply.volume <= MOST_PRESSED_IN * held ||
           BAD_INPUT(error,
                     "inlets.0: \"%s\" leads into a closed tank that is already full, so its water "
                     "has nowhere to go. Add an outlet, open the tank, or leave room in it",
                     scene_opening(scene, 0)->name);
}
