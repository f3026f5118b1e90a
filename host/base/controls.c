#include "base/controls.h"

#include "base/error.h"

static const char *const DEFAULT_NAMES[] = {[VSPH_CONTROL_FOLDER] = "the folder option",
                                            [VSPH_CONTROL_OVERWRITE] = "the overwrite option",
                                            [VSPH_CONTROL_RESUME] = "the resume option",
                                            [VSPH_CONTROL_OVERRIDE] = "override",
                                            [VSPH_CONTROL_VARIATION] = "variation",
                                            [VSPH_CONTROL_DEVICE] = "device",
                                            [VSPH_CONTROL_PRECISION] = "precision",
                                            [VSPH_CONTROL_KERNEL_SHAPE] = "kernel_shape",
                                            [VSPH_CONTROL_DEVICE_LIST] = "vsph_list_devices"};

static const char *_Atomic given_names[COUNT_OF(DEFAULT_NAMES)];

void vsph_name_control(vsph_control control, const char *name) {
    if ((size_t)control < COUNT_OF(given_names))
        given_names[control] = name;
}

const char *control_name(vsph_control control) {
    const char *given = given_names[control];
    return given ? given : DEFAULT_NAMES[control];
}
