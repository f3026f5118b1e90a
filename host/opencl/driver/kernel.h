/* Kernels whose arguments are bound by name. A kernel's signature is the only list of what it
 * takes: the driver gives the names, and each is tied once to the host's variable of that name. */
#pragma once

#include "opencl/driver/runtime.h"

/* A variable that kernels may take. It must stay where it is for as long as they live. */
typedef struct {
    const char *name;
    const void *value;
    size_t size;
} Variable;

enum { MOST_ARGUMENTS = 32 };

typedef struct {
    cl_kernel handle;
    cl_uint argument_count;
    Variable arguments[MOST_ARGUMENTS];
    /* The values that the driver holds, so that a launch sets only those that have changed. All are
     * set again once any buffer is replaced, since a new one may have an old one's handle. */
    cl_ulong bound[MOST_ARGUMENTS];
    size_t buffers_made;
} Kernel;

/* From the runtime's program.   */
void kernel_create(Kernel *kernel, Runtime *runtime, const char *name, const Variable *variables,
                   size_t count);
void kernel_release(Kernel *kernel, const Runtime *runtime);

/* With its variables as they are now. If the runtime is profiling, its time goes to `stage`. */
void kernel_launch(Kernel *kernel, Runtime *runtime, size_t groups, size_t group_size, int stage);
