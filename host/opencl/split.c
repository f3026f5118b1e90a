/* A force evaluation over several ranks. Clusters with no ghost in reach are worked on while the
 * halo is on its way. */
#include "opencl/split.h"

#include <stdlib.h>

void upload_rows(Engine *engine, cl_mem *buffer, const uint32_t *rows, size_t count) {
    runtime_reserve(&engine->runtime, buffer, count * sizeof *rows, false);
    runtime_write(&engine->runtime, *buffer, 0, rows, count * sizeof *rows);
}

static void copy_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width, bool unpacking) {
    const Buffers *b = &engine->buffers;
    size_t count = unpacking ? engine->halo.route.received : engine->halo.route.sent;
    cl_int word = (cl_int)real_size(&engine->runtime);
    cl_int together = array == b->points ? engine->shape.width : 1;
    over_rows(
        engine, count,
        (Launch){engine->kernels.copy_rows, STAGE_SORT,
                 .buffers = {array, unpacking ? b->places : b->senders, b->parcel},
                 .integer_count = 5,
                 .integers = {(cl_int)count, stride / word, together, width / word, unpacking}});
}

void pack_rows(Engine *engine, cl_mem array, cl_int stride, cl_int width) {
    Runtime *runtime = &engine->runtime;
    Halo *halo = &engine->halo;
    size_t out = halo->route.sent * (size_t)width, in = halo->route.received * (size_t)width;
    runtime_reserve(runtime, &engine->buffers.parcel, out > in ? out : in, false);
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
    char *in = halo->bytes + halo->route.sent * (size_t)width;
    if (!route_exchange(&halo->route, team_in(engine), halo->bytes, in, (size_t)width,
                        &runtime->failure))
        return false;
    runtime_write(runtime, engine->buffers.parcel, 0, in, halo->route.received * (size_t)width);
    copy_rows(engine, array, stride, width, true);
    return runtime_ok(runtime);
}

static void pack_halo(Engine *engine) {
    pack_rows(engine, engine->buffers.points, engine->sizes.point, engine->sizes.neighbour);
}

static void exchange_halo(Engine *engine) {
    exchange_rows(engine, engine->buffers.points, engine->sizes.point, engine->sizes.neighbour);
}

/* Every rank steps every body from the same loads, but unlike devices may round differently. */
static void align_bodies(Engine *engine) {
    Runtime *runtime = &engine->runtime;
    size_t length = engine->base.model->body_count * REALS_IN(BodyState) * real_size(runtime);
    void *states = length ? allocate(length, 1, &runtime->failure) : NULL;
    if (!states)
        return;
    runtime_read(runtime, engine->buffers.states, 0, states, length);
    if (runtime_ok(runtime) && team_broadcast(team_in(engine), states, length, &runtime->failure))
        runtime_write(runtime, engine->buffers.states, 0, states, length);
    free(states);
}

/* Any two particles may meet, whichever ranks hold them. */
static bool share_drift(Engine *engine) {
    int *drift = engine->status.search.drift.largest;
    double largest[DRIFT_VALUES];
    for (int k = 0; k < DRIFT_VALUES; k++)
        largest[k] = drift[k];
    if (!team_reduce(team_in(engine), largest, DRIFT_VALUES, 0, DRIFT_VALUES,
                     &engine->runtime.failure))
        return false;
    for (int k = 0; k < DRIFT_VALUES; k++)
        drift[k] = (int)largest[k];
    return true;
}

void split_density(Engine *engine, int forced, int stage) {
    Runtime *runtime = &engine->runtime;
    move_particles(engine, forced);
    read_status(engine);
    if (runtime_ok(runtime) && share_drift(engine) && lists_stale(engine)) {
        set_anchors(engine);
        redistribute(engine, engine->base.model->implicit && engine->status.control.iteration > 0);
        align_bodies(engine);
        move_particles(engine, ACTION_PLACE);
    }
    pack_halo(engine);
    find_density(engine, stage, CLUSTERS_INNER);
    exchange_halo(engine);
    find_density(engine, stage, CLUSTERS_BORDER);
    set_offsets(engine);
}

/* Leaves the sum of all ranks' partial results as the first row. */
static void reduce_parts(Engine *engine) {
    Runtime *runtime = &engine->runtime;
    size_t size = part_size(engine->base.model);
    double *row = reduce_rows(engine, engine->buffers.parts,
                              fold_rows(engine, (size_t)particle_rows(engine).count), size, 0,
                              PART_DISSIPATION);
    if (row && runtime_ok(runtime) &&
        team_reduce(team_in(engine), row, size, 0, PART_DISSIPATION, &runtime->failure))
        runtime_write_reals(runtime, engine->buffers.parts, row, size);
    free(row);
}

void run_split_cycles(Engine *engine) {
    Runtime *runtime = &engine->runtime;
    Control *control = &engine->status.control;
    while (runtime_ok(runtime) && control->outcome == OUTCOME_RUNNING) {
        split_density(engine, 0, STAGE_DENSITY);
        pack_halo(engine);
        find_forces(engine, CLUSTERS_INNER);
        exchange_halo(engine);
        find_forces(engine, CLUSTERS_BORDER);
        finish_particles(engine);
        reduce_parts(engine);
        decide_cycle(engine, 1);
        read_status(engine);
        /* One rank's verdict stands, lest rounding part them. */
        if (runtime_ok(runtime) &&
            team_broadcast(team_in(engine), control, sizeof *control, &runtime->failure))
            send_control(engine);
    }
}
