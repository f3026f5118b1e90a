/* Corrects particles' positions and masses where a wall or a surface cuts across the lattice. */
#pragma once

#include "setup/fluid/water.h"

/* Moves a particle out to where it can rest. False if it is in a solid, or in too narrow a gap. */
bool move_off_walls(const Water *water, Vec *point);

typedef struct {
    const Water *water;
    size_t region;
    Vec pitch;    /* m: the lattice's */
    bool at_rest; /* the region's own edges then count as walls do */
} Cells;

/* Cells of water that the particle at `point` stands for. With whole cells, the water beside a wall
 * that cuts the lattice would be too light or too heavy, and would rise or sink. `room` is its
 * clearance, exact up to CELLS_REACH spacings. */
double cells_held(const Cells *cells, Vec point, double room);

#define CELLS_REACH 3.5
