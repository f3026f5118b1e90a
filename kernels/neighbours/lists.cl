/* What the neighbour lists of the two shapes share. A neighbour is "listed" if it was within the
 * kernel's support plus the skin when the lists were made. It is "touching" if the last density
 * pass found it within the support. */
#pragma once

#include "neighbours/hash.cl"

/* The support plus the skin, in list position units, with 8 more to cover their rounding. */
INLINE real list_radius(__constant Physics *physics) {
    return physics->support * (1 << LIST_POSITION_BITS) + (SKIN + 8);
}

INLINE lanes list_positions_from(WIDE(int) list_positions, int corner) {
    return to_lanes(PASTE(as_, WIDE(int))(PASTE(as_, WIDE(uint))(list_positions) - (uint)corner));
}

/* On a periodic axis, shortens a difference of list positions to the size of its nearest image. */
INLINE lanes list_position_gap(lanes gap, int axis, __constant Grid *grid) {
    return IS_PERIODIC(axis) ? LESSER(fabs(gap), (real)list_position_period(axis, grid) - fabs(gap))
                             : gap;
}

/* Whether the search's box is near enough to the subdomain's edge to have ghosts in reach. */
INLINE bool may_reach_ghosts(const Search *search, __constant Grid *grid) {
    bool is_inner = true;
    FOR_AXES (axis)
        is_inner &= (search->low[axis] >= grid->subdomain_low[axis]) &
                    (search->high[axis] < grid->subdomain_high[axis]);
    return grid->ghosts > 0 && !is_inner;
}

/* A list that does not fit is still counted, so that the host can make room and try again. */
INLINE void report_length(uint length, __constant Grid *grid, __global Status *status) {
    if (length > grid->list_capacity)
        atomic_max(&status->search.longest_list, (int)length);
}
