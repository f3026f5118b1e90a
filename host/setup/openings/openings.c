/* The openings as the backends see them, and what each prescribes. */
#include "setup/openings/openings.h"

#include "setup/openings/columns.h"
#include "setup/openings/plan.h"
#include "setup/walls/ducts.h"

_Static_assert(MOST_INLETS + MOST_OUTLETS <= MOST_OPENINGS, "the kernels have a bit for each");

/* In sound speeds: far over any flow that the sound speed is chosen for. */
static const double ANY_SPEED = 0.3;

static void store_fixed(Vec vector, fixed stored[3]) {
    for (int axis = 0; axis < 3; axis++)
        stored[axis] = fixed_of(vector.e[axis]);
}

static Opening model_opening(const Setup *setup, size_t index) {
    const Scene *scene = setup->scene;
    const OpeningSpec *spec = scene_opening(scene, index);
    const OpeningPlan *plan = &setup->openings[index];
    Opening opening = {.is_inlet = spec->is_inlet,
                       .is_round = spec->is_round,
                       .is_free_outfall = spec->is_free_outfall,
                       .area = fixed_of(plan->area),
                       .first_column = (fixed)plan->first_column,
                       .depth = fixed_of(buffer_depth(scene))};
    store_fixed(reduced_point(&setup->units, spec->center), opening.center);
    store_fixed(spec->inward, opening.inward);
    for (int side = 0; side < 2; side++) {
        store_fixed(spec->across[side], opening.across[side]);
        opening.half_size[side] = fixed_of(spec->half_size[side] / scene->spacing);
        opening.cells[side] = (fixed)plan->cells[side];
    }
    store_fixed(spec->slant, opening.slant);
    store_fixed(spec->shear, opening.shear);
    Vec reach = vec_scale(0.5 / scene->spacing, bounds_size(opening_bounds(spec)));
    Bounds near = bounds_grown((Bounds){vec_scale(-1, reach), reach},
                               VENTED_REACH * (1 + vec_length(spec->shear)) + 2 * RIM_MARGIN,
                               (int)scene->dimensions);
    store_fixed(near.min, opening.near_min);
    store_fixed(near.max, opening.near_max);
    return opening;
}

bool build_openings(Setup *setup, vsph_error *error) {
    Model *model = &setup->model;
    Bounds reach = setup->fluid.bounds;
    for (size_t k = 0; k < setup->wall_count && !setup->fluid.enclosed; k++)
        if (scene_wall(setup->scene, k)->container)
            reach = bounds_union(reach, scene_wall(setup->scene, k)->start_bounds);
    setup->span = fmax(vec_length(bounds_size(reach)) / setup->units.length, 1);
    model->openings = arena_allocate(&setup->arena, model->opening_count, sizeof(Opening), error);
    for (size_t k = 0; model->openings && k < model->opening_count; k++)
        model->openings[k] = model_opening(setup, k);
    return model->openings != NULL;
}

Vec buffer_column_point(const Setup *setup, size_t opening, size_t column) {
    return reduced_point(&setup->units, column_place(setup, opening, column));
}

double inflow_speed(const Setup *setup, size_t opening, size_t column, double time) {
    const Scene *scene = setup->scene;
    const OpeningSpec *spec = scene_opening(scene, opening);
    double value = opening_setting(spec, column_place(setup, opening, column), time);
    return spec->setting == SETS_SPEED ? value * vec_dot(vec_unit(spec->direction), spec->inward)
                                       : value / (setup->openings[opening].area * cell_face(scene));
}

double buffer_column_speed(const Setup *setup, size_t opening, size_t column, double time) {
    return setup->buffer_columns[column].area > 0
               ? inflow_speed(setup, opening, column, time) / setup->units.speed
               : 0;
}

double buffer_column_pressure(const Setup *setup, size_t opening, size_t column, double time,
                              bool *is_wet) {
    const OpeningSpec *outlet = scene_opening(setup->scene, opening);
    double pressure = outside_pressure(setup, opening, column, time);
    *is_wet = pressure > 0 || setup->openings[opening].gas_above >= 0 ||
              (setup->fluid.enclosed && outlet->setting == SETS_PRESSURE);
    return pressure / setup->units.pressure;
}

/* The pressure outside the outlet, in reduced units, and no less than 0. */
static double positive_pressure(const Setup *setup, size_t opening, size_t column, double time) {
    return fmax(outside_pressure(setup, opening, column, time) / setup->units.pressure, 0);
}

/* Bernoulli's speed for the mean of the pressures at the outlet's top and bottom. */
double fastest_inflow(const Setup *setup, size_t opening, double time) {
    const OpeningPlan *plan = &setup->openings[opening];
    double top = positive_pressure(setup, opening, plan->highest_column, time),
           bottom = positive_pressure(setup, opening, plan->lowest_column, time);
    return setup->fluid.enclosed ? ANY_SPEED : sqrt(top + bottom);
}

double long_wave_speed(const Setup *setup, size_t opening, double time) {
    size_t lowest = setup->openings[opening].lowest_column;
    bool has_level = scene_opening(setup->scene, opening)->setting == SETS_LEVEL;
    return has_level ? sqrt(positive_pressure(setup, opening, lowest, time)) : 0;
}
