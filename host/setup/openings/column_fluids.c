/* Which fluid each buffer column supplies, and the hydrostatic pressure outside an outlet. */
#include "scene/fluids.h"
#include "setup/openings/columns.h"
#include "setup/openings/openings.h"

static Vec at_height(const Scene *scene, Vec point, double height) {
    return vec_step(point, height - vec_dot(point, scene_up(scene)), scene_up(scene));
}

/* m: the height at which the outlet's level or pressure is given, at the start. */
static double reference_height(const Scene *scene, const OpeningSpec *outlet) {
    return outlet->setting == SETS_LEVEL ? opening_setting(outlet, outlet->center, 0)
                                         : vec_dot(outlet->center, scene_up(scene));
}

/* The layers that start beside the outlet go on outside it, unless it names one fluid. */
static size_t fluid_outside(const Water *water, const OpeningSpec *outlet, Vec beside,
                            bool is_liquid) {
    const Scene *scene = water->scene;
    size_t fluid = fluid_at(water, beside, scene->densest);
    return outlet->fluid                       ? outlet->fluid_index
           : is_liquid && is_gas(scene, fluid) ? scene->densest
                                               : fluid;
}

void choose_column_fluids(Setup *setup, const Water *water, size_t opening) {
    const Scene *scene = setup->scene;
    const OpeningSpec *spec = scene_opening(scene, opening);
    OpeningPlan *plan = &setup->openings[opening];
    bool has_level = spec->setting == SETS_LEVEL;
    double reference = reference_height(scene, spec), half = scene->spacing / 2;
    plan->gas_above = -1;
    for (size_t k = plan->first_column; k < end_column(plan); k++) {
        BufferColumnShape *column = &setup->buffer_columns[k];
        column->fluid = spec->fluid_index;
        if (spec->is_inlet || fluid_count(scene) == 1 || !isfinite(reference))
            continue;
        Vec beside = vec_step(column_place(setup, opening, k), half, spec->inward);
        size_t found = fluid_at(water, beside, scene->densest);
        if (has_level && is_gas(scene, found))
            plan->gas_above = (int)found;
        column->fluid = fluid_outside(water, spec, beside, has_level);
        column->top_fluid =
            fluid_outside(water, spec, at_height(scene, beside, reference - half), has_level);
        double depth = reference - vec_dot(beside, scene_up(scene));
        Vec way = vec_scale(depth < 0 ? -1 : 1, scene_up(scene));
        bool is_uniform = spec->fluid || (has_level && (depth < 0 || is_gas(scene, found)));
        column->overburden =
            is_uniform
                ? scene_fluid(scene, column->top_fluid)->density * depth
                : copysign(column_mass(water, beside, way, fabs(depth), column->fluid), depth);
    }
}

double outside_pressure(const Setup *setup, size_t opening, size_t column, double time) {
    const Scene *scene = setup->scene;
    const OpeningSpec *outlet = scene_opening(scene, opening);
    const BufferColumnShape *shape = &setup->buffer_columns[column];
    Vec point = column_place(setup, opening, column), up = scene_up(scene);
    double value = opening_setting(outlet, point, time),
           gravity = vec_length(balanced_gravity(scene));
    double weight = scene_fluid(scene, shape->top_fluid)->density * gravity;
    bool is_layered = fluid_count(scene) > 1;
    if (!isfinite(value))
        return NAN;
    if (outlet->setting == SETS_LEVEL)
        return fmax(is_layered ? gravity * shape->overburden +
                                     weight * (value - reference_height(scene, outlet))
                               : weight * (value - vec_dot(point, up)),
                    0);
    double pressure = is_layered ? value + gravity * shape->overburden
                                 : value - weight * vec_dot(vec_sub(point, outlet->center), up);
    if (setup->fluid.enclosed && outlet->setting == SETS_PRESSURE)
        return pressure;
    return value > 0 ? fmax(pressure, 0) : value; /* else there is air outside */
}

size_t buffer_column_fluid(const Setup *setup, size_t opening, size_t column, double time) {
    int gas = setup->openings[opening].gas_above;
    return gas >= 0 && outside_pressure(setup, opening, column, time) == 0
               ? (size_t)gas
               : setup->buffer_columns[column].fluid;
}
