/* What a piece does at all the cells of a block. Their middles are as far apart as its table's
 * nodes, so all have the same weights in the spline, which is taken along one axis at a time. */
#pragma once

#include "setup/model.h"

/* The spline of the weight beside a plane, as a parabola about each of its nodes. */
typedef struct {
    float terms[3][PROFILE_SIZE]; /* by the power of the distance from it, in nodes */
    float density;
} Profile;

void prepare_profile(const Physics *physics, Profile *profile);

/* Gives what effect_in_frame would at each cell, to single precision. It adds to `log_weights`, and
 * sets `distances` unless that is NULL, to infinity where there is no effect. `first` is the middle
 * of the block's first cell, in the piece's frame. */
void sample_block(const Model *model, const Profile *profile, const Piece *piece, Vec first,
                  float *distances, float *log_weights);
