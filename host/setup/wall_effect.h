/* What one piece of a wall does at a point, on the host. kernels/walls.cl is its twin. */
#pragma once

#include "setup/model.h"

/* The weights of three nodes in a quadratic B-spline, and their derivatives. */
typedef struct {
    double values[3], slopes[3];
} Spline;

/* At `t` nodes past the middle one, from -1/2 to 1/2. */
static inline Spline spline_at(double t) {
    return (Spline){{(0.5 - t) * (0.5 - t) / 2, 0.75 - t * t, (0.5 + t) * (0.5 + t) / 2},
                    {t - 0.5, -2 * t, t + 0.5}};
}

static inline double weighted_sum(const double weights[3], const double values[3]) {
    return weights[0] * values[0] + weights[1] * values[1] + weights[2] * values[2];
}

/* The log of the weight at `distance` spacings from a plane, and its derivative. */
static inline double profile_at(const Physics *physics, double distance, double *slope) {
    double t = clamp((distance - PROFILE_START) * physics->profile_density, 0, PROFILE_SIZE - 1);
    int nearest = (int)(t + 0.5);
    Spline spline = spline_at(t - nearest);
    *slope = weighted_sum(spline.slopes, physics->profile + nearest) * physics->profile_density;
    return weighted_sum(spline.values, physics->profile + nearest);
}

typedef struct {
    double distance, log_weight, shear_share, potential;
    Vec normal, log_weight_gradient, repulsion;
    Vec arm; /* from the origin of the wall's pose */
} WallEffect;

/* Along the scene's axes, with a pose for each slot. False if the piece is out of reach. */
bool effect_of_piece(const Model *model, const Pose *poses, const Piece *piece, Vec point,
                     WallEffect *effect);

/* A box along the scene's axes, outside whose periodic images the piece is out of reach. */
Bounds piece_reach(const Pose *poses, const Piece *piece);

/* The effect in the piece's own frame, and the periodic image of a point there that is nearest to
 * it.
 */
bool effect_in_frame(const Model *model, const Piece *piece, Vec x, WallEffect *effect);
Vec image_beside(const Model *model, const Piece *piece, Vec x);

/* Adds what a plane would do, at the effect's distance and with its normal. */
void add_plane(const Physics *physics, WallEffect *effect);
