#include "opencl/driver/runtime.h"
#include "opencl/driver/failures.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

bool runtime_check(const Runtime *runtime, vsph_error *error) {
    if (!runtime_ok(runtime))
        *error = runtime->failure;
    return runtime_ok(runtime);
}

/* A context or a program that is kept for the life of the process. A context has no `source`. */
typedef struct Kept {
    struct Kept *next;
    cl_device_id device;
    cl_context context;
    cl_program program;
    const unsigned char *source;
    _Atomic bool verified;
    char options[];
} Kept;

static Kept *kept;
static pthread_mutex_t kept_lock = PTHREAD_MUTEX_INITIALIZER;

static Kept *find_kept(cl_device_id device, const unsigned char *source, const char *options) {
    Kept *entry = kept;
    while (entry && (entry->device != device || entry->source != source ||
                     strcmp(entry->options, options) != 0))
        entry = entry->next;
    return entry;
}

static void keep(Runtime *runtime, const unsigned char *source, const char *options) {
    size_t length = strlen(options) + 1;
    Kept *entry = allocate(1, sizeof *entry + length, &runtime->failure);
    if (!entry)
        return;
    *entry = (Kept){kept, runtime->device.id, runtime->context, runtime->program, source, false};
    memcpy(entry->options, options, length);
    kept = entry;
}

static void find_context(Runtime *runtime) {
    pthread_mutex_lock(&kept_lock);
    const Kept *entry = find_kept(runtime->device.id, NULL, "");
    if (entry) {
        runtime->context = entry->context;
    } else {
        cl_int code;
        cl_context_properties properties[] = {
            CL_CONTEXT_PLATFORM, (cl_context_properties)runtime->device.platform->id, 0};
        runtime->context = runtime->api->clCreateContext(properties, 1, &runtime->device.id,
                                                         hear_driver, runtime->device.id, &code);
        if (call_succeeded(runtime, code, "clCreateContext"))
            keep(runtime, NULL, "");
    }
    pthread_mutex_unlock(&kept_lock);
}

/* Whether a compute unit holds 32 work-groups. NVIDIA's cards for data centres do, and they have a
 * compute capability of N.0. Its others hold 16 or 24. See cl_nv_device_attribute_query. */
static bool holds_many_groups(const Runtime *runtime) {
    const cl_device_info compute_capability_minor = 0x4001;
    cl_uint minor;
    return strstr(runtime->device.about.platform, "NVIDIA") &&
           runtime->api->clGetDeviceInfo(runtime->device.id, compute_capability_minor, sizeof minor,
                                         &minor, NULL) == CL_SUCCESS &&
           minor == 0;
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
    runtime->api = &runtime->device.platform->api;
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
    runtime->holds_many_groups = holds_many_groups(runtime);
    if (ok)
        find_context(runtime);
    if (!runtime_ok(runtime))
        return;
    cl_int code;
    runtime->queue = runtime->api->clCreateCommandQueue(
        runtime->context, id, stage_seconds ? CL_QUEUE_PROFILING_ENABLE : 0, &code);
    call_succeeded(runtime, code, "clCreateCommandQueue");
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
        runtime->api->clReleaseEvent(event);
    }
    runtime->timing_count = 0;
}

void runtime_close(Runtime *runtime) {
    if (runtime->queue) {
        runtime->api->clFinish(runtime->queue);
        collect_timings(runtime);
        runtime->api->clReleaseCommandQueue(runtime->queue);
    }
    free(runtime->timings);
}

static void compile(Runtime *runtime, const unsigned char *source, const char *options) {
    const char *text = (const char *)source;
    cl_int code;
    runtime->program =
        runtime->api->clCreateProgramWithSource(runtime->context, 1, &text, NULL, &code);
    if (!call_succeeded(runtime, code, "clCreateProgramWithSource"))
        return;
    code =
        runtime->api->clBuildProgram(runtime->program, 1, &runtime->device.id, options, NULL, NULL);
    if (build_succeeded(runtime, code))
        keep(runtime, source, options);
    else
        runtime->api->clReleaseProgram(runtime->program);
}

void runtime_build(Runtime *runtime, const unsigned char *source, const char *options) {
    if (!runtime_ok(runtime))
        return;
    pthread_mutex_lock(&kept_lock);
    if (!find_kept(runtime->device.id, source, options))
        compile(runtime, source, options);
    Kept *entry = find_kept(runtime->device.id, source, options);
    if (entry) {
        runtime->program = entry->program;
        runtime->verified = &entry->verified;
    }
    pthread_mutex_unlock(&kept_lock);
}

/* The buffer uses the memory at `host`, unless that is NULL. */
static void replace_buffer(Runtime *runtime, cl_mem *buffer, size_t bytes, const void *host) {
    if (*buffer)
        runtime->api->clReleaseMemObject(*buffer);
    *buffer = NULL;
    if (runtime_ok(runtime) && bytes > runtime->largest_buffer)
        error_set(
            &runtime->failure, VSPH_DEVICE_ERROR,
            "%s allows %.3g GB in one buffer, and this scene needs %.3g GB; use a larger spacing",
            runtime->device.about.name, (double)runtime->largest_buffer / 1e9, (double)bytes / 1e9);
    if (!runtime_ok(runtime))
        return;
    runtime->buffers_made++;
    cl_int code;
    cl_mem_flags flags = host ? CL_MEM_READ_ONLY | CL_MEM_USE_HOST_PTR : CL_MEM_READ_WRITE;
    *buffer = runtime->api->clCreateBuffer(runtime->context, flags, bytes > 8 ? bytes : 8,
                                           (void *)host, &code);
    call_succeeded(runtime, code, "clCreateBuffer");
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
    if (bytes < size + size / 8 && !keep_contents) /* scratch space that creeps up gets ahead */
        bytes = size + size / 8;
    *buffer = NULL;
    runtime_allocate(runtime, buffer, bytes);
    (void)(old && keep_contents &&
           CALL(runtime, clEnqueueCopyBuffer, runtime->queue, old, *buffer, 0, 0, size, 0, NULL,
                NULL));
    if (old)
        runtime->api->clReleaseMemObject(old);
    return bytes;
}

void runtime_flush(Runtime *runtime) {
    (void)CALL(runtime, clFlush, runtime->queue);
}

/* Apple's driver misbehaves unless a fill is given an event. */
void runtime_zero(Runtime *runtime, cl_mem buffer, size_t offset, size_t bytes) {
    static const cl_int zero = 0;
    cl_event event;
    if (bytes && CALL(runtime, clEnqueueFillBuffer, runtime->queue, buffer, &zero, sizeof zero,
                      offset, bytes, 0, NULL, &event))
        runtime->api->clReleaseEvent(event);
}

void runtime_write(Runtime *runtime, cl_mem buffer, size_t offset, const void *bytes,
                   size_t length) {
    (void)(length && CALL(runtime, clEnqueueWriteBuffer, runtime->queue, buffer, CL_TRUE, offset,
                          length, bytes, 0, NULL, NULL));
}

void runtime_send(Runtime *runtime, cl_mem buffer, size_t offset, const void *bytes,
                  size_t length) {
    if (length > OUTBOX_BYTES - runtime->outbox_used && CALL(runtime, clFinish, runtime->queue))
        runtime->outbox_used = 0;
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

void runtime_upload(Runtime *runtime, cl_mem *buffer, const void *bytes, size_t length) {
    runtime_reserve(runtime, buffer, length, false);
    runtime_write(runtime, *buffer, 0, bytes, length);
}

void runtime_clear(Runtime *runtime, cl_mem *buffer, size_t length) {
    runtime_reserve(runtime, buffer, length, false);
    runtime_zero(runtime, *buffer, 0, length);
}

void runtime_upload_reals(Runtime *runtime, cl_mem *buffer, const void *doubles, size_t length) {
    size_t count = length / sizeof(double);
    runtime_reserve(runtime, buffer, length, false);
    double *copy =
        count && runtime_ok(runtime) ? allocate(count, sizeof *copy, &runtime->failure) : NULL;
    if (!copy)
        return;
    memcpy(copy, doubles, count * sizeof *copy);
    narrow_reals(runtime, copy, count);
    runtime_write(runtime, *buffer, 0, copy, count * real_size(runtime));
    free(copy);
}

void runtime_read_reals(Runtime *runtime, cl_mem buffer, void *doubles, size_t count) {
    runtime_read(runtime, buffer, 0, doubles, count * real_size(runtime));
    widen_reals(runtime, doubles, count);
}
