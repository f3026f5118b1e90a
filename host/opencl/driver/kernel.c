#include "opencl/driver/kernel.h"
#include "opencl/driver/failures.h"

#include <string.h>

static void bind_argument(Kernel *kernel, Runtime *runtime, cl_uint index, const char *kernel_name,
                          const Variable *variables, size_t count) {
    char name[64];
    if (!CALL(runtime, clGetKernelArgInfo, kernel->handle, index, CL_KERNEL_ARG_NAME, sizeof name,
              name, NULL))
        return;
    for (size_t k = 0; index < MOST_ARGUMENTS && k < count; k++)
        if (strcmp(variables[k].name, name) == 0) {
            kernel->arguments[index] = variables[k];
            return;
        }
    error_set(&runtime->failure, VSPH_DEVICE_ERROR,
              "the kernel %s takes \"%s\", which the host does not have; report this, or update "
              "the driver",
              kernel_name, name);
}

void kernel_create(Kernel *kernel, Runtime *runtime, const char *name, const Variable *variables,
                   size_t count) {
    if (!runtime_ok(runtime))
        return;
    cl_int code;
    *kernel = (Kernel){runtime->api->clCreateKernel(runtime->program, name, &code),
                       .buffers_made = SIZE_MAX};
    if (!call_succeeded(runtime, code, "clCreateKernel") ||
        !CALL(runtime, clGetKernelInfo, kernel->handle, CL_KERNEL_NUM_ARGS, sizeof(cl_uint),
              &kernel->argument_count, NULL))
        return;
    for (cl_uint index = 0; index < kernel->argument_count; index++)
        bind_argument(kernel, runtime, index, name, variables, count);
}

void kernel_release(Kernel *kernel, const Runtime *runtime) {
    if (kernel->handle)
        runtime->api->clReleaseKernel(kernel->handle);
}

static void set_arguments(Kernel *kernel, Runtime *runtime) {
    bool is_void = kernel->buffers_made != runtime->buffers_made;
    kernel->buffers_made = runtime->buffers_made;
    for (cl_uint index = 0; runtime_ok(runtime) && index < kernel->argument_count; index++) {
        const Variable *variable = &kernel->arguments[index];
        if (variable->size <= sizeof kernel->bound[index]) { /* a larger one is set every time */
            if (!is_void && memcmp(&kernel->bound[index], variable->value, variable->size) == 0)
                continue;
            memcpy(&kernel->bound[index], variable->value, variable->size);
        }
        (void)CALL(runtime, clSetKernelArg, kernel->handle, index, variable->size, variable->value);
    }
}

void kernel_launch(Kernel *kernel, Runtime *runtime, size_t groups, size_t group_size, int stage) {
    set_arguments(kernel, runtime);
    bool timed = runtime->stage_seconds && runtime_ok(runtime) &&
                 reserve(&runtime->timings, &runtime->timing_capacity, runtime->timing_count + 1,
                         sizeof *runtime->timings, &runtime->failure);
    cl_event event = NULL;
    size_t items = groups * group_size;
    if (CALL(runtime, clEnqueueNDRangeKernel, runtime->queue, kernel->handle, 1, NULL, &items,
             &group_size, 0, NULL, timed ? &event : NULL) &&
        timed)
        runtime->timings[runtime->timing_count++] = (struct Timing){event, stage};
}
