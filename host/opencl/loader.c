#include "opencl/loader.h"

#include <dlfcn.h>
#include <stdlib.h>

#ifdef __APPLE__
static const char USUAL_LOADER[] = "/System/Library/Frameworks/OpenCL.framework/OpenCL";
#else
static const char USUAL_LOADER[] = "libOpenCL.so.1";
#endif

OpenCl opencl;

static bool find_functions(void *library) {
    bool all = true;
#define FIND_FUNCTION(name) all &= (opencl.name = dlsym(library, #name)) != NULL;
    OPENCL_FUNCTIONS(FIND_FUNCTION)
    return all;
}

static bool has_driver(void) {
    cl_uint count = 0;
    return opencl.clGetPlatformIDs(0, NULL, &count) == CL_SUCCESS && count > 0;
}

/* Names are first looked up in the whole process, so that a preloaded stand-in such as Oclgrind
 * comes before the system's. */
bool load_opencl(void) {
    static bool is_loaded;
    if (is_loaded)
        return true;
    (void)dlopen(USUAL_LOADER, RTLD_NOW | RTLD_GLOBAL);
    is_loaded = find_functions(RTLD_DEFAULT) && has_driver();
    const char *path = getenv("VSPH_OPENCL_FALLBACK");
    void *fallback = !is_loaded && path && *path ? dlopen(path, RTLD_NOW) : NULL;
    if (fallback)
        is_loaded = find_functions(fallback) && has_driver();
    return is_loaded;
}
