/* The small structs that steer the kernels, between the host's copies and the device's. */
#pragma once

#include "opencl/engine.h"

/* Reading waits for the device, and sending does not. */
void read_status(Engine *engine);
void send_control(Engine *engine);
void send_grid(Engine *engine);
void send_stepping(Engine *engine, Stepping stepping);
