/* Handing particles to the ranks whose boxes hold them, and finding the ghosts. The ghosts' keys,
 * list positions and points follow those of a rank's own particles, sorted separately. */
#pragma once

#include "opencl/engine.h"

/* Sorts the particles and makes their lists, on one rank or several. `with_history` keeps the
 * iterates of the current step. */
void rebuild_lists(Engine *engine, bool with_history);

/* The same over several ranks. With `may_rebalance`, it first moves the boxes if one rank has grown
 * too full. */
void distribute(Engine *engine, bool may_rebalance, bool with_history);
