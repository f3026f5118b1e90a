/* From --device to a backend. */
#include "solver/backend.h"

#include <stdlib.h>
#include <string.h>

#define NO_GPU_HINT                                                                                \
    "The usual causes are a missing vendor driver (ICD), not being in the render group, or "       \
    "RUSTICL_ENABLE being unset"

vsph_options vsph_default_options(void) {
    return (vsph_options){.device = "auto", .precision = VSPH_SINGLE};
}

const char *vsph_stage_name(int stage) {
    static const char *const names[VSPH_STAGES] = {"sort",  "lists",  "advance", "density",
                                                   "force", "finish", "decide",  "observe"};
    return stage >= 0 && stage < VSPH_STAGES ? names[stage] : NULL;
}

static bool choose_numbered(const char *number, const vsph_device *devices, size_t count,
                            bool needs_double, int *device, vsph_error *error) {
    if (!*number || strlen(number) > 6 || number[strspn(number, "0123456789")])
        return BAD_INPUT(error, "--device opencl:%s: give a number from `vsph-cl devices`", number);
    *device = (int)strtol(number, NULL, 10);
    if ((size_t)*device >= count)
        return FAIL(error, VSPH_DEVICE_ERROR,
                    "--device opencl:%s: there are %zu OpenCL devices, numbered from 0; see "
                    "`vsph-cl devices`",
                    number, count);
    return !needs_double || devices[*device].has_double ||
           FAIL(error, VSPH_DEVICE_ERROR,
                "%s has no double precision; use --precision single, or --device cpu",
                devices[*device].name);
}

bool choose_device(const vsph_options *options, int *device, vsph_error *error) {
    const char *name = options->device ? options->device : "auto";
    bool gpu = strcmp(name, "gpu") == 0, any = strcmp(name, "opencl") == 0;
    bool numbered = strncmp(name, "opencl:", 7) == 0,
         needs_double = options->precision == VSPH_DOUBLE;
    *device = -1;
    if (strcmp(name, "cpu") == 0)
        return true;
    if (!gpu && !any && !numbered && strcmp(name, "auto") != 0)
        return BAD_INPUT(error, "--device %s: choose auto, gpu, opencl, opencl:N or cpu", name);
    vsph_device devices[MOST_DEVICES];
    size_t count = vsph_list_devices(devices, MOST_DEVICES);
    count = count < MOST_DEVICES ? count : MOST_DEVICES;
    if (numbered)
        return choose_numbered(name + 7, devices, count, needs_double, device, error);
    for (size_t k = count; k-- > 0;)
        if (!needs_double || devices[k].has_double)
            *device = (int)k;
    const char *kind = needs_double ? " with double precision" : "";
    if (any && *device < 0)
        return FAIL(error, VSPH_DEVICE_ERROR,
                    "no OpenCL device%s was found; install a driver (pocl-opencl-icd runs on any "
                    "CPU), or use --device cpu",
                    kind);
    if (gpu && (*device < 0 || strcmp(devices[*device].type, "gpu") != 0)) {
        if (options->strict_device)
            return FAIL(error, VSPH_DEVICE_ERROR, "no OpenCL GPU%s was found. " NO_GPU_HINT, kind);
        notify(options, "no OpenCL GPU%s was found, so this runs on %s. " NO_GPU_HINT, kind,
               *device < 0 ? "the CPU reference" : devices[*device].name);
    }
    return true;
}

size_t choose_devices(const vsph_options *options, int devices[MOST_DEVICES], vsph_error *error) {
    if (!choose_device(options, &devices[0], error))
        return 0;
    int first = devices[0];
    if (first < 0 || (options->device && strchr(options->device, ':')))
        return 1;
    vsph_device all[MOST_DEVICES];
    size_t count = vsph_list_devices(all, MOST_DEVICES), chosen = 1;
    for (size_t k = (size_t)first + 1; k < count; k++)
        if (strcmp(all[k].type, all[first].type) == 0 &&
            (all[k].has_double || options->precision == VSPH_SINGLE))
            devices[chosen++] = (int)k;
    return chosen;
}

Backend *backend_create(const Model *model, Partition *partition, size_t count,
                        const vsph_options *options, vsph_error *error) {
    int devices[MOST_DEVICES];
    size_t choices = choose_devices(options, devices, error);
    if (!choices)
        return NULL;
    int device = devices[options->ranks ? (size_t)options->ranks->node_rank % choices : 0];
    Backend *backend = device < 0 ? reference_create(model, count, error)
                                  : opencl_create(model, count, (size_t)device, options, error);
    if (backend)
        backend->partition = partition;
    return backend;
}
