/* Surface tension: the surface energy and the interface stress. */
#pragma once

#include "reference/reference.h"

/* `find_surface` needs the neighbour lists. `capillary_acceleration` needs every particle's
 * surface, and also adds to the particle's dissipation. */
void find_surface(const Reference *reference, size_t i);
Vec capillary_acceleration(const Reference *reference, size_t i);

/* The derivative of the surface energy by the distance from a wall. */
double wall_layers_slope(const Physics *physics, const Capillarity *surface,
                         const WallEffect *effect);
