/* From the options to a backend. */
#pragma once

#include "backend/backend.h"

enum { REFERENCE_DEVICE = -1 };

/* Lists the device that the options ask for, by its number in vsph_list_devices. Unless it was
 * chosen by number, others of the same model under the same driver follow. Returns 0 on failure. */
size_t choose_devices(const vsph_options *options, int devices[MOST_DEVICES], vsph_error *error);

/* The one of those that this rank takes. */
bool choose_device(const vsph_options *options, int *device, vsph_error *error);

/* Each rank chooses among its own machine's devices. This says so if the choices differ. */
bool note_unlike_devices(Communicator *comm, int device, const vsph_options *options,
                         vsph_error *error);

/* It holds no particles yet. The model and the partition must outlive it. */
Backend *backend_create(const Model *model, Partition *partition, int device,
                        const vsph_options *options, vsph_error *error);

/* One on the device that the options ask for, which answers `memory_for` and nothing else. */
Backend *backend_create_for_sizing(const Model *model, const vsph_options *options,
                                   vsph_error *error);
