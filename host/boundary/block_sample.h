/* Evaluates a patch at all the cells of a block at once. The cells are as far apart as the table's
 * nodes, so they share their spline weights, which are applied along one axis at a time. */
#pragma once

#include "boundary/rows.h"

/* The log of the wall renormalisation factor beside a plane, as a parabola about each node. */
typedef struct {
    float terms[3][PROFILE_SIZE]; /* coefficients, by the power of the offset in nodes */
    float density;
} Profile;

void prepare_profile(const Physics *physics, Profile *profile);

/* Adds the profile at a row of distances. `slopes` gain its derivatives, and may be NULL. */
static inline void add_profile(const Profile *profile, const Row *distances, Row *log_factors,
                               Row *slopes) {
    Row t = (Row){0} + (PROFILE_SIZE - 1), place = (*distances - PROFILE_START) * profile->density;
    RowBits is_near = place < t;
    if (!any_set(&is_near))
        return;
    place = (Row)((RowBits)place & (place > 0));
    choose(&is_near, &place, &t);
    RowBits nodes = __builtin_convertvector(t + 0.5F, RowBits);
    t -= __builtin_convertvector(nodes, Row);
    Row sum = {0}, slope = {0};
#pragma GCC unroll 3
    for (int power = 2; power >= 0; power--) {
        const float *all = profile->terms[power];
        slope = t * slope + sum;
        sum = t * sum + (Row){all[nodes[0]], all[nodes[1]], all[nodes[2]], all[nodes[3]],
                              all[nodes[4]], all[nodes[5]], all[nodes[6]], all[nodes[7]]};
    }
    *log_factors += sum;
    if (slopes)
        *slopes += profile->density * slope;
}

/* Spacings from the middle of its near bounds, past which a small table has no effect above
 * rounding. Infinite for any other patch. */
double effect_radius(const Model *model, const Patch *patch);

/* Gives what effect_in_frame would at each cell, to single precision. It adds to `log_factors`, and
 * sets `distances` unless that is NULL, to infinity where there is no effect. `first` is the middle
 * of the block's first cell, in the patch's frame, and `radius` is its effect_radius. */
void sample_block(const Model *model, const Profile *profile, const Patch *patch, double radius,
                  Vec first, float *distances, float *log_factors);
