/* Which particles are at the free surface, and which of the rest need shifting. */
#pragma once

#include "reference/reference.h"

/* The rate at which a submerged particle loses its density offset. */
double offset_fading(const Physics *physics, const Particle *particle);

/* Eq. 15: the share of full shifting that a particle gets under a free surface. Also notes, for the
 * next evaluation, whether it is at that surface and whether it is in tension. */
double spare_surface(const Physics *physics, Particle *particle, Vec shift_direction, double dt);
