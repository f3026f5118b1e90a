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

/* Of a place that is not below -1/2; lround is a call, and slower. */
static inline int nearest_node(double place) {
    double past = place + 0.5;
    return (int)past;
}

typedef struct {
    double distance, log_weight, shear_share, potential;
    Vec normal, log_weight_gradient, repulsion;
    Vec arm; /* from the origin of the wall's pose */
} WallEffect;

/* Along the scene's axes, with a pose for each slot. False if the piece is out of reach. */
bool effect_of_piece(const Model *model, const Pose *poses, const Piece *piece, Vec point,
                     WallEffect *effect);

/* In its own frame: where it may have an effect. */
static inline Bounds near_bounds(const Piece *piece) {
    return (Bounds){fixed_point(piece->near_min), fixed_point(piece->near_max)};
}

/* A box along the scene's axes, outside whose periodic images the piece is out of reach. */
Bounds piece_reach(const Pose *poses, const Piece *piece);

/* The effect in the piece's own frame, and the periodic image of a point there that is nearest to
 * it.
 */
bool effect_in_frame(const Model *model, const Piece *piece, Vec x, WallEffect *effect);
Vec image_beside(const Model *model, const Piece *piece, Vec x);

/* Adds what a plane would do, at the effect's distance and with its normal. */
void add_plane(const Physics *physics, WallEffect *effect);
