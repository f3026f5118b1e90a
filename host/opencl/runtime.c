#include "opencl/runtime.h"
#include "base/progress.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

bool runtime_on_cpu(const Runtime *runtime) {
    return strcmp(runtime->device.about.type, "cpu") == 0;
}

static bool succeeded(Runtime *runtime, cl_int code, const char *call) {
    if (code == CL_SUCCESS || !runtime_ok(runtime))
        return runtime_ok(runtime);
    if (code == CL_OUT_OF_HOST_MEMORY ||
        (runtime_on_cpu(runtime) && code == CL_MEM_OBJECT_ALLOCATION_FAILURE)) {
        error_out_of_memory(&runtime->failure, 0);
        return FAIL_IN(&runtime->failure, "%s: %s", runtime->device.about.name, call);
    }
    bool memory = code == CL_MEM_OBJECT_ALLOCATION_FAILURE || code == CL_OUT_OF_RESOURCES;
    return FAIL(&runtime->failure, VSPH_DEVICE_ERROR, "%s: %s failed with OpenCL error %d; %s",
                runtime->device.about.name, call, code,
                memory ? "the device may be out of memory, so try a larger spacing"
                       : "update the driver, or choose another device");
}

#define CALL(runtime, function, ...)                                                               \
    (runtime_ok(runtime) && succeeded(runtime, opencl.function(__VA_ARGS__), #function))

bool runtime_check(const Runtime *runtime, vsph_error *error) {
    if (!runtime_ok(runtime))
        *error = runtime->failure;
    return runtime_ok(runtime);
}

/* A device's context has no options, and each of its programs those that it was built with. */
typedef struct Kept {
    struct Kept *next;
    cl_device_id device;
    cl_context context;
    cl_program program;
    _Atomic bool verified;
    char options[];
} Kept;

static Kept *kept;
static pthread_mutex_t kept_lock = PTHREAD_MUTEX_INITIALIZER;

static Kept *find_kept(cl_device_id device, const char *options) {
    Kept *entry = kept;
    while (entry && (entry->device != device || strcmp(entry->options, options) != 0))
        entry = entry->next;
    return entry;
}

static void keep(Runtime *runtime, const char *options) {
    size_t length = strlen(options) + 1;
    Kept *entry = allocate(1, sizeof *entry + length, &runtime->failure);
    if (!entry)
        return;
    *entry = (Kept){kept, runtime->device.id, runtime->context, runtime->program, false};
    memcpy(entry->options, options, length);
    kept = entry;
}

static void find_context(Runtime *runtime) {
    pthread_mutex_lock(&kept_lock);
    const Kept *entry = find_kept(runtime->device.id, "");
    if (entry) {
        runtime->context = entry->context;
    } else {
        cl_int code;
        cl_context_properties properties[] = {CL_CONTEXT_PLATFORM,
                                              (cl_context_properties)runtime->device.platform, 0};
        runtime->context =
            opencl.clCreateContext(properties, 1, &runtime->device.id, NULL, NULL, &code);
        if (succeeded(runtime, code, "clCreateContext"))
            keep(runtime, "");
    }
    pthread_mutex_unlock(&kept_lock);
}

void runtime_open(Runtime *runtime, size_t device, vsph_precision precision,
                  double *stage_seconds) {
    *runtime = (Runtime){.is_double = precision == VSPH_DOUBLE};
    runtime->stage_seconds = stage_seconds;
    DeviceEntry entries[MOST_DEVICES];
    if (device >= find_devices(entries)) {
        error_set(&runtime->failure, VSPH_DEVICE_ERROR, "there is no OpenCL device %zu; see %s",
                  device, CONTROL(DEVICE_LIST));
        return;
    }
    runtime->device = entries[device];
    cl_device_id id = runtime->device.id;
    cl_uint width = 1;
    bool ok = CALL(runtime, clGetDeviceInfo, id, CL_DEVICE_MAX_MEM_ALLOC_SIZE, sizeof(cl_ulong),
                   &runtime->largest_buffer, NULL) &&
              CALL(runtime, clGetDeviceInfo, id, CL_DEVICE_MAX_WORK_GROUP_SIZE, sizeof(size_t),
                   &runtime->largest_group, NULL) &&
              CALL(runtime, clGetDeviceInfo, id,
                   runtime->is_double ? CL_DEVICE_NATIVE_VECTOR_WIDTH_DOUBLE
                                      : CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT,
                   sizeof width, &width, NULL);
    runtime->vector_width = (int)width;
    if (ok)
        find_context(runtime);
    if (!runtime_ok(runtime))
        return;
    cl_int code;
    runtime->queue = opencl.clCreateCommandQueue(
        runtime->context, id, stage_seconds ? CL_QUEUE_PROFILING_ENABLE : 0, &code);
    succeeded(runtime, code, "clCreateCommandQueue");
}

static void collect_timings(Runtime *runtime) {
    for (size_t k = 0; k < runtime->timing_count; k++) {
        cl_event event = runtime->timings[k].event;
        cl_ulong start, end;
        if (CALL(runtime, clGetEventProfilingInfo, event, CL_PROFILING_COMMAND_START, sizeof start,
                 &start, NULL) &&
            CALL(runtime, clGetEventProfilingInfo, event, CL_PROFILING_COMMAND_END, sizeof end,
                 &end, NULL))
            runtime->stage_seconds[runtime->timings[k].stage] += 1e-9 * (double)(end - start);
        opencl.clReleaseEvent(event);
    }
    runtime->timing_count = 0;
}

void runtime_close(Runtime *runtime) {
    if (runtime->queue) {
        opencl.clFinish(runtime->queue);
        collect_timings(runtime);
        opencl.clReleaseCommandQueue(runtime->queue);
    }
    free(runtime->timings);
}

static void compile(Runtime *runtime, const char *options) {
    report_progress("building kernels, which a driver keeps for next time", -1);
    const char *source = (const char *)kernel_source;
    cl_int code;
    runtime->program = opencl.clCreateProgramWithSource(runtime->context, 1, &source, NULL, &code);
    if (!succeeded(runtime, code, "clCreateProgramWithSource"))
        return;
    code = opencl.clBuildProgram(runtime->program, 1, &runtime->device.id, options, NULL, NULL);
    if (code == CL_SUCCESS) {
        keep(runtime, options);
        return;
    }
    if (code == CL_OUT_OF_HOST_MEMORY) {
        succeeded(runtime, code, "clBuildProgram");
        opencl.clReleaseProgram(runtime->program);
        return;
    }
    size_t size = 0;
    opencl.clGetProgramBuildInfo(runtime->program, runtime->device.id, CL_PROGRAM_BUILD_LOG, 0,
                                 NULL, &size);
    char *log = allocate(size + 1, 1, &runtime->failure);
    if (log && opencl.clGetProgramBuildInfo(runtime->program, runtime->device.id,
                                            CL_PROGRAM_BUILD_LOG, size, log, NULL) != CL_SUCCESS)
        log[0] = '\0';
    error_set(&runtime->failure, VSPH_DEVICE_ERROR,
              "%s could not build the kernels (OpenCL error %d); update the driver, or choose "
              "another device. Its log:\n%s",
              runtime->device.about.name, code, log ? log : "");
    free(log);
    opencl.clReleaseProgram(runtime->program);
}

void runtime_build(Runtime *runtime, const char *options) {
    if (!runtime_ok(runtime))
        return;
    pthread_mutex_lock(&kept_lock);
    if (!find_kept(runtime->device.id, options))
        compile(runtime, options);
    Kept *entry = find_kept(runtime->device.id, options);
    if (entry) {
        runtime->program = entry->program;
        runtime->verified = &entry->verified;
    }
    pthread_mutex_unlock(&kept_lock);
}

cl_kernel runtime_kernel(Runtime *runtime, const char *name) {
    if (!runtime_ok(runtime))
        return NULL;
    cl_int code;
    cl_kernel kernel = opencl.clCreateKernel(runtime->program, name, &code);
    return succeeded(runtime, code, "clCreateKernel") ? kernel : NULL;
}

/* `host` may be NULL. */
static void replace_buffer(Runtime *runtime, cl_mem *buffer, size_t bytes, const void *host) {
    if (*buffer)
        opencl.clReleaseMemObject(*buffer);
    *buffer = NULL;
    if (runtime_ok(runtime) && bytes > runtime->largest_buffer)
        error_set(
            &runtime->failure, VSPH_DEVICE_ERROR,
            "%s allows %.3g GB in one buffer, and this scene needs %.3g GB; use a larger spacing",
            runtime->device.about.name, (double)runtime->largest_buffer / 1e9, (double)bytes / 1e9);
    if (!runtime_ok(runtime))
        return;
    cl_int code;
    cl_mem_flags flags = host ? CL_MEM_READ_ONLY | CL_MEM_USE_HOST_PTR : CL_MEM_READ_WRITE;
    *buffer =
        opencl.clCreateBuffer(runtime->context, flags, bytes > 8 ? bytes : 8, (void *)host, &code);
    succeeded(runtime, code, "clCreateBuffer");
}

void runtime_allocate(Runtime *runtime, cl_mem *buffer, size_t bytes) {
    replace_buffer(runtime, buffer, bytes, NULL);
}

void runtime_lend(Runtime *runtime, cl_mem *buffer, const void *bytes, size_t length) {
    bool in_place = length > 8 && runtime_on_cpu(runtime);
    replace_buffer(runtime, buffer, length, in_place ? bytes : NULL);
    if (!in_place)
        runtime_write(runtime, *buffer, 0, bytes, length);
}

size_t runtime_reserve(Runtime *runtime, cl_mem *buffer, size_t bytes, bool keep_contents) {
    size_t size = 0;
    cl_mem old = *buffer;
    if (old && CALL(runtime, clGetMemObjectInfo, old, CL_MEM_SIZE, sizeof size, &size, NULL) &&
        size >= bytes)
        return size;
    bytes += keep_contents ? 0 : bytes / 8; /* scratch space grows ahead of need */
    *buffer = NULL;
    runtime_allocate(runtime, buffer, bytes);
    (void)(old && keep_contents &&
           CALL(runtime, clEnqueueCopyBuffer, runtime->queue, old, *buffer, 0, 0, size, 0, NULL,
                NULL));
    if (old)
        opencl.clReleaseMemObject(old);
    return bytes;
}

void runtime_flush(Runtime *runtime) {
    (void)CALL(runtime, clFlush, runtime->queue);
}

void runtime_finish(Runtime *runtime) {
    if (CALL(runtime, clFinish, runtime->queue))
        runtime->outbox_used = 0;
}

/* Apple's driver misbehaves unless a fill is given an event. */
void runtime_zero(Runtime *runtime, cl_mem buffer, size_t offset, size_t bytes) {
    static const cl_int zero = 0;
    cl_event event;
    if (bytes && CALL(runtime, clEnqueueFillBuffer, runtime->queue, buffer, &zero, sizeof zero,
                      offset, bytes, 0, NULL, &event))
        opencl.clReleaseEvent(event);
}

void runtime_write(Runtime *runtime, cl_mem buffer, size_t offset, const void *bytes,
                   size_t length) {
    (void)(length && CALL(runtime, clEnqueueWriteBuffer, runtime->queue, buffer, CL_TRUE, offset,
                          length, bytes, 0, NULL, NULL));
}

void runtime_send(Runtime *runtime, cl_mem buffer, size_t offset, const void *bytes,
                  size_t length) {
    if (length > OUTBOX_BYTES - runtime->outbox_used)
        runtime_finish(runtime);
    if (!runtime_ok(runtime) || length == 0)
        return;
    const void *copy = memcpy(runtime->outbox + runtime->outbox_used, bytes, length);
    runtime->outbox_used += length;
    (void)CALL(runtime, clEnqueueWriteBuffer, runtime->queue, buffer, CL_FALSE, offset, length,
               copy, 0, NULL, NULL);
}

void runtime_read(Runtime *runtime, cl_mem buffer, size_t offset, void *bytes, size_t length) {
    if (length && CALL(runtime, clEnqueueReadBuffer, runtime->queue, buffer, CL_TRUE, offset,
                       length, bytes, 0, NULL, NULL)) {
        runtime->outbox_used = 0; /* the queue is in order, so all before the read is done */
        collect_timings(runtime);
    }
}

void narrow_reals(const Runtime *runtime, void *values, size_t count) {
    char *bytes = values;
    for (size_t k = 0; !runtime->is_double && k < count; k++) {
        double wide;
        memcpy(&wide, bytes + k * sizeof wide, sizeof wide);
        float narrow = (float)wide;
        memcpy(bytes + k * sizeof narrow, &narrow, sizeof narrow);
    }
}

void widen_reals(const Runtime *runtime, void *values, size_t count) {
    char *bytes = values;
    for (size_t k = count; !runtime->is_double && k-- > 0;) {
        float narrow;
        memcpy(&narrow, bytes + k * sizeof narrow, sizeof narrow);
        double wide = narrow;
        memcpy(bytes + k * sizeof wide, &wide, sizeof wide);
    }
}

void runtime_write_reals(Runtime *runtime, cl_mem buffer, const void *doubles, size_t count) {
    double *copy =
        count && runtime_ok(runtime) ? allocate(count, sizeof *copy, &runtime->failure) : NULL;
    if (!copy)
        return;
    memcpy(copy, doubles, count * sizeof *copy);
    narrow_reals(runtime, copy, count);
    runtime_write(runtime, buffer, 0, copy, count * real_size(runtime));
    free(copy);
}

void runtime_read_reals(Runtime *runtime, cl_mem buffer, void *doubles, size_t count) {
    runtime_read(runtime, buffer, 0, doubles, count * real_size(runtime));
    widen_reals(runtime, doubles, count);
}

void runtime_launch(Runtime *runtime, const Launch *launch) {
    cl_uint index = 0;
    for (; index < sizeof launch->buffers / sizeof(cl_mem) && launch->buffers[index]; index++)
        (void)CALL(runtime, clSetKernelArg, launch->kernel, index, sizeof(cl_mem),
                   &launch->buffers[index]);
    for (int k = 0; k < launch->integer_count; k++)
        (void)CALL(runtime, clSetKernelArg, launch->kernel, index + (cl_uint)k, sizeof(cl_int),
                   &launch->integers[k]);
    bool timed = runtime->stage_seconds && runtime_ok(runtime) &&
                 reserve(&runtime->timings, &runtime->timing_capacity, runtime->timing_count + 1,
                         sizeof *runtime->timings, &runtime->failure);
    cl_event event = NULL;
    size_t items = launch->groups * launch->group_size;
    if (CALL(runtime, clEnqueueNDRangeKernel, runtime->queue, launch->kernel, 1, NULL, &items,
             &launch->group_size, 0, NULL, timed ? &event : NULL) &&
        timed)
        runtime->timings[runtime->timing_count++] = (struct Timing){event, launch->stage};
}
