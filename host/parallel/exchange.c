#include "parallel/exchange.h"

#include <stdlib.h>
#include <string.h>

static bool holds(Bounds box, Vec point) {
    for (int axis = 0; axis < 3; axis++)
        if (!(point.e[axis] >= box.min.e[axis] && point.e[axis] < box.max.e[axis]))
            return false;
    return true;
}

/* Whether two boxes are at most `reach` apart, allowing for periodic images. */
static bool within(double reach, Bounds box, Bounds other, Vec period) {
    double squared = 0;
    for (int axis = 0; axis < 3; axis++) {
        double length = period.e[axis], low = box.min.e[axis], high = box.max.e[axis];
        if (length > 0) {
            low = fmax(low, 0);
            high = fmin(high, length);
        }
        double above = other.min.e[axis] - high, below = low - other.max.e[axis];
        double gap = above > below ? above : below,
               round = (above > below ? below : above) + length;
        gap = length > 0 && round < gap ? round : gap;
        squared += gap > 0 ? gap * gap : 0;
    }
    return squared <= reach * reach;
}

/* A box that contains every point within `reach` of `box`. It is a cheap first test before
 * `within`. */
static Bounds surroundings(Bounds box, double reach, Vec period) {
    for (int axis = 0; axis < 3; axis++) {
        double margin = period.e[axis] > 0 ? INFINITY : 1.01 * reach;
        box.min.e[axis] -= margin;
        box.max.e[axis] += margin;
    }
    return box;
}

static bool count_arrivals(ExchangePlan *exchange, Communicator *comm, vsph_error *error) {
    size_t *all = comm_gather(comm, exchange->sends, comm->size * sizeof *all, error);
    if (!all)
        return false;
    exchange->received = 0;
    for (size_t rank = 0; rank < comm->size; rank++)
        exchange->received += exchange->receives[rank] = all[rank * comm->size + comm->rank];
    free(all);
    return true;
}

bool exchange_plan(ExchangePlan *exchange, Communicator *comm, const Bounds *boxes, Vec period,
                   double reach, const Vec *points, size_t count, vsph_error *error) {
    if (!exchange->sends && !(exchange->sends = allocate(2 * comm->size, sizeof(size_t), error)))
        return false;
    exchange->receives = exchange->sends + comm->size;
    exchange->sent = 0;
    Bounds all = bounds_of_points(points, count);
    for (size_t rank = 0; rank < comm->size; rank++) {
        size_t before = exchange->sent;
        bool near = rank != comm->rank && count && within(reach, boxes[rank], all, period);
        Bounds around = reach > 0 ? surroundings(boxes[rank], reach, period) : boxes[rank];
        for (size_t k = 0; near && k < count; k++) {
            if (!holds(around, points[k]) ||
                (reach > 0 && !within(reach, boxes[rank], (Bounds){points[k], points[k]}, period)))
                continue;
            if (!reserve(&exchange->items, &exchange->capacity, exchange->sent + 1,
                         sizeof(uint32_t), error))
                return false;
            exchange->items[exchange->sent++] = (uint32_t)k;
        }
        exchange->sends[rank] = exchange->sent - before;
    }
    return count_arrivals(exchange, comm, error);
}

bool exchange_bytes(const ExchangePlan *exchange, Communicator *comm, const void *out, void *in,
                    size_t size, vsph_error *error) {
    size_t *lengths = allocate(2 * comm->size, sizeof *lengths, error);
    bool ok = lengths && comm_agree(comm, true, error);
    for (size_t k = 0; ok && k < 2 * comm->size; k++)
        lengths[k] = exchange->sends[k] * size;
    if (ok)
        comm->ranks->exchange(out, lengths, in, lengths + comm->size);
    free(lengths);
    return ok;
}

bool exchange_send(const ExchangePlan *exchange, Communicator *comm, const void *array, void *in,
                   size_t size, vsph_error *error) {
    char *out = allocate(exchange->sent, size, error);
    for (size_t k = 0; out && k < exchange->sent; k++)
        memcpy(out + k * size, (const char *)array + exchange->items[k] * size, size);
    bool ok = out && exchange_bytes(exchange, comm, out, in, size, error);
    free(out);
    return ok;
}

bool exchange_move(const ExchangePlan *exchange, Communicator *comm, void *array, size_t count,
                   size_t size, vsph_error *error) {
    char *bytes = array;
    bool *gone = allocate(count + exchange->received, sizeof *gone, error);
    bool ok = gone && exchange_send(exchange, comm, array, bytes + count * size, size, error);
    for (size_t k = 0; ok && k < exchange->sent; k++)
        gone[exchange->items[k]] = true;
    for (size_t k = 0, kept = 0; ok && k < count + exchange->received; k++)
        if (!gone[k])
            memmove(bytes + kept++ * size, bytes + k * size, size);
    free(gone);
    return ok;
}

void exchange_free(ExchangePlan *exchange) {
    free(exchange->items);
    free(exchange->sends);
    *exchange = (ExchangePlan){0};
}
