/* Surface tension: the energies of eq. 20 and 21, and the stress of eq. 22. */
#pragma once

#include "reference/reference.h"

/* After the neighbours are found; and once every particle has its surface. The second adds to the
 * particle's dissipation. */
void find_surface(const Reference *reference, size_t i);
Vec capillary_acceleration(const Reference *reference, size_t i);

/* The derivative of the energy of eq. 20 by the distance from a wall. */
double backing_slope(const Physics *physics, const Capillarity *surface, const WallEffect *effect);
