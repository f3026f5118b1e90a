#include "opencl/driver/loader.h"

#include "base/file.h"

#include <dlfcn.h>
#include <glob.h>
#include <stdlib.h>

#ifdef __APPLE__
static const char USUAL_LOADER[] = "/System/Library/Frameworks/OpenCL.framework/OpenCL";
#else
#include <CL/cl_icd.h>
static const char USUAL_LOADER[] = "libOpenCL.so.1";
#endif

/* Any past these are not listed. */
enum { MOST_PLATFORMS = 16 };

static Platform found[MOST_PLATFORMS];
static size_t found_count;

static void add_platform(const Platform *platform) {
    for (size_t k = 0; k < found_count; k++)
        if (found[k].id == platform->id)
            return;
    if (found_count < MOST_PLATFORMS)
        found[found_count++] = *platform;
}

static size_t list_ids(__typeof__(clGetPlatformIDs) *list, cl_platform_id ids[MOST_PLATFORMS]) {
    cl_uint count = 0;
    if (!list || list(MOST_PLATFORMS, ids, &count) != CL_SUCCESS)
        return 0;
    return count < MOST_PLATFORMS ? count : MOST_PLATFORMS;
}

/* From a library that exports all of OpenCL's functions, as a loader does. */
static void add_exported(void *library) {
    Platform platform;
    bool all = true;
#define FIND_FUNCTION(name) all &= (platform.api.name = dlsym(library, #name)) != NULL;
    OPENCL_FUNCTIONS(FIND_FUNCTION)
    cl_platform_id ids[MOST_PLATFORMS];
    for (size_t k = 0, count = all ? list_ids(platform.api.clGetPlatformIDs, ids) : 0; k < count;
         k++) {
        platform.id = ids[k];
        add_platform(&platform);
    }
}

#ifdef __APPLE__
static void add_unregistered(void) {
}
#else

/* A loader knows a driver only by its file in /etc/OpenCL/vendors. Most GPU containers lack that
 * file, and many lack the loader too. So each vendor's library is also looked for directly: on the
 * library path, and then in the folders where the vendor puts it. */
static const struct {
    const char *library;
    const char *folders[4];
    const char *companions; /* libraries beside it that it opens by name alone */
} VENDORS[] = {
    {"libnvidia-opencl.so.1",
     {"/usr/local/nvidia/lib64", "/usr/local/nvidia/lib",
      "/usr/lib/x86_64-linux-gnu/nvidia/current", "/run/nvidia/driver/usr/lib/x86_64-linux-gnu"},
     "{libcuda,libnvidia-gpucomp,libnvidia-nvvm,libnvidia-ptxjitcompiler,libnvidia-compiler}.so.*"},
    {"libamdocl64.so", {"/opt/rocm/lib", "/opt/rocm/opencl/lib"}, NULL},
    {"libigdrcl.so", {"/usr/lib/x86_64-linux-gnu/intel-opencl", "/usr/lib64/intel-opencl"}, NULL}};

/* Once a library is loaded, the system finds it by name, wherever it lies. */
static void load_companions(const char *folder, const char *pattern) {
    Path path = path_join(folder, pattern);
    glob_t matches = {0};
    if (glob(path.string, GLOB_BRACE, NULL, &matches) == 0)
        for (size_t k = 0; k < matches.gl_pathc; k++)
            (void)dlopen(matches.gl_pathv[k], RTLD_LAZY);
    globfree(&matches);
}

static void *open_vendor(size_t vendor) {
    void *library = dlopen(VENDORS[vendor].library, RTLD_LAZY);
    for (size_t k = 0; !library && k < COUNT_OF(VENDORS->folders); k++) {
        const char *folder = VENDORS[vendor].folders[k];
        Path path = path_join(folder ? folder : "", VENDORS[vendor].library);
        if (!folder || !path_exists(path.string))
            continue;
        if (VENDORS[vendor].companions)
            load_companions(folder, VENDORS[vendor].companions);
        library = dlopen(path.string, RTLD_LAZY);
    }
    return library;
}

/* By the cl_khr_icd extension, a driver exports one function, which finds the one that lists its
 * platforms. Each platform begins with a pointer to the table of the rest. */
static void add_unregistered(void) {
    for (size_t vendor = 0; vendor < COUNT_OF(VENDORS); vendor++) {
        void *library = open_vendor(vendor);
        void *(*find)(const char *) =
            library ? dlsym(library, "clGetExtensionFunctionAddress") : NULL;
        cl_platform_id ids[MOST_PLATFORMS];
        for (size_t k = 0, count = find ? list_ids(find("clIcdGetPlatformIDsKHR"), ids) : 0;
             k < count; k++) {
            const cl_icd_dispatch *table = *(const cl_icd_dispatch **)ids[k];
#define COPY_FUNCTION(name) .name = table->name,
            add_platform(&(Platform){ids[k], {OPENCL_FUNCTIONS(COPY_FUNCTION)}});
        }
    }
}
#endif

/* Names are first looked up in the whole process, so that a preloaded stand-in such as Oclgrind
 * comes before the system's. */
size_t load_platforms(const Platform **platforms) {
    *platforms = found;
    if (found_count)
        return found_count;
    (void)dlopen(USUAL_LOADER, RTLD_NOW | RTLD_GLOBAL);
    add_exported(RTLD_DEFAULT);
    add_unregistered();
    const char *path = getenv("VSPH_OPENCL_FALLBACK");
    void *fallback = found_count == 0 && path && *path ? dlopen(path, RTLD_NOW) : NULL;
    if (fallback)
        add_exported(fallback);
    return found_count;
}
