/* Starting the driver and building the kernels on other threads, while the scene is set up. Each
 * takes seconds on a GPU. Both are kept for the process, where the backend then finds them. */
#pragma once

#include "base/task.h"
#include "model/model.h"

/* Starts as {0}. */
typedef struct {
    vsph_options options;
    Model model;
    Task starting, building;
} WarmUp;

/* What the options point to must last until warm_up_finish. */
void warm_up_begin(WarmUp *warm_up, const vsph_options *options);

/* As the `on_method` of SetupHooks, with the address of a WarmUp. */
void warm_up_build(const Model *model, void *address);

/* Waits for both. Whatever failed will fail again, and be reported, when the device is opened. */
void warm_up_finish(WarmUp *warm_up);
