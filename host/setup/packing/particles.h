/* Still water is moved to where the method's own forces leave it at rest. Lengths are in spacings,
 * and gravity and the rest density are 1. */
#pragma once

#include "setup/derived.h"
#include "setup/setup.h"

/* For fewer, waking threads costs more than it saves. */
enum { PARALLEL_GRAINS = 2000 };

typedef struct {
    Vec position, start;
    double mass;
    double head; /* the height at which its pressure would be zero; NaN if it has none */
    uint32_t id;
    bool restless; /* it is still out of balance */
    /* At `position`. */
    double weight, pressure_term;
    Vec weight_slope; /* the gradient of the log of the weight */
    Vec acceleration; /* from eq. 3 and 9 */
} Grain;

typedef struct {
    const Setup *setup;
    const Pose *poses;
    Vec up; /* zero where particles are shifted: they are then packed under an even pressure */
    Grain *grains; /* those that may move come first */
    size_t count, free_count;
} Packing;

/* Packing is chaotic, so what enters it and each move are rounded to so many binary places. Then
 * the rounding that comes with a scene's size and place seldom changes where its grains end. */
enum { POSITION_PLACES = 17, HEAD_PLACES = 10, MASS_PLACES = 14 };

static inline double rounded_to(double value, int places) {
    return rint(value * (1 << places)) / (1 << places);
}

static inline Vec rounded_position(Vec x) {
    return vec(rounded_to(x.e[0], POSITION_PLACES), rounded_to(x.e[1], POSITION_PLACES),
               rounded_to(x.e[2], POSITION_PLACES));
}

/* relaxation.c */
bool relax(Packing *packing, vsph_error *error);
