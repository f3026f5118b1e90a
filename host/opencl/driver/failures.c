#include "opencl/driver/failures.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The last thing that a driver said, until a failure of that device quotes it. A driver may call
 * from a thread of its own. */
static struct {
    pthread_mutex_t lock;
    const void *device;
    char text[NOTICE_SIZE];
} heard = {.lock = PTHREAD_MUTEX_INITIALIZER};

void CL_CALLBACK hear_driver(const char *text, const void *details, size_t length, void *device) {
    (void)details, (void)length;
    pthread_mutex_lock(&heard.lock);
    heard.device = device;
    snprintf(heard.text, sizeof heard.text, "The driver says: %.*s", (int)strcspn(text, "\n"),
             text);
    pthread_mutex_unlock(&heard.lock);
}

/* Names the errors that a correct program can meet. */
static const char *name_of(cl_int code) {
#define NAME(constant)                                                                             \
    case constant: return " (" #constant ")";
    switch (code) {
        NAME(CL_DEVICE_NOT_AVAILABLE)
        NAME(CL_COMPILER_NOT_AVAILABLE)
        NAME(CL_MEM_OBJECT_ALLOCATION_FAILURE)
        NAME(CL_OUT_OF_RESOURCES)
        NAME(CL_BUILD_PROGRAM_FAILURE)
        NAME(CL_MAP_FAILURE)
        NAME(CL_INVALID_COMMAND_QUEUE)
        NAME(CL_INVALID_WORK_GROUP_SIZE)
        NAME(CL_INVALID_BUFFER_SIZE)
    default: return "";
    }
}

static const char *remedy_for(cl_int code) {
    if (code == CL_MEM_OBJECT_ALLOCATION_FAILURE)
        return "the device is out of memory, so close other programs that use it, or try a larger "
               "spacing";
    if (code == CL_OUT_OF_RESOURCES) /* which is also how NVIDIA reports a fault in a kernel */
        return "the device may be out of memory, so try a larger spacing, or else update the "
               "driver";
    return "update the driver, or choose another device";
}

bool call_succeeded(Runtime *runtime, cl_int code, const char *call) {
    if (code == CL_SUCCESS || !runtime_ok(runtime))
        return runtime_ok(runtime);
    const char *device = runtime->device.about.name;
    if (code == CL_OUT_OF_HOST_MEMORY ||
        (runtime_on_cpu(runtime) && code == CL_MEM_OBJECT_ALLOCATION_FAILURE)) {
        error_out_of_memory(&runtime->failure, 0);
        error_prefix(&runtime->failure, "%s: %s", device, call);
    } else {
        error_set(&runtime->failure, VSPH_DEVICE_ERROR, "%s: %s failed with OpenCL error %d%s; %s",
                  device, call, code, name_of(code), remedy_for(code));
    }
    pthread_mutex_lock(&heard.lock);
    if (heard.device == runtime->device.id) {
        error_append(&runtime->failure, heard.text);
        heard.device = NULL;
    }
    pthread_mutex_unlock(&heard.lock);
    return false;
}

bool build_succeeded(Runtime *runtime, cl_int code) {
    if (call_succeeded(runtime, code, "clBuildProgram") || code == CL_OUT_OF_HOST_MEMORY)
        return runtime_ok(runtime);
    size_t size = 0;
    runtime->api->clGetProgramBuildInfo(runtime->program, runtime->device.id, CL_PROGRAM_BUILD_LOG,
                                        0, NULL, &size);
    char *log = allocate(size + 1, 1, &(vsph_error){0});
    if (log && runtime->api->clGetProgramBuildInfo(runtime->program, runtime->device.id,
                                                   CL_PROGRAM_BUILD_LOG, size, log, NULL))
        log[0] = '\0';
    vsph_error cause = runtime->failure;
    error_set(&runtime->failure, cause.status, "%s. It could not build the kernels. Its log:\n%s",
              cause.message, log ? log : "");
    free(log);
    return false;
}
