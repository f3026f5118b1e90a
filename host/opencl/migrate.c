#include "opencl/migrate.h"

#include "opencl/halo.h"
#include "opencl/launch.h"
#include "opencl/memory.h"
#include "opencl/search.h"
#include "opencl/status.h"

#include <stdlib.h>
#include <string.h>

static const double LIST_UNITS_A_SPACING = 1 << LIST_POSITION_BITS;

/* Migrants go in about this many rounds at most, so that they take little of the host's memory. */
enum { ROUNDS = 8, FEWEST_IN_ROUND = 4096 };

typedef struct {
    Pick *picks; /* in the particles' order */
    Vec *points;
    size_t count;
} Picked;

/* A stable radix sort, by key or by index. With qsort, a GPU would wait on the host for longer than
 * its steps take. */
static bool sort_picks(Pick *picks, size_t count, bool by_key, vsph_error *error) {
    enum { BITS = 11, DIGITS = 1 << BITS };
    Pick *spare = allocate(count, sizeof *spare, error), *from = picks, *to = spare;
    if (!spare)
        return false;
    fixed bits = 0;
    for (size_t k = 0; k < count; k++)
        bits |= by_key ? picks[k].key : picks[k].index;
    for (int shift = 0; shift < 64 && bits >> shift; shift += BITS) {
        size_t next[DIGITS + 1] = {0};
        for (size_t k = 0; k < count; k++)
            next[((by_key ? from[k].key : from[k].index) >> shift & (DIGITS - 1)) + 1]++;
        for (int digit = 1; digit < DIGITS; digit++)
            next[digit] += next[digit - 1];
        for (size_t k = 0; k < count; k++)
            to[next[(by_key ? from[k].key : from[k].index) >> shift & (DIGITS - 1)]++] = from[k];
        Pick *sorted = to;
        to = from;
        from = sorted;
    }
    if (from != picks)
        memcpy(picks, from, count * sizeof *picks);
    free(spare);
    return true;
}

static void picked_free(Picked *picked) {
    free(picked->picks);
    free(picked->points);
}

/* Picks a `share` of all the particles; or with 0, those not `margin` spacings inside the box. */
static bool pick(Engine *engine, double share, double margin, Picked *picked) {
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    Bounds box = engine->base.partition->boxes[comm_in(engine)->rank];
    for (int axis = 0; axis < 3; axis++) {
        double period = engine->base.model->physics.period[axis];
        double low = box.min.e[axis], high = box.max.e[axis];
        if (period > 0 && high - low < 2 * BOUNDLESS) { /* the period's ends are faces too */
            low = fmax(low, 0);
            high = fmin(high, period + 1 / LIST_UNITS_A_SPACING);
        }
        engine->grid.subdomain_low[axis] = (fixed)ceil((low + margin) * LIST_UNITS_A_SPACING);
        engine->grid.subdomain_high[axis] = (fixed)ceil((high - margin) * LIST_UNITS_A_SPACING);
    }
    send_grid(engine);
    cl_int found = 0, capacity;
    do {
        capacity =
            (cl_int)(runtime_reserve(runtime, &b->picks, (size_t)found * sizeof(Pick), false) /
                     sizeof(Pick));
        runtime_clear(runtime, &b->pick_count, sizeof found);
        over_particles(engine, KERNEL(pick_particles, .capacity = capacity,
                                      .threshold = (cl_int)(share * INT32_MAX)));
        runtime_read(runtime, b->pick_count, 0, &found, sizeof found);
    } while (found > capacity && runtime_ok(runtime));
    *picked = (Picked){allocate((size_t)found, sizeof(Pick), &runtime->failure),
                       allocate((size_t)found, sizeof(Vec), &runtime->failure), (size_t)found};
    if (!picked->picks || !picked->points)
        return false;
    runtime_read(runtime, b->picks, 0, picked->picks, picked->count * sizeof(Pick));
    if (!runtime_ok(runtime) || !sort_picks(picked->picks, picked->count, false, &runtime->failure))
        return false;
    for (size_t k = 0; k < picked->count; k++)
        for (int axis = 0; axis < 3; axis++)
            picked->points[k].e[axis] = picked->picks[k].list_position[axis] / LIST_UNITS_A_SPACING;
    return runtime_ok(runtime);
}

static bool plan(Engine *engine, const Vec *points, size_t count, double reach) {
    return exchange_plan(&engine->halo.exchange, comm_in(engine), engine->base.partition->boxes,
                         vec_of(engine->base.model->physics.period), reach, points, count,
                         &engine->runtime.failure);
}

/* Turns the route's items from picks into particles, and gives the device their list. */
static void list_senders(Engine *engine, const Pick *picks) {
    ExchangePlan *exchange = &engine->halo.exchange;
    for (size_t k = 0; k < exchange->sent; k++)
        exchange->items[k] = (uint32_t)picks[exchange->items[k]].index;
    runtime_upload(&engine->runtime, &engine->buffers.senders, exchange->items,
                   exchange->sent * sizeof *exchange->items);
}

static bool balance(Engine *engine) {
    Partition *partition = engine->base.partition;
    vsph_error *error = &engine->runtime.failure;
    double share;
    Picked sample = {0};
    bool ok = partition_check_balance(partition, engine->base.count, &share, error) &&
              (share == 0 || (pick(engine, share, 0, &sample) &&
                              partition_rebalance(partition, sample.points, sample.count, error)));
    picked_free(&sample);
    return ok;
}

static bool move_rows(Engine *engine, cl_mem array, cl_int size) {
    pack_rows(engine, array, size, size);
    return exchange_rows(engine, array, size, size);
}

/* Sends the picks from `first` up to `gone`. Arrivals fill the places of those that have left, of
 * which `refilled` are already taken, and then go after the last particle. */
static bool move_round(Engine *engine, const Picked *leaving, size_t first, size_t gone,
                       size_t *refilled, bool with_history) {
    const ExchangePlan *exchange = &engine->halo.exchange;
    Buffers *b = &engine->buffers;
    if (!plan(engine, leaving->points + first, gone - first, 0))
        return false;
    uint32_t *places = allocate(exchange->received, sizeof *places, &engine->runtime.failure);
    if (!places)
        return false;
    for (size_t k = 0; k < exchange->received; k++)
        places[k] = *refilled < gone ? (uint32_t)leaving->picks[(*refilled)++].index
                                     : (uint32_t)engine->base.count++;
    reserve_particles(engine, engine->base.count);
    list_senders(engine, leaving->picks + first);
    runtime_upload(&engine->runtime, &b->places, places, exchange->received * sizeof *places);
    free(places);
    return move_rows(engine, b->particles, engine->sizes.particle) &&
           (!with_history || move_rows(engine, b->iterates, engine->sizes.history)) &&
           (!with_history || !engine->base.model->accelerated ||
            move_rows(engine, b->residuals, engine->sizes.history));
}

static bool migrate(Engine *engine, bool with_history) {
    Picked leaving = {0};
    size_t refilled = 0, gone = 0, round = engine->base.count / ROUNDS + FEWEST_IN_ROUND;
    bool ok = pick(engine, 0, 0, &leaving), more = true;
    while (ok && more) {
        size_t first = gone;
        gone = leaving.count - first < round ? leaving.count : first + round;
        more = gone < leaving.count;
        ok = move_round(engine, &leaving, first, gone, &refilled, with_history) &&
             comm_any(comm_in(engine), &more, &engine->runtime.failure);
    }
    if (leaving.count > round) { /* as at the start; a halo needs far less room, so release it */
        runtime_allocate(&engine->runtime, &engine->buffers.parcel, 0);
        free(engine->halo.bytes);
        engine->halo.bytes = NULL;
        engine->halo.capacity = 0;
    }
    picked_free(&leaving);
    sort_particles(engine, DROP_EMIGRANTS, gone - refilled, with_history);
    return ok;
}

static void install_ghosts(Engine *engine, Pick *ghosts, size_t count, fixed *plane) {
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    size_t first = engine->base.count;
    cl_int *integers = (cl_int *)plane;
    for (size_t k = 0; k < count; k++)
        ghosts[k].index = (int)k;
    if (!sort_picks(ghosts, count, true, &runtime->failure))
        return;
    for (size_t k = 0; k < count; k++)
        plane[k] = ghosts[k].key;
    runtime_write(runtime, b->keys, first * sizeof *plane, plane, count * sizeof *plane);
    for (int axis = 0; axis < engine->base.model->dimensions; axis++) {
        for (size_t k = 0; k < count; k++)
            integers[k] = ghosts[k].list_position[axis];
        runtime_write(runtime, b->list_positions,
                      ((size_t)(axis * engine->grid.stride) + first) * sizeof *integers, integers,
                      count * sizeof *integers);
    }
    for (size_t k = 0; k < count; k++)
        integers[ghosts[k].index] = (cl_int)(first + k);
    runtime_upload(runtime, &b->places, integers, count * sizeof *integers);
    engine->grid.ghosts = (fixed)count;
    engine->base.most_ghosts = GREATER(count, engine->base.most_ghosts);
}

static bool find_ghosts(Engine *engine, bool with_history) {
    const ExchangePlan *exchange = &engine->halo.exchange;
    vsph_error *error = &engine->runtime.failure;
    /* As far as the lists reach, and a little for the list positions' rounding. Picking leaves this
     * margin in the grid, and make_lists looks for ghosts only within it. */
    double reach =
        engine->base.model->physics.support + (engine->shape.skin + 12) / LIST_UNITS_A_SPACING;
    Picked border = {0};
    bool ok = pick(engine, 0, reach, &border) && plan(engine, border.points, border.count, reach);
    Pick *ghosts = ok ? allocate(exchange->received, sizeof *ghosts, error) : NULL;
    void *plane = ghosts ? allocate(exchange->received, sizeof(fixed), error) : NULL;
    ok = plane &&
         exchange_send(exchange, comm_in(engine), border.picks, ghosts, sizeof *ghosts, error);
    if (ok) {
        if (reserve_particles(engine, engine->base.count + exchange->received))
            sort_particles(engine, DROP_NONE, 0, with_history); /* only to get the keys back */
        list_senders(engine, border.picks);
        install_ghosts(engine, ghosts, exchange->received, plane);
    }
    picked_free(&border);
    free(ghosts);
    free(plane);
    return ok && runtime_ok(&engine->runtime);
}

/* With one range, a key means the same on every rank. */
static bool share_key_range(Engine *engine) {
    SearchStatus *search = &engine->status.search;
    double ends[6];
    for (int axis = 0; axis < 3; axis++) {
        ends[axis] = -(double)search->low[axis];
        ends[3 + axis] = search->high[axis];
    }
    if (!comm_reduce(comm_in(engine), ends, 6, 0, 6, &engine->runtime.failure))
        return false;
    for (int axis = 0; axis < 3; axis++) {
        search->low[axis] = (int)-ends[axis];
        search->high[axis] = (int)ends[3 + axis];
    }
    return true;
}

void distribute(Engine *engine, bool may_rebalance, bool with_history) {
    Runtime *runtime = &engine->runtime;
    if (!runtime_ok(runtime) || (may_rebalance && !balance(engine)) || !runtime_ok(runtime) ||
        !share_key_range(engine) || !migrate(engine, with_history) || !runtime_ok(runtime) ||
        !find_ghosts(engine, with_history))
        return;
    do { /* a rank cannot pause by itself, so its lists must fit now */
        make_lists(engine);
        read_status(engine);
    } while (runtime_ok(runtime) && lists_unusable(engine));
}

void rebuild_lists(Engine *engine, bool with_history) {
    if (is_split(&engine->base)) {
        distribute(engine, true, with_history);
        return;
    }
    sort_particles(engine, DROP_NONE, 0, with_history);
    make_lists(engine);
}
