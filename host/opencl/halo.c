#include "opencl/halo.h"

#include "opencl/launch.h"
#include "opencl/status.h"

#include <stdlib.h>

static void copy_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width, bool unpacking) {
    const Buffers *b = &engine->buffers;
    size_t count = unpacking ? engine->halo.exchange.received : engine->halo.exchange.sent;
    cl_int word = (cl_int)real_size(&engine->runtime);
    cl_int together = array == b->points ? engine->shape.width : 1;
    over_rows(engine, count,
              KERNEL(copy_rows, .array = array, .row_numbers = unpacking ? b->places : b->senders,
                     .count = (cl_int)count, .stride = stride / word, .together = together,
                     .width = width / word, .unpacking = unpacking));
}

void pack_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width) {
    Runtime *runtime = &engine->runtime;
    Halo *halo = &engine->halo;
    size_t out = halo->exchange.sent * (size_t)width, in = halo->exchange.received * (size_t)width;
    runtime_reserve(runtime, &engine->buffers.parcel, GREATER(out, in), false);
    copy_rows(engine, array, stride, width, false);
    if (runtime_ok(runtime) &&
        reserve(&halo->bytes, &halo->capacity, out + in + 1, 1, &runtime->failure))
        runtime_read(runtime, engine->buffers.parcel, 0, halo->bytes, out);
}

bool exchange_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width) {
    Runtime *runtime = &engine->runtime;
    const Halo *halo = &engine->halo;
    runtime_flush(runtime);
    if (!runtime_ok(runtime))
        return false;
    char *in = halo->bytes + halo->exchange.sent * (size_t)width;
    if (!exchange_bytes(&halo->exchange, comm_in(engine), halo->bytes, in, (size_t)width,
                        &runtime->failure))
        return false;
    runtime_write(runtime, engine->buffers.parcel, 0, in, halo->exchange.received * (size_t)width);
    copy_rows(engine, array, stride, width, true);
    return runtime_ok(runtime);
}

void align_bodies(Engine *engine) {
    Runtime *runtime = &engine->runtime;
    size_t length = engine->base.model->body_count * REALS_IN(BodyState) * real_size(runtime);
    void *states = length ? allocate(length, 1, &runtime->failure) : NULL;
    if (!states)
        return;
    runtime_read(runtime, engine->buffers.states, 0, states, length);
    if (runtime_ok(runtime) && comm_broadcast(comm_in(engine), states, length, &runtime->failure))
        runtime_write(runtime, engine->buffers.states, 0, states, length);
    free(states);
}

bool share_drift(Engine *engine) {
    int *drift = engine->status.search.drift.largest;
    double largest[DRIFT_VALUES];
    for (int k = 0; k < DRIFT_VALUES; k++)
        largest[k] = drift[k];
    if (!comm_reduce(comm_in(engine), largest, DRIFT_VALUES, 0, DRIFT_VALUES,
                     &engine->runtime.failure))
        return false;
    for (int k = 0; k < DRIFT_VALUES; k++)
        drift[k] = (int)largest[k];
    return true;
}

void align_control(Engine *engine) {
    Runtime *runtime = &engine->runtime;
    if (runtime_ok(runtime) && comm_broadcast(comm_in(engine), &engine->status.control,
                                              sizeof(Control), &runtime->failure))
        send_control(engine);
}
