/* The set-up's stages for inlets and outlets, in the order in which they run. */
#pragma once

#include "setup/derived.h"
#include "setup/setup.h"

/* Lays out their buffer columns, and adds a housing to the walls for each that stands in water. */
bool plan_openings(Setup *setup, const cJSON *stored, const vsph_options *options,
                   vsph_error *error);

/* The most that the openings bring at any time of a run, in SI. */
typedef struct {
    double top_speed;                     /* of any inlet */
    double top_flow, volume;              /* of all inlets together */
    double top_surge;                     /* the rate of change of that flow */
    double least_pressure, most_pressure; /* of the outlets, and 0 */
    double level;                         /* to which water may rise; minus infinity for none */
} Supply;

bool foresee_supply(const Setup *setup, double horizon, Supply *supply, vsph_error *error);

/* Refuses an inlet into a closed tank that is full. */
bool check_room_for_inflow(Setup *setup, vsph_error *error);
bool build_openings(Setup *setup, vsph_error *error);
