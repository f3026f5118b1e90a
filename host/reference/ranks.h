/* The reference over several ranks. Ghosts follow a rank's own particles, and are found afresh for
 * every evaluation. With one rank, these do nothing. */
#pragma once

#include "reference/reference.h"

bool find_ghosts(Reference *reference, vsph_error *error);
bool refresh_ghosts(Reference *reference, vsph_error *error);
bool migrate_particles(Reference *reference, vsph_error *error);
