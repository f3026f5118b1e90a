/* Finding and ranking OpenCL devices. */
#include "opencl/create.h"
#include "opencl/runtime.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

/* Drivers; any past these are not listed. */
enum { MOST_PLATFORMS = 16 };

/* More than any device's compute units times megahertz, so that its kind counts first. */
static const double RANK_MERIT = 1e12;

static bool has_flag(cl_device_id id, cl_device_info what) {
    cl_bool flag = CL_FALSE;
    return opencl.clGetDeviceInfo(id, what, sizeof flag, &flag, NULL) == CL_SUCCESS && flag;
}

/* False for a device that cannot run the kernels. `merit` is its likely speed. */
static bool describe(DeviceEntry *entry, double *merit) {
    vsph_device *about = &entry->about;
    cl_device_type type = 0;
    cl_uint units = 1, megahertz = 1;
    cl_ulong memory = 0;
    cl_device_fp_config doubles = 0;
    char name[1024] = "", platform[1024] = "", version[1024] = "";
    if (opencl.clGetDeviceInfo(entry->id, CL_DEVICE_TYPE, sizeof type, &type, NULL) ||
        opencl.clGetDeviceInfo(entry->id, CL_DEVICE_NAME, sizeof name - 1, name, NULL) ||
        opencl.clGetDeviceInfo(entry->id, CL_DEVICE_VERSION, sizeof version - 1, version, NULL) ||
        opencl.clGetDeviceInfo(entry->id, CL_DEVICE_MAX_COMPUTE_UNITS, sizeof units, &units,
                               NULL) ||
        opencl.clGetDeviceInfo(entry->id, CL_DEVICE_MAX_CLOCK_FREQUENCY, sizeof megahertz,
                               &megahertz, NULL) ||
        opencl.clGetDeviceInfo(entry->id, CL_DEVICE_GLOBAL_MEM_SIZE, sizeof memory, &memory,
                               NULL) ||
        opencl.clGetPlatformInfo(entry->platform, CL_PLATFORM_NAME, sizeof platform - 1, platform,
                                 NULL))
        return false;
    bool has_double = opencl.clGetDeviceInfo(entry->id, CL_DEVICE_DOUBLE_FP_CONFIG, sizeof doubles,
                                             &doubles, NULL) == CL_SUCCESS &&
                      doubles;
    *about = (vsph_device){.has_double = has_double, .compute_units = (int)units, .memory = memory};
    snprintf(about->name, sizeof about->name, "%.127s", name + strspn(name, " "));
    snprintf(about->platform, sizeof about->platform, "%.127s", platform);
    snprintf(about->type, sizeof about->type, "%s",
             type & CL_DEVICE_TYPE_GPU   ? "gpu"
             : type & CL_DEVICE_TYPE_CPU ? "cpu"
                                         : "accelerator");
    /* Vendors count compute units differently, so a card with its own memory goes first. */
    bool discrete = !has_flag(entry->id, CL_DEVICE_HOST_UNIFIED_MEMORY);
    int rank = type & CL_DEVICE_TYPE_GPU ? 1 + discrete : 0;
    *merit = RANK_MERIT * rank + (double)units * megahertz;
    return has_flag(entry->id, CL_DEVICE_AVAILABLE) &&
           has_flag(entry->id, CL_DEVICE_COMPILER_AVAILABLE) &&
           strncmp(version, "OpenCL 1.0", 10) != 0 && strncmp(version, "OpenCL 1.1", 10) != 0;
}

static size_t list_all(DeviceEntry entries[MOST_DEVICES]) {
    cl_platform_id platforms[MOST_PLATFORMS];
    cl_uint platform_count = 0;
    if (opencl.clGetPlatformIDs(MOST_PLATFORMS, platforms, &platform_count) != CL_SUCCESS)
        return 0;
    double merits[MOST_DEVICES];
    size_t count = 0;
    for (cl_uint p = 0; p < platform_count && p < MOST_PLATFORMS; p++) {
        cl_device_id ids[MOST_DEVICES];
        cl_uint found = 0;
        if (opencl.clGetDeviceIDs(platforms[p], CL_DEVICE_TYPE_ALL, MOST_DEVICES, ids, &found) !=
            CL_SUCCESS)
            continue; /* one broken platform must not hide the rest */
        for (cl_uint d = 0; d < found && d < MOST_DEVICES && count < MOST_DEVICES; d++) {
            DeviceEntry entry = {ids[d], .platform = platforms[p]};
            double merit;
            if (!describe(&entry, &merit))
                continue;
            size_t place = count++;
            for (; place > 0 && merits[place - 1] < merit; place--) {
                entries[place] = entries[place - 1];
                merits[place] = merits[place - 1];
            }
            entries[place] = entry;
            merits[place] = merit;
        }
    }
    return count;
}

size_t find_devices(DeviceEntry entries[MOST_DEVICES]) {
    /* Some drivers cannot start up from two threads at once. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    size_t count = load_opencl() ? list_all(entries) : 0;
    pthread_mutex_unlock(&lock);
    return count;
}

size_t vsph_list_devices(vsph_device *devices, size_t capacity) {
    DeviceEntry entries[MOST_DEVICES];
    size_t count = find_devices(entries);
    for (size_t k = 0; k < count && k < capacity; k++)
        devices[k] = entries[k].about;
    return count;
}

static bool is_twin(const DeviceEntry *a, const DeviceEntry *b) {
    return a->platform == b->platform && strcmp(a->about.name, b->about.name) == 0 &&
           a->about.compute_units == b->about.compute_units;
}

size_t opencl_find_twins(size_t device, int twins[MOST_DEVICES - 1]) {
    DeviceEntry entries[MOST_DEVICES];
    size_t count = find_devices(entries), found = 0;
    for (size_t k = device + 1; k < count; k++) {
        bool listed_before = false; /* as when two files name one driver */
        for (size_t earlier = 0; earlier < k; earlier++)
            listed_before |= entries[earlier].id == entries[k].id;
        if (!listed_before && is_twin(&entries[device], &entries[k]))
            twins[found++] = (int)k;
    }
    return found;
}
