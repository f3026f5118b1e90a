#include "solver/device/device_choice.h"

#include "opencl/backend.h"
#include "reference/backend.h"

#include <stdlib.h>
#include <string.h>

#define NO_GPU_HINT                                                                                \
    "The usual causes are a missing vendor driver, not being in the render group, or "             \
    "RUSTICL_ENABLE being unset"

#define FAST_PATH_HINT                                                                             \
    "For the fast path install your GPU's OpenCL driver, or for a CPU the package "                \
    "pocl-opencl-icd. Without root, the Python package can use conda-forge's pocl, or on x86-64 "  \
    "PyPI's intel-opencl-rt and intel-cmplr-lib-rt"

vsph_options vsph_default_options(void) {
    return (vsph_options){.device = "auto", .precision = VSPH_SINGLE};
}

static bool choose_numbered(const char *number, const vsph_device *devices, size_t count,
                            bool needs_double, int *device, vsph_error *error) {
    if (!*number || strlen(number) > 6 || number[strspn(number, "0123456789")])
        return BAD_INPUT(error, "%s opencl:%s: give a number from %s", CONTROL(DEVICE), number,
                         CONTROL(DEVICE_LIST));
    *device = (int)strtol(number, NULL, 10);
    if ((size_t)*device >= count)
        return FAIL(error, VSPH_DEVICE_ERROR,
                    "%s opencl:%s: there are %zu OpenCL devices, numbered from 0; see %s",
                    CONTROL(DEVICE), number, count, CONTROL(DEVICE_LIST));
    return !needs_double || devices[*device].has_double ||
           FAIL(error, VSPH_DEVICE_ERROR, "%s has no double precision; use %s single, or %s cpu",
                devices[*device].name, CONTROL(PRECISION), CONTROL(DEVICE));
}

static bool choose_best(const vsph_options *options, int *device, vsph_error *error) {
    const char *name = options->device ? options->device : "auto";
    bool gpu = strcmp(name, "gpu") == 0, any = strcmp(name, "opencl") == 0;
    bool numbered = strncmp(name, "opencl:", 7) == 0,
         needs_double = options->precision == VSPH_DOUBLE;
    *device = REFERENCE_DEVICE;
    if (strcmp(name, "cpu") == 0)
        return true;
    if (!gpu && !any && !numbered && strcmp(name, "auto") != 0)
        return BAD_INPUT(error, "%s %s: choose auto, gpu, opencl, opencl:N or cpu", CONTROL(DEVICE),
                         name);
    vsph_device devices[MOST_DEVICES];
    size_t count = vsph_list_devices(devices, MOST_DEVICES);
    if (numbered)
        return choose_numbered(name + 7, devices, count, needs_double, device, error);
    for (size_t k = count; k-- > 0;)
        if (!needs_double || devices[k].has_double)
            *device = (int)k;
    const char *kind = needs_double ? " with double precision" : "";
    bool none = *device == REFERENCE_DEVICE;
    if (any && none)
        return FAIL(error, VSPH_DEVICE_ERROR,
                    "no OpenCL device%s was found; install a driver (pocl-opencl-icd runs on any "
                    "CPU), or use %s cpu",
                    kind, CONTROL(DEVICE));
    if (gpu && (none || strcmp(devices[*device].type, "gpu") != 0)) {
        if (options->strict_device)
            return FAIL(error, VSPH_DEVICE_ERROR, "no OpenCL GPU%s was found. " NO_GPU_HINT, kind);
        notify(options, "no OpenCL GPU%s was found, so this runs on %s. " NO_GPU_HINT, kind,
               none ? "the CPU reference" : devices[*device].name);
    }
    if (none && count == 0)
        notify(options, "no OpenCL driver was found, so this runs on the CPU reference, which is "
                        "some 30 times slower. " FAST_PATH_HINT);
    return true;
}

size_t choose_devices(const vsph_options *options, int devices[MOST_DEVICES], vsph_error *error) {
    if (!choose_best(options, &devices[0], error))
        return 0;
    if (devices[0] == REFERENCE_DEVICE || (options->device && strchr(options->device, ':')))
        return 1;
    return 1 + opencl_find_twins((size_t)devices[0], devices + 1);
}

bool choose_device(const vsph_options *options, int *device, vsph_error *error) {
    int devices[MOST_DEVICES];
    size_t count = choose_devices(options, devices, error);
    if (count)
        *device = devices[options->ranks ? (size_t)options->ranks->node_rank % count : 0];
    return count > 0;
}

bool note_unlike_devices(Communicator *comm, int device, const vsph_options *options,
                         vsph_error *error) {
    if (comm->size == 1)
        return true;
    vsph_device listed[MOST_DEVICES], own = {.name = "the CPU reference", .platform = "no driver"};
    if (device != REFERENCE_DEVICE && (size_t)device < vsph_list_devices(listed, MOST_DEVICES))
        own = listed[device];
    vsph_device *all = comm_gather(comm, &own, sizeof own, error);
    if (!all)
        return false;
    for (size_t rank = 1; rank < comm->size; rank++)
        if (strcmp(all[rank].name, all->name) != 0 ||
            strcmp(all[rank].platform, all->platform) != 0) {
            notify(options,
                   "the ranks have unlike devices: rank 0 has %s (%s), and rank %zu has %s (%s). "
                   "They round differently, so results depend on which does what",
                   all->name, all->platform, rank, all[rank].name, all[rank].platform);
            break;
        }
    free(all);
    return true;
}

Backend *backend_create(const Model *model, Partition *partition, int device,
                        const vsph_options *options, vsph_error *error) {
    return device == REFERENCE_DEVICE
               ? reference_create(model, partition, error)
               : opencl_create(model, partition, (size_t)device, options, error);
}

Backend *backend_create_for_sizing(const Model *model, const vsph_options *options,
                                   vsph_error *error) {
    int device;
    if (!choose_device(options, &device, error))
        return NULL;
    return device == REFERENCE_DEVICE
               ? reference_create(model, NULL, error)
               : opencl_create_for_sizing(model, (size_t)device, options, error);
}

vsph_status vsph_measure_peak(const vsph_options *options, double *flops, vsph_error *error) {
    int device;
    bool ok = choose_device(options, &device, error) &&
              (device != REFERENCE_DEVICE ||
               FAIL(error, VSPH_DEVICE_ERROR,
                    "the peak is that of an OpenCL device, and none is in use")) &&
              opencl_measure_peak((size_t)device, options, flops, error);
    return status_of(ok, error);
}
