/* All that the solver sees of the OpenCL backend. Devices are numbered by vsph_list_devices. */
#pragma once

#include "backend/backend.h"

/* It holds no particles yet. The model and the partition must outlive it. */
Backend *opencl_create(const Model *model, Partition *partition, size_t device,
                       const vsph_options *options, vsph_error *error);

/* A backend that answers `memory_for` and nothing else. It builds only io/sizes.cl. */
Backend *opencl_create_for_sizing(const Model *model, size_t device, const vsph_options *options,
                                  vsph_error *error);

/* Starts the driver and, unless `model` is NULL, builds its kernels, so that opencl_create finds
 * that done. Only the model's method is read. A failure is left for opencl_create to meet. */
void opencl_prepare(const Model *model, size_t device, const vsph_options *options);

/* Lists the later devices of the same model under the same driver, and returns how many there are.
 * Another driver's device may be the same hardware again, and would round differently. */
size_t opencl_find_twins(size_t device, int twins[MOST_DEVICES - 1]);

bool opencl_measure_peak(size_t device, const vsph_options *options, double *flops,
                         vsph_error *error);
