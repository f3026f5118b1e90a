/* What split.c and migrate.c share. Failures, the team's included, are left in the runtime. */
#pragma once

#include "opencl/engine.h"

static inline Team *team_in(const Engine *engine) {
    return engine->base.partition->team;
}

void upload_rows(Engine *engine, cl_mem *buffer, const uint32_t *rows, size_t count);

/* Brings the first `width` bytes of the senders' rows to the host. The second call sends them along
 * the route, and puts those received in their places. The device may work between the two. */
void pack_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width);
bool exchange_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width);
