/* Pinned host memory. OpenCL gives it only as a buffer that stays mapped. */
#include "opencl/driver/runtime.h"

/* Of the extension cl_nv_create_buffer. Without it, NVIDIA's driver gives each such buffer a copy
 * on the card, which nothing would use. */
enum { MEM_LOCATION_HOST_NV = 1 << 0, MEM_PINNED_NV = 1 << 1 };
typedef cl_mem CreateBufferNv(cl_context context, cl_mem_flags flags, cl_bitfield nv_flags,
                              size_t length, void *host, cl_int *code);

static cl_mem create_on_host(const Runtime *runtime, size_t length) {
    cl_int code;
    CreateBufferNv *create_nv = runtime->api->clGetExtensionFunctionAddressForPlatform(
        runtime->device.platform->id, "clCreateBufferNV");
    if (create_nv)
        return create_nv(runtime->context, CL_MEM_READ_WRITE, MEM_LOCATION_HOST_NV | MEM_PINNED_NV,
                         length, NULL, &code);
    return runtime->api->clCreateBuffer(runtime->context, CL_MEM_ALLOC_HOST_PTR, length, NULL,
                                        &code);
}

cl_mem runtime_pin(Runtime *runtime, size_t length, void **bytes) {
    bool may_pin = runtime_ok(runtime) && length > 0 && length <= runtime->largest_buffer;
    cl_mem pinned = may_pin ? create_on_host(runtime, length) : NULL;
    *bytes = NULL;
    if (!pinned)
        return NULL;
    cl_int code;
    *bytes = runtime->api->clEnqueueMapBuffer(runtime->queue, pinned, CL_TRUE,
                                              CL_MAP_WRITE_INVALIDATE_REGION, 0, length, 0, NULL,
                                              NULL, &code);
    if (*bytes)
        return pinned;
    runtime->api->clReleaseMemObject(pinned);
    return NULL;
}

void runtime_unpin(Runtime *runtime, cl_mem pinned, void *bytes) {
    runtime->api->clEnqueueUnmapMemObject(runtime->queue, pinned, bytes, 0, NULL, NULL);
    runtime->api->clReleaseMemObject(pinned);
}
