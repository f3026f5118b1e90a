/* Floating bodies. Body b has two unknowns: 2 b for its translation, and 2 b + 1 for its rotation,
 * whose momentum is the angular momentum over mass times radius. */
#pragma once

#include "reference/reference.h"

void pose_bodies(Reference *reference, double dt);
void move_bodies(Reference *reference, double dt);
void accelerate_bodies(Reference *reference, const Stepping *stepping, double *record);
