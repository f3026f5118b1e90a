/* Room for the particles. */
#pragma once

#include "reference/reference.h"

/* Keeps those that are held, and their iterates. */
bool reference_reserve(Reference *reference, size_t particles, vsph_error *error);
