/* Floating bodies. The second of the two unknowns of each is its angular momentum over mass times
 * radius. */
#pragma once

#include "reference/reference.h"

void pose_bodies(Reference *reference, double dt);
void move_bodies(Reference *reference, double dt);
void accelerate_bodies(Reference *reference, const Stepping *stepping, double *record);
