/* Finding and ranking OpenCL devices. */
#include "opencl/backend.h"
#include "opencl/driver/runtime.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

/* More than any device's compute units times megahertz, so that its kind counts first. */
static const double RANK_MERIT = 1e12;

static bool has_flag(const DeviceEntry *entry, cl_device_info what) {
    cl_bool flag = CL_FALSE;
    return entry->platform->api.clGetDeviceInfo(entry->id, what, sizeof flag, &flag, NULL) ==
               CL_SUCCESS &&
           flag;
}

/* False for a device that cannot run the kernels. `merit` is its likely speed. */
static bool describe(DeviceEntry *entry, double *merit) {
    const OpenCl *api = &entry->platform->api;
    vsph_device *about = &entry->about;
    cl_device_type type = 0;
    cl_uint units = 1, megahertz = 1;
    cl_ulong memory = 0;
    cl_device_fp_config doubles = 0;
    char name[1024] = "", platform[1024] = "", version[1024] = "";
    if (api->clGetDeviceInfo(entry->id, CL_DEVICE_TYPE, sizeof type, &type, NULL) ||
        api->clGetDeviceInfo(entry->id, CL_DEVICE_NAME, sizeof name - 1, name, NULL) ||
        api->clGetDeviceInfo(entry->id, CL_DEVICE_VERSION, sizeof version - 1, version, NULL) ||
        api->clGetDeviceInfo(entry->id, CL_DEVICE_MAX_COMPUTE_UNITS, sizeof units, &units, NULL) ||
        api->clGetDeviceInfo(entry->id, CL_DEVICE_MAX_CLOCK_FREQUENCY, sizeof megahertz, &megahertz,
                             NULL) ||
        api->clGetDeviceInfo(entry->id, CL_DEVICE_GLOBAL_MEM_SIZE, sizeof memory, &memory, NULL) ||
        api->clGetPlatformInfo(entry->platform->id, CL_PLATFORM_NAME, sizeof platform - 1, platform,
                               NULL))
        return false;
    bool has_double = api->clGetDeviceInfo(entry->id, CL_DEVICE_DOUBLE_FP_CONFIG, sizeof doubles,
                                           &doubles, NULL) == CL_SUCCESS &&
                      doubles;
    *about = (vsph_device){.has_double = has_double, .compute_units = (int)units, .memory = memory};
    if (api->clGetDeviceInfo(entry->id, CL_DRIVER_VERSION, sizeof about->driver - 1, about->driver,
                             NULL))
        about->driver[0] = '\0';
    snprintf(about->name, sizeof about->name, "%.127s", name + strspn(name, " "));
    snprintf(about->platform, sizeof about->platform, "%.127s", platform);
    snprintf(about->type, sizeof about->type, "%s",
             type & CL_DEVICE_TYPE_GPU   ? "gpu"
             : type & CL_DEVICE_TYPE_CPU ? "cpu"
                                         : "accelerator");
    /* Vendors count compute units differently, so a card with its own memory goes first. */
    bool discrete = !has_flag(entry, CL_DEVICE_HOST_UNIFIED_MEMORY);
    int rank = type & CL_DEVICE_TYPE_GPU ? 1 + discrete : 0;
    *merit = RANK_MERIT * rank + (double)units * megahertz;
    return has_flag(entry, CL_DEVICE_AVAILABLE) && has_flag(entry, CL_DEVICE_COMPILER_AVAILABLE) &&
           strncmp(version, "OpenCL 1.0", 10) != 0 && strncmp(version, "OpenCL 1.1", 10) != 0;
}

size_t find_devices(DeviceEntry entries[MOST_DEVICES]) {
    /* Some drivers cannot start up from two threads at once. */
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&lock);
    const Platform *platforms;
    size_t platform_count = load_platforms(&platforms);
    double merits[MOST_DEVICES];
    size_t count = 0;
    for (size_t p = 0; p < platform_count; p++) {
        cl_device_id ids[MOST_DEVICES];
        cl_uint found = 0;
        if (platforms[p].api.clGetDeviceIDs(platforms[p].id, CL_DEVICE_TYPE_ALL, MOST_DEVICES, ids,
                                            &found) != CL_SUCCESS)
            continue; /* one broken platform must not hide the rest */
        for (cl_uint d = 0; d < found && d < MOST_DEVICES && count < MOST_DEVICES; d++) {
            DeviceEntry entry = {ids[d], .platform = &platforms[p]};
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
    for (size_t k = device + 1; k < count; k++)
        if (is_twin(&entries[device], &entries[k]))
            twins[found++] = (int)k;
    return found;
}
