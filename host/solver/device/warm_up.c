#include "solver/device/warm_up.h"

#include "base/progress.h"
#include "opencl/backend.h"
#include "solver/device/device_choice.h"

static bool prepare(const WarmUp *warm_up, const Model *model, vsph_error *error) {
    int device;
    if (!choose_device(&warm_up->options, &device, error))
        return false;
    if (device != REFERENCE_DEVICE)
        opencl_prepare(model, (size_t)device, &warm_up->options);
    return true;
}

static bool start_driver(void *warm_up, vsph_error *error) {
    return prepare(warm_up, NULL, error);
}

static bool build_kernels(void *warm_up, vsph_error *error) {
    return prepare(warm_up, &((WarmUp *)warm_up)->model, error);
}

void warm_up_begin(WarmUp *warm_up, const vsph_options *options) {
    warm_up->options = *options;
    warm_up->options.on_notice = NULL;
    task_start(&warm_up->starting, start_driver, warm_up);
}

void warm_up_build(const Model *model, void *address) {
    WarmUp *warm_up = address;
    warm_up->model = *model;
    task_start(&warm_up->building, build_kernels, warm_up);
}

void warm_up_finish(WarmUp *warm_up) {
    if (warm_up->building.is_running)
        report_progress("building kernels, which a driver keeps for next time", -1);
    task_finish(&warm_up->starting, &(vsph_error){0});
    task_finish(&warm_up->building, &(vsph_error){0});
}
