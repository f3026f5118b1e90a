/* A short trial of a device against the reference, which catches a driver that computes wrongly.
 * It uses the scene's own model, so it runs the very kernels that the simulation will. */
#pragma once

#include "setup/setup.h"

/* If they agree, the device's build of the kernels is marked as verified. */
bool check_device(const Setup *setup, int device, const vsph_options *options, vsph_error *error);
