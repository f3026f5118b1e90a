/* Preloaded between the program and the real OpenCL driver, to stand in for drivers that we lack.
 *
 * It always aborts on two things that PoCL forgives: a fill with no event, and host memory that
 * changes under a non-blocking write. Variables add more:
 *
 * STRICT_DRIVER_REPLACE, STRICT_DRIVER_WITH   miscompile, by replacing text in the kernels' source
 * STRICT_DRIVER_BUFFER_ERROR                  fail every clCreateBuffer with this code, and explain
 *                                             it through the context's callback, as NVIDIA's does
 * STRICT_DRIVER_LOG                           add a line to this file for each transfer and build,
 *                                             and for the bytes held after each allocation
 * STRICT_DRIVER_DUMP                          write the source and the options to kernels.cl and
 *                                             options.txt, and exit instead of building */
#define CL_TARGET_OPENCL_VERSION 120
#include <CL/cl.h>

#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&function))dlsym(RTLD_NEXT, #function))

enum { MOST_PENDING = 4096 };

/* The non-blocking writes that a driver could still be reading. */
static _Thread_local struct {
    const void *bytes;
    void *copy;
    size_t length;
} pending[MOST_PENDING];
static _Thread_local size_t pending_count;

static void require(int condition, const char *complaint) {
    if (condition)
        return;
    fprintf(stderr, "strict driver: %s\n", complaint);
    abort();
}

static void complete_writes(void) {
    for (size_t k = 0; k < pending_count; k++) {
        require(memcmp(pending[k].bytes, pending[k].copy, pending[k].length) == 0,
                "host memory changed under a non-blocking write");
        free(pending[k].copy);
    }
    pending_count = 0;
}

static void note(const char *event, size_t number) {
    const char *path = getenv("STRICT_DRIVER_LOG");
    FILE *file = path ? fopen(path, "a") : NULL;
    require(!path || (file && fprintf(file, "%s %zu\n", event, number) > 0 && fclose(file) == 0),
            "cannot write the log");
}

/* In buffers, less those that are the host's own memory. */
static _Atomic size_t held_bytes;

static size_t device_bytes(cl_mem buffer) {
    size_t size = 0;
    cl_mem_flags flags = 0;
    REAL(clGetMemObjectInfo)(buffer, CL_MEM_SIZE, sizeof size, &size, NULL);
    REAL(clGetMemObjectInfo)(buffer, CL_MEM_FLAGS, sizeof flags, &flags, NULL);
    return flags & CL_MEM_ALLOC_HOST_PTR ? 0 : size;
}

typedef void CL_CALLBACK NoticeRecorder(const char *text, const void *details, size_t length,
                                        void *user);
static NoticeRecorder *recorder;
static void *listener_user;

static void dump(const char *name, const char *text) {
    FILE *file = fopen(name, "w");
    require(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write the dump");
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)

cl_int clEnqueueWriteBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset,
                            size_t length, const void *bytes, cl_uint waits,
                            const cl_event *wait_list, cl_event *event) {
    note("write", length);
    if (!blocking) {
        void *copy = malloc(length);
        require(copy && pending_count < MOST_PENDING, "too many writes are pending");
        pending[pending_count].bytes = bytes;
        pending[pending_count].copy = memcpy(copy, bytes, length);
        pending[pending_count++].length = length;
    }
    return REAL(clEnqueueWriteBuffer)(queue, buffer, blocking, offset, length, bytes, waits,
                                      wait_list, event);
}

cl_int clEnqueueReadBuffer(cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset,
                           size_t length, void *bytes, cl_uint waits, const cl_event *wait_list,
                           cl_event *event) {
    note("read", length);
    if (blocking)
        complete_writes();
    return REAL(clEnqueueReadBuffer)(queue, buffer, blocking, offset, length, bytes, waits,
                                     wait_list, event);
}

cl_int clFinish(cl_command_queue queue) {
    complete_writes();
    return REAL(clFinish)(queue);
}

cl_int clEnqueueFillBuffer(cl_command_queue queue, cl_mem buffer, const void *pattern,
                           size_t pattern_size, size_t offset, size_t length, cl_uint waits,
                           const cl_event *wait_list, cl_event *event) {
    require(event != NULL, "a fill has no event");
    return REAL(clEnqueueFillBuffer)(queue, buffer, pattern, pattern_size, offset, length, waits,
                                     wait_list, event);
}

cl_context clCreateContext(const cl_context_properties *properties, cl_uint count,
                           const cl_device_id *devices, NoticeRecorder *on_error, void *user,
                           cl_int *code) {
    recorder = on_error;
    listener_user = user;
    return REAL(clCreateContext)(properties, count, devices, on_error, user, code);
}

cl_int clReleaseMemObject(cl_mem buffer) {
    held_bytes -= device_bytes(buffer);
    return REAL(clReleaseMemObject)(buffer);
}

cl_mem clCreateBuffer(cl_context context, cl_mem_flags flags, size_t size, void *host,
                      cl_int *code) {
    const char *failure = getenv("STRICT_DRIVER_BUFFER_ERROR");
    if (!failure) {
        cl_mem buffer = REAL(clCreateBuffer)(context, flags, size, host, code);
        held_bytes += buffer ? device_bytes(buffer) : 0;
        note("held", held_bytes);
        return buffer;
    }
    if (recorder)
        recorder("out of luck on the strict driver\n", NULL, 0, listener_user);
    *code = (cl_int)strtol(failure, NULL, 10);
    return NULL;
}

cl_program clCreateProgramWithSource(cl_context context, cl_uint count, const char **sources,
                                     const size_t *lengths, cl_int *code) {
    const char *old = getenv("STRICT_DRIVER_REPLACE"), *new = getenv("STRICT_DRIVER_WITH");
    if (getenv("STRICT_DRIVER_DUMP"))
        dump("kernels.cl", sources[0]);
    if (!old || !new)
        return REAL(clCreateProgramWithSource)(context, count, sources, lengths, code);
    const char *found = strstr(sources[0], old);
    require(found != NULL, "the text to replace is not in the source");
    const char *parts[] = {sources[0], new, found + strlen(old)};
    size_t part_lengths[] = {(size_t)(found - sources[0]), 0, 0};
    return REAL(clCreateProgramWithSource)(context, 3, parts, part_lengths, code);
}

cl_int clBuildProgram(cl_program program, cl_uint count, const cl_device_id *devices,
                      const char *options, void(CL_CALLBACK *on_done)(cl_program, void *),
                      void *user) {
    if (getenv("STRICT_DRIVER_DUMP")) {
        dump("options.txt", options);
        _Exit(0);
    }
    note(gettid() == getpid() ? "build" : "background_build", 1);
    return REAL(clBuildProgram)(program, count, devices, options, on_done, user);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
