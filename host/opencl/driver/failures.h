/* Turning a failed OpenCL call into a message, with whatever the driver has said about it. */
#pragma once

#include "opencl/driver/runtime.h"

/* The callback of every context, with the device's id for `device`. NVIDIA's driver explains a
 * failure nowhere else. */
void CL_CALLBACK hear_driver(const char *text, const void *details, size_t length, void *device);

/* Sets the runtime's failure, unless it has one or `code` is success. True if it still has none. */
bool call_succeeded(Runtime *runtime, cl_int code, const char *call);

/* The same for clBuildProgram, with the compiler's log. */
bool build_succeeded(Runtime *runtime, cl_int code);

#define CALL(runtime, function, ...)                                                               \
    (runtime_ok(runtime) &&                                                                        \
     call_succeeded(runtime, (runtime)->api->function(__VA_ARGS__), #function))
