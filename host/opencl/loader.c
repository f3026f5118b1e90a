#include "opencl/loader.h"

#include <dlfcn.h>
#include <stdlib.h>

#ifdef __APPLE__
static const char USUAL_LOADER[] = "/System/Library/Frameworks/OpenCL.framework/OpenCL";
#else
static const char USUAL_LOADER[] = "libOpenCL.so.1";
#endif

OpenCl opencl;

/* Names are looked up in the whole process, so a preloaded stand-in such as Oclgrind comes first.
 */
bool load_opencl(void) {
    static bool is_loaded;
    if (is_loaded)
        return true;
    const char *chosen = getenv("VSPH_OPENCL_LOADER");
    (void)dlopen(chosen && *chosen ? chosen : USUAL_LOADER, RTLD_NOW | RTLD_GLOBAL);
    is_loaded = true;
#define FIND_FUNCTION(name) is_loaded &= (opencl.name = dlsym(RTLD_DEFAULT, #name)) != NULL;
    OPENCL_FUNCTIONS(FIND_FUNCTION)
    return is_loaded;
}
