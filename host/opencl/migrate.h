/* Over several ranks: handing particles to the ranks whose boxes they are in, and finding the
 * ghosts. Ghosts follow a rank's own particles as a second sorted run of keys, list positions and
 * points.
 */
#pragma once

#include "opencl/engine.h"

/* Sorts the particles and makes their lists, on one rank or several. `with_history` keeps the
 * iterates of the step in hand. */
void rebuild_lists(Engine *engine, bool with_history);

/* Hands the particles to the ranks whose boxes hold them, and finds the ghosts. The second first
 * moves the boxes, if one rank has grown too full. */
void distribute(Engine *engine, bool with_history);
void redistribute(Engine *engine, bool with_history);
