#include "parallel/route.h"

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

static bool count_arrivals(ExchangePlan *route, Communicator *comm, vsph_error *error) {
    size_t *all = comm_gather(comm, route->sends, comm->size * sizeof *all, error);
    if (!all)
        return false;
    route->received = 0;
    for (size_t rank = 0; rank < comm->size; rank++)
        route->received += route->receives[rank] = all[rank * comm->size + comm->rank];
    free(all);
    return true;
}

bool route_plan(ExchangePlan *route, Communicator *comm, const Bounds *boxes, Vec period,
                double reach, const Vec *points, size_t count, vsph_error *error) {
    if (!route->sends && !(route->sends = allocate(2 * comm->size, sizeof(size_t), error)))
        return false;
    route->receives = route->sends + comm->size;
    route->sent = 0;
    Bounds all = bounds_of_points(points, count);
    for (size_t rank = 0; rank < comm->size; rank++) {
        size_t before = route->sent;
        bool near = rank != comm->rank && count && within(reach, boxes[rank], all, period);
        Bounds around = reach > 0 ? surroundings(boxes[rank], reach, period) : boxes[rank];
        for (size_t k = 0; near && k < count; k++) {
            if (!holds(around, points[k]) ||
                (reach > 0 && !within(reach, boxes[rank], (Bounds){points[k], points[k]}, period)))
                continue;
            if (!reserve(&route->items, &route->capacity, route->sent + 1, sizeof(uint32_t), error))
                return false;
            route->items[route->sent++] = (uint32_t)k;
        }
        route->sends[rank] = route->sent - before;
    }
    return count_arrivals(route, comm, error);
}

bool route_exchange(const ExchangePlan *route, Communicator *comm, const void *out, void *in,
                    size_t size, vsph_error *error) {
    size_t *lengths = allocate(2 * comm->size, sizeof *lengths, error);
    bool ok = lengths && comm_agree(comm, true, error);
    for (size_t k = 0; ok && k < 2 * comm->size; k++)
        lengths[k] = route->sends[k] * size;
    if (ok)
        comm->ranks->exchange(out, lengths, in, lengths + comm->size);
    free(lengths);
    return ok;
}

bool route_send(const ExchangePlan *route, Communicator *comm, const void *array, void *in,
                size_t size, vsph_error *error) {
    char *out = allocate(route->sent, size, error);
    for (size_t k = 0; out && k < route->sent; k++)
        memcpy(out + k * size, (const char *)array + route->items[k] * size, size);
    bool ok = out && route_exchange(route, comm, out, in, size, error);
    free(out);
    return ok;
}

bool route_move(const ExchangePlan *route, Communicator *comm, void *array, size_t count,
                size_t size, vsph_error *error) {
    char *bytes = array;
    bool *gone = allocate(count + route->received, sizeof *gone, error);
    bool ok = gone && route_send(route, comm, array, bytes + count * size, size, error);
    for (size_t k = 0; ok && k < route->sent; k++)
        gone[route->items[k]] = true;
    for (size_t k = 0, kept = 0; ok && k < count + route->received; k++)
        if (!gone[k])
            memmove(bytes + kept++ * size, bytes + k * size, size);
    free(gone);
    return ok;
}

void route_free(ExchangePlan *route) {
    free(route->items);
    free(route->sends);
    *route = (ExchangePlan){0};
}
