/* What one boundary patch does at a point, on the host. kernels/walls/effect.cl is its twin. */
#pragma once

#include "model/model.h"

/* The weights of three nodes in a quadratic B-spline, and their derivatives. */
typedef struct {
    double values[3], slopes[3];
} Spline;

/* `place` and `middle` are in nodes, and at most half of one apart. */
static inline Spline spline_at(double place, double middle) {
    double before = 1.5 - (place - (middle - 1)), t = place - middle,
           after = 1.5 + (place - (middle + 1));
    return (Spline){{before * before / 2, 0.75 - t * t, after * after / 2},
                    {-before, -2 * t, after}};
}

/* Rounds a place that is not below -1/2. lround is a call, and slower. */
static inline int nearest_node(double place) {
    double past = place + 0.5;
    return (int)past;
}

typedef struct {
    double distance, log_factor, shear_share, potential;
    Vec normal, log_factor_gradient, repulsion;
    Vec arm; /* from the origin of the wall's pose */
} WallEffect;

/* The effect along the scene's axes. `poses` has one for each pose index. False if out of reach. */
bool effect_of_patch(const Model *model, const Pose *poses, const Patch *patch, Vec point,
                     WallEffect *effect);

/* The box, in the patch's own frame, in which it may have an effect. */
static inline Bounds near_bounds(const Patch *patch) {
    return (Bounds){fixed_point(patch->near_min), fixed_point(patch->near_max)};
}

/* A box along the scene's axes, outside whose periodic images the patch is out of reach. */
Bounds patch_reach(const Pose *poses, const Patch *patch);

/* The effect in the patch's own frame; and the periodic image of `x` nearest to the patch. */
bool effect_in_frame(const Model *model, const Patch *patch, Vec x, WallEffect *effect);
Vec image_beside(const Model *model, const Patch *patch, Vec x);
