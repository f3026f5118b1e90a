/* What crosses between ranks during a step. Every failure is left in the runtime. */
#pragma once

#include "opencl/engine.h"

/* `pack_rows` brings the first `width` bytes of the senders' rows to the host. `exchange_rows`
 * sends them, and puts those received in their places. The device may work between the two
 * calls. */
void pack_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width);
bool exchange_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width);

/* Any two particles may meet, whichever ranks hold them, so each takes the largest drift of all. */
bool share_drift(Engine *engine);

/* Every rank steps every body and decides on every step from the same sums, but unlike devices may
 * round differently. So these give all ranks the root rank's bodies, and its decision. */
void align_bodies(Engine *engine);
void align_control(Engine *engine);
