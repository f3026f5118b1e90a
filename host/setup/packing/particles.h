/* The state of a packing. Lengths are in spacings, and gravity and the rest density are 1. */
#pragma once

#include "model/model.h"

/* With fewer particles, waking threads costs more than it saves. */
enum { PARALLEL_PARTICLES = 2000 };

typedef struct {
    Vec position, start;
    double mass;
    double head; /* the height at which its pressure would be zero; NaN if it has none */
    uint32_t id;
    bool restless; /* it is still out of balance */
    /* These are evaluated at `position`. The pressure term is p / density^2. */
    double wall_factor, pressure_term;
    Vec log_factor_slope; /* the gradient of the log of the wall factor */
    Vec acceleration;     /* from the momentum equation, with the wall pressure force */
} PackParticle;

typedef struct {
    const Model *model;
    const Pose *poses;
    Vec up; /* zero where particles are shifted: they are then packed under an even pressure */
    double sound_speed_squared, background_pressure;
    PackParticle *particles; /* those that may move come first */
    size_t count, free_count;
} Packing;

/* Packing is chaotic, so its inputs and each move are rounded to so many binary places. Then the
 * rounding that comes with a scene's size and position seldom changes the result. */
enum { POSITION_PLACES = 17, HEAD_PLACES = 10, MASS_PLACES = 14 };

static inline double rounded_to(double value, int places) {
    return rint(value * (1 << places)) / (1 << places);
}

static inline Vec rounded_position(Vec x) {
    return vec(rounded_to(x.e[0], POSITION_PLACES), rounded_to(x.e[1], POSITION_PLACES),
               rounded_to(x.e[2], POSITION_PLACES));
}

/* Moves the free particles until they are in balance. */
bool relax(Packing *packing, vsph_error *error);
