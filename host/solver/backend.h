/* What the solver asks of a device. Everything is in the model's reduced units. Over several ranks,
 * a backend holds one rank's particles, and its totals, samples and gauges are of those alone. */
#pragma once

#include "parallel/partition.h"
#include "setup/model.h"

enum { MOST_DEVICES = 64 };

typedef struct Backend Backend;

typedef struct {
    Stepping stepping;
    int steps;            /* at most MOST_STEPS */
    const Pose *schedule; /* a row of slots for each step's evaluation */
    /* Results. A step that fails leaves the state as it was before it, and a record. */
    double *records;
    int done, outcome, evaluations;
} Batch;

typedef struct {
    /* One value a particle, in the backend's order, which stepping and observing may change. */
    bool (*write_field)(Backend *backend, int field, const double *values, vsph_error *error);
    bool (*read_field)(Backend *backend, int field, double *values, vsph_error *error);
    bool (*write_bodies)(Backend *backend, const BodyState *states, vsph_error *error);
    bool (*read_bodies)(Backend *backend, BodyState *states, vsph_error *error);

    /* Takes up a state that was just written, whose momenta are those of steps of `dt`. */
    bool (*load)(Backend *backend, double dt, vsph_error *error);

    /* Evaluates a new state as a batch of one step of no length. Before it, the offsets hold the
     * excess densities wanted. */
    bool (*start)(Backend *backend, Batch *batch, vsph_error *error);
    bool (*advance)(Backend *backend, Batch *batch, vsph_error *error);

    /* Brings densities up to the present, as `sample` and the derived fields need. */
    bool (*observe)(Backend *backend, const Pose *poses, Totals *totals, vsph_error *error);
    bool (*sample)(Backend *backend, const Gauge *gauges, size_t count, Sample *samples,
                   vsph_error *error);

    /* Removes the particles that `observe` has just counted as escaped, and evens out the ranks. */
    bool (*tidy)(Backend *backend, size_t escaped, vsph_error *error);
    void (*destroy)(Backend *backend);
} BackendTable;

enum {
    STAGE_SORT,
    STAGE_LISTS,
    STAGE_ADVANCE,
    STAGE_DENSITY,
    STAGE_FORCE,
    STAGE_FINISH,
    STAGE_DECIDE,
    STAGE_OBSERVE
};

struct Backend {
    const BackendTable *table;
    const Model *model;
    vsph_device device;
    vsph_precision precision;
    Partition *partition;
    size_t count, most_ghosts; /* particles */
    int layout;                /* ranks can work together only if theirs are equal */
    double stage_seconds[VSPH_STAGES];
};

/* The model and the partition must outlive the backend. */
Backend *backend_create(const Model *model, Partition *partition, size_t count,
                        const vsph_options *options, vsph_error *error);
Backend *reference_create(const Model *model, size_t count, vsph_error *error);
Backend *opencl_create(const Model *model, size_t count, size_t device, const vsph_options *options,
                       vsph_error *error);

/* The number of the OpenCL device that the options ask for, or -1 for the reference. */
bool choose_device(const vsph_options *options, int *device, vsph_error *error);

/* That device, and unless it was chosen by number all others of its kind. 0 on failure. */
size_t choose_devices(const vsph_options *options, int devices[MOST_DEVICES], vsph_error *error);

static inline bool is_split(const Backend *backend) {
    return backend->partition->team->size > 1;
}
