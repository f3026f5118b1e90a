/* What crosses between ranks during a step. Failures, the communicator's included, are left in the
 * runtime.
 */
#pragma once

#include "opencl/engine.h"

void upload_rows(Engine *engine, cl_mem *buffer, const uint32_t *rows, size_t count);

/* Brings the first `width` bytes of the senders' rows to the host. The second call sends them along
 * the route, and puts those received in their places. The device may work between the two. */
void pack_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width);
bool exchange_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width);

/* The same two for the points of the particles that are other ranks' ghosts. */
void pack_halo(Engine *engine);
void exchange_halo(Engine *engine);

/* Any two particles may meet, whichever ranks hold them, so each takes the largest drift of all. */
bool share_drift(Engine *engine);

/* Every rank steps every body and decides on every step from the same sums, but unlike devices may
 * round differently. So these give all ranks the first one's bodies, and its decision. */
void align_bodies(Engine *engine);
void align_control(Engine *engine);
