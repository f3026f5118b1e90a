/* What the OpenCL backend holds. kernels/shared/control.h says how it steers the device. */
#pragma once

#include "opencl/arguments.h"
#include "opencl/driver/kernel.h"
#include "shared/control.h"

/* How work is shared out. kernels/common/prelude.cl explains these, as build options. */
typedef struct {
    bool is_gpu;
    int width, group;
    int radix_bits;
    int column_width, skin; /* list position units */
} KernelShape;

/* Twice the turns after which llvmpipe stops looping. */
enum { TRIAL_TURNS = 1 << 17 };

/* The bytes of structs that only the kernels know, from report_sizes and report_body_sizes. */
typedef struct {
    cl_int particle, history, point, neighbour, rates;
    cl_int turns; /* that a loop of TRIAL_TURNS took */
    cl_int body_iteration, linked_body, constraint;
} Sizes;

typedef struct {
    ExchangePlan exchange;
    char *bytes; /* those sent, then those received */
    size_t capacity;
} Halo;

typedef struct {
    Backend base;
    Runtime runtime;
    KernelShape shape;
    Sizes sizes;
    Kernel kernels[KERNEL_COUNT];
    Buffers buffers;
    Launch launch; /* the latest */
    Grid grid;
    Status status;       /* as last read */
    bool turn;           /* of the thread slots' two counts, for the next launch */
    bool points_current; /* the points are those of the present time */
    size_t capacity;     /* particles, ghosts included */
    size_t list_bytes;   /* in each buffer of the neighbour lists */
    Halo halo;
    /* To guess how many cycles to queue. */
    double cycles_per_step, cycles_per_list, cycles_since_lists, seconds_per_cycle;
} Engine;

#define REALS_IN(type) (sizeof(type) / sizeof(double))

static inline Communicator *comm_in(const Engine *engine) {
    return engine->base.partition->comm;
}

/* Whether an implicit step has iterates that a sort must carry along. */
static inline bool is_iterating(const Engine *engine) {
    return engine->base.model->implicit && engine->status.control.iteration > 0;
}
