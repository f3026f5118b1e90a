/* Giving the device a model, and the buffers whose sizes follow from it. */
#pragma once

#include "opencl/engine.h"

void upload_model(Engine *engine);
