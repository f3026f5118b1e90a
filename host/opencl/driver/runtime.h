/* OpenCL devices, programs and buffers, with no knowledge of the fluid. */
#pragma once

#include "backend/backend.h"
#include "base/memory.h"
#include "base/text.h"
#include "opencl/driver/loader.h"

#include <string.h>

typedef struct {
    cl_device_id id;
    const Platform *platform;
    vsph_device about;
} DeviceEntry;

/* Lists those that can run the kernels, the likely fastest first, and returns their number. */
size_t find_devices(DeviceEntry entries[MOST_DEVICES]);

/* Room for the few small structs that are sent between two waits. When it fills, the host waits. */
enum { OUTBOX_BYTES = 4096 };

/* After the first failure every call does nothing, so a run of them needs one check at its end. */
typedef struct {
    DeviceEntry device;
    const OpenCl *api;
    cl_context context;
    cl_command_queue queue;
    cl_program program;
    _Atomic bool *verified; /* kept with the program, for its users to set */
    bool is_double;
    cl_ulong largest_buffer;
    size_t largest_group;
    bool holds_many_groups; /* 32 in each compute unit, as far as is known */
    int vector_width;       /* of the number type in use */
    double *stage_seconds;  /* NULL unless profiling */
    struct Timing {
        cl_event event;
        int stage;
    } * timings;
    size_t timing_count, timing_capacity;
    char outbox[OUTBOX_BYTES]; /* copies that the device has yet to read, from runtime_send */
    size_t outbox_used;
    size_t buffers_made; /* so far */
    vsph_error failure;
} Runtime;

void runtime_open(Runtime *runtime, size_t device, vsph_precision precision, double *stage_seconds);
void runtime_close(Runtime *runtime);

static inline bool runtime_on_cpu(const Runtime *runtime) {
    return strcmp(runtime->device.about.type, "cpu") == 0;
}

/* Programs are kept for the life of the process, so that a sweep builds each one once. */
void runtime_build(Runtime *runtime, const unsigned char *source, const char *options);

/* False, with the failure copied to `error`, if anything has failed. */
bool runtime_check(const Runtime *runtime, vsph_error *error);

static inline bool runtime_ok(const Runtime *runtime) {
    return runtime->failure.status == VSPH_OK;
}

static inline size_t real_size(const Runtime *runtime) {
    return runtime->is_double ? sizeof(double) : sizeof(float);
}

/* Replaces `buffer`, which may be NULL; its contents are lost. */
void runtime_allocate(Runtime *runtime, cl_mem *buffer, size_t bytes);

/* Replaces `buffer` with one that kernels only read. A CPU reads `bytes` where they are, so they
 * must stay as they are for as long as it lives. */
void runtime_lend(Runtime *runtime, cl_mem *buffer, const void *bytes, size_t length);

/* Grows `buffer` if it is under `bytes`, and returns its size. */
size_t runtime_reserve(Runtime *runtime, cl_mem *buffer, size_t bytes, bool keep_contents);

/* Host memory that the device can copy to at full speed. NULL, and no failure, if there is none. */
cl_mem runtime_pin(Runtime *runtime, size_t length, void **bytes);
void runtime_unpin(Runtime *runtime, cl_mem pinned, void *bytes);

/* Sets the device going on what has been queued. */
void runtime_flush(Runtime *runtime);
void runtime_zero(Runtime *runtime, cl_mem buffer, size_t offset, size_t bytes);

/* These wait for the device. */
void runtime_write(Runtime *runtime, cl_mem buffer, size_t offset, const void *bytes,
                   size_t length);
void runtime_read(Runtime *runtime, cl_mem buffer, size_t offset, void *bytes, size_t length);

/* This does not wait, and takes a copy of up to OUTBOX_BYTES, so `bytes` may change at once. */
void runtime_send(Runtime *runtime, cl_mem buffer, size_t offset, const void *bytes, size_t length);

/* These grow `buffer` to `length` bytes if it is smaller, and fill that much of it. */
void runtime_upload(Runtime *runtime, cl_mem *buffer, const void *bytes, size_t length);
void runtime_clear(Runtime *runtime, cl_mem *buffer, size_t length);

/* Doubles on the host, the kernels' `real` on the device. `length` is the bytes of the doubles. */
void runtime_upload_reals(Runtime *runtime, cl_mem *buffer, const void *doubles, size_t length);
void runtime_read_reals(Runtime *runtime, cl_mem buffer, void *doubles, size_t count);

/* In place, between doubles and the kernels' `real`. */
void narrow_reals(const Runtime *runtime, void *values, size_t count);
void widen_reals(const Runtime *runtime, void *values, size_t count);

/* Made by the build: all of kernels/, and io/sizes.cl alone. */
extern const unsigned char kernel_source[], layout_source[];
