/* The kernels' shape for a device, and their build options for a model. */
#pragma once

#include "opencl/engine.h"

/* Chooses the shape, and builds one of the two sources in runtime.h. */
void engine_build(Engine *engine, const unsigned char *source, const vsph_options *options);
