#include "reference/ranks.h"

#include "reference/storage.h"

#include <stdlib.h>

/* Where the particles were last evaluated, or are now; release with free(). */
static Vec *copy_points(const Reference *reference, bool evaluated, vsph_error *error) {
    Vec *points = allocate(reference->base.count, sizeof *points, error);
    for (size_t i = 0; points && i < reference->base.count; i++)
        points[i] = evaluated ? reference->particles[i].point : reference->particles[i].position;
    return points;
}

static bool plan(Reference *reference, const Bounds *boxes, double reach, const Vec *points,
                 vsph_error *error) {
    size_t count = reference->base.count;
    return exchange_plan(&reference->exchange, reference_comm(reference), boxes,
                         vec_of(reference->physics->period), reach, points, count, error) &&
           reference_reserve(reference, count + reference->exchange.received, error);
}

bool refresh_ghosts(Reference *reference, vsph_error *error) {
    Communicator *comm = reference_comm(reference);
    return comm->size == 1 ||
           exchange_send(&reference->exchange, comm, reference->particles,
                         reference->particles + reference->base.count, sizeof(Particle), error);
}

bool find_ghosts(Reference *reference, vsph_error *error) {
    Communicator *comm = reference_comm(reference);
    if (comm->size == 1)
        return true;
    Vec *points = copy_points(reference, true, error);
    Bounds own = bounds_empty();
    for (size_t i = 0; points && i < reference->base.count; i++)
        bounds_include(&own, points[i]);
    Bounds *boxes = points ? comm_gather(comm, &own, sizeof own, error) : NULL;
    bool ok = boxes && plan(reference, boxes, reference->physics->support, points, error) &&
              refresh_ghosts(reference, error);
    reference->ghosts = ok ? reference->exchange.received : 0;
    reference->base.most_ghosts = GREATER(reference->ghosts, reference->base.most_ghosts);
    free(points);
    free(boxes);
    return ok;
}

static bool balance(Reference *reference, vsph_error *error) {
    double share;
    if (!partition_check_balance(reference->base.partition, reference->base.count, &share, error))
        return false;
    if (share == 0)
        return true;
    Vec *points = copy_points(reference, false, error);
    size_t count = 0;
    for (size_t i = 0; points && i < reference->base.count; i++)
        if (is_sampled(reference->particles[i].id, share))
            points[count++] = points[i];
    bool ok = points && partition_rebalance(reference->base.partition, points, count, error);
    free(points);
    return ok;
}

bool migrate_particles(Reference *reference, vsph_error *error) {
    Communicator *comm = reference_comm(reference);
    if (comm->size == 1)
        return true;
    const ExchangePlan *exchange = &reference->exchange;
    size_t count = reference->base.count;
    Vec *points = balance(reference, error) ? copy_points(reference, false, error) : NULL;
    bool ok = points && plan(reference, reference->base.partition->boxes, 0, points, error) &&
              exchange_move(exchange, comm, reference->particles, count, sizeof(Particle), error);
    if (ok)
        reference->base.count = count - exchange->sent + exchange->received;
    free(points);
    return ok;
}
