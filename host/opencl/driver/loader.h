/* OpenCL's drivers and their functions. They are found at run time, so that a machine with no
 * OpenCL at all can still run the reference. */
#pragma once

#include <stdbool.h>

#define CL_TARGET_OPENCL_VERSION 120
#ifdef __APPLE__
#include <OpenCL/cl.h>
#else
#include <CL/cl.h>
#endif

// clang-format off
#define OPENCL_FUNCTIONS(X) \
    X(clBuildProgram) X(clCreateBuffer) X(clCreateCommandQueue) X(clCreateContext) \
    X(clCreateKernel) X(clCreateProgramWithSource) X(clEnqueueCopyBuffer) X(clEnqueueFillBuffer) \
    X(clEnqueueMapBuffer) X(clEnqueueNDRangeKernel) X(clEnqueueReadBuffer) \
    X(clEnqueueUnmapMemObject) X(clEnqueueWriteBuffer) X(clFinish) \
    X(clFlush) X(clGetDeviceIDs) X(clGetDeviceInfo) X(clGetEventProfilingInfo) \
    X(clGetExtensionFunctionAddressForPlatform) X(clGetKernelArgInfo) X(clGetKernelInfo) \
    X(clGetMemObjectInfo) X(clGetPlatformIDs) X(clGetPlatformInfo) X(clGetProgramBuildInfo) \
    X(clReleaseCommandQueue) X(clReleaseEvent) X(clReleaseKernel) X(clReleaseMemObject) \
    X(clReleaseProgram) X(clSetKernelArg)
// clang-format on

#define DECLARE_FUNCTION(name) __typeof__(name) *name;
typedef struct {
    OPENCL_FUNCTIONS(DECLARE_FUNCTION)
} OpenCl;

/* An OpenCL platform, with the functions that reach it. */
typedef struct {
    cl_platform_id id;
    OpenCl api;
} Platform;

/* Gives how many there are. The list lasts as long as the process. Call it from one thread at a
 * time. */
size_t load_platforms(const Platform **platforms);
