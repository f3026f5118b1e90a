/* Giving the device a model, and the buffers whose sizes follow from it. */
#pragma once

#include "opencl/engine.h"

void upload_model(Engine *engine);

/* Replaces `buffer` with `length` bytes of zeros. */
void allocate_zeroed(Engine *engine, cl_mem *buffer, size_t length);
