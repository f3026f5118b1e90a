/* The buffer columns: the cells of a grid over each opening, numbered through all the openings. */
#pragma once

#include "scene/openings.h"
#include "setup/fluid/water.h"
#include "setup/setup.h"

bool plan_columns(Setup *setup, const Water *water, const vsph_options *options, vsph_error *error);
void choose_column_fluids(Setup *setup, const Water *water, size_t opening);

/* One past the opening's last column. */
static inline size_t end_column(const OpeningPlan *plan) {
    return plan->first_column + plan->buffer_column_count;
}

/* m: where the column's axis meets the opening. */
static inline Vec column_place(const Setup *setup, size_t opening, size_t column) {
    const double *along = setup->buffer_columns[column].along, spacing = setup->scene->spacing;
    return opening_point(scene_opening(setup->scene, opening), spacing * along[0],
                         spacing * along[1]);
}

/* m/s along the normal of an inlet, and Pa outside an outlet. */
double inflow_speed(const Setup *setup, size_t opening, size_t column, double time);
double outside_pressure(const Setup *setup, size_t opening, size_t column, double time);
