/* A line that hangs under its weight, stretches, and may lie on a level bed with no friction. This
 * is the elastic catenary of docs/method.md. Any consistent units will do. */
#pragma once

#include "shared/dialect.h"

/* Each bisection halves a bracket, and this many bring it down to rounding. */
#define BISECTIONS (sizeof(real) == 8 ? 58 : 29)

/* The bracket of the half arc, which is d in the catenary equation. It is at most WIDEST_HALF_ARC,
 * and the line's strain at most half of MOST_STRAIN. A wider bracket would need more bisections. */
#define WIDEST_HALF_ARC 40
#define MOST_STRAIN 1000

typedef struct {
    real length, stiffness; /* the length at rest; EA */
    real weight;            /* of unit length; 0 for a rope that is straight or slack */
    real across, rise;      /* from its anchor to its other end */
    real clearance;         /* of the anchor over the bed; infinite with no bed */
} Line;

typedef struct {
    real horizontal; /* the horizontal part of the tension */
    real down[2];    /* its downward pull on the other end, and on the anchor */
    real lying;      /* the length at rest that is on the bed */
} Catenary;

/* The catenary equation has one root in the half arc. */
INLINE Catenary hang_freely(const Line *line) {
    real half_weight = line->weight * line->length / 2, strain = half_weight / line->stiffness;
    real x = line->across / line->length, z = line->rise / line->length;
    real low = strain / MOST_STRAIN, high = WIDEST_HALF_ARC, arc = high;
    NO_UNROLL for (int k = 0; k < BISECTIONS; k++) {
        arc = sqrt(low * high);
        real secant = x * sinh(arc) / (arc + strain), tangent = z / (1 + strain / tanh(arc));
        bool too_wide = secant * secant + tangent * tangent > 1;
        low = too_wide ? low : arc;
        high = too_wide ? arc : high;
    }
    real mean_vertical = half_weight * z / (tanh(arc) + strain);
    return (Catenary){half_weight * x / (arc + strain),
                      {half_weight + mean_vertical, half_weight - mean_vertical},
                      0};
}

/* The touchdown equation: the weight of the part that rises from the bed to an end at `height`. */
INLINE real lifted_weight(const Line *line, real horizontal, real height) {
    real lifting = line->weight * height, stretched = 1 + horizontal / line->stiffness;
    real gain =
        2 * lifting / (stretched + sqrt(stretched * stretched + 2 * lifting / line->stiffness));
    return sqrt(gain * (gain + 2 * horizontal));
}

/* The anchor's height over the bed. An end that has sunk into the bed takes the bed with it. */
INLINE real anchor_height(const Line *line) {
    return fmax(line->clearance, fmax(-line->rise, R(0.0)));
}

/* `most` is the horizontal tension that the line would have with no bed. */
INLINE Catenary lie_on_bed(const Line *line, real most) {
    real low = 0, high = most, height = anchor_height(line);
    Catenary trial;
    NO_UNROLL for (int k = 0; k < BISECTIONS; k++) {
        real tension = trial.horizontal = (low + high) / 2;
        trial.down[0] = lifted_weight(line, tension, height + line->rise);
        trial.down[1] = lifted_weight(line, tension, height);
        trial.lying = line->length - (trial.down[0] + trial.down[1]) / line->weight;
        real hanging =
            tension > 0 ? asinh(trial.down[0] / tension) + asinh(trial.down[1] / tension) : 0;
        real reach =
            trial.lying + tension * (hanging / line->weight + line->length / line->stiffness);
        bool too_taut = trial.lying < 0 || reach > line->across;
        low = too_taut ? low : tension;
        high = too_taut ? tension : high;
    }
    return trial;
}

INLINE Catenary hang_line(const Line *line) {
    if (line->weight == 0) {
        real distance = hypot(line->across, line->rise);
        real per_length =
            distance > line->length ? line->stiffness * (1 / line->length - 1 / distance) : 0;
        return (Catenary){
            per_length * line->across, {per_length * line->rise, -per_length * line->rise}, 0};
    }
    Catenary hanging = hang_freely(line);
    bool sags_to_bed =
        hanging.down[0] > 0 && isfinite(line->clearance) &&
        hanging.down[1] > lifted_weight(line, hanging.horizontal, anchor_height(line));
    return sags_to_bed ? lie_on_bed(line, hanging.horizontal) : hanging;
}
