/* What one piece of a wall does at a point, on the host. kernels/walls.cl is its twin. */
#pragma once

#include "setup/model.h"

typedef struct {
    double distance, log_weight, shear_share, potential;
    Vec normal, log_weight_gradient, repulsion;
    Vec arm; /* from the origin of the wall's pose */
} WallEffect;

/* Along the scene's axes, with a pose for each slot. False if the piece is out of reach. */
bool effect_of_piece(const Model *model, const Pose *poses, const Piece *piece, Vec point,
                     WallEffect *effect);

/* The same in the piece's own frame, and the periodic image of a point there that is nearest to it.
 */
bool effect_in_frame(const Model *model, const Piece *piece, Vec x, WallEffect *effect);
Vec image_beside(const Model *model, const Piece *piece, Vec x);

/* Adds what a plane would do, at the effect's distance and with its normal. */
void add_plane(const Physics *physics, WallEffect *effect);
