/* Room for the particles. */
#pragma once

#include "reference/reference.h"

/* Grows the arrays if need be, and keeps the particles that are held and their iterates. */
bool reference_reserve(Reference *reference, size_t particles, vsph_error *error);
