#include "parallel/partition.h"

#include <stdlib.h>
#include <string.h>

/* So many samples estimate a rank's load to about 1 %. That is well under SLACK, which is how far
 * the imbalance may grow before the domain is cut again. */
static const double SAMPLES_PER_RANK = 8192, FEWEST_SAMPLES = 512, SLACK = 0.04;

bool partition_check_balance(const Partition *partition, size_t count, double *share,
                             vsph_error *error) {
    double counts[] = {(double)count, (double)count}, ranks = (double)partition->comm->size;
    if (!comm_reduce(partition->comm, counts, 2, 1, 2, error))
        return false;
    double total = fmax(counts[0], 1), mean = total / ranks;
    double wanted = fmin(SAMPLES_PER_RANK * ranks, fmax(mean, FEWEST_SAMPLES));
    *share = counts[1] / mean >= partition->tolerated_imbalance ? fmin(wanted / total, 1) : 0;
    return true;
}

/* Sorts the points along the axis on which their 10th and 90th percentiles are farthest apart, so
 * that spray does not decide it. Returns that axis. */
static int sort_along_widest(Vec *points, size_t count) {
    int widest = 0;
    double width = 0;
    for (int axis = 0; axis < 3 && count; axis++) {
        sort_along(points, count, axis);
        double spread = points[count * 9 / 10].e[axis] - points[count / 10].e[axis];
        if (spread > width) {
            width = spread;
            widest = axis;
        }
    }
    sort_along(points, count, widest);
    return widest;
}

/* The index nearest to `wanted` at which the sorted points can be split without separating two that
 * have equal coordinates. */
static size_t nearest_gap(const Vec *points, size_t count, int axis, size_t wanted) {
    size_t below = wanted, above = wanted;
    while (below > 0 && points[below - 1].e[axis] == points[wanted].e[axis])
        below--;
    while (above < count && points[above].e[axis] == points[wanted].e[axis])
        above++;
    return above < count && above - wanted < wanted - below ? above : below;
}

/* Returns the most points that any of the boxes gets. */
static size_t bisect(Bounds box, Vec *points, size_t count, Bounds *boxes, size_t ranks) {
    if (ranks == 1) {
        *boxes = box;
        return count;
    }
    int axis = sort_along_widest(points, count);
    size_t half = ranks / 2, cut = nearest_gap(points, count, axis, count * half / ranks);
    Bounds lower = box, upper = box;
    lower.max.e[axis] = upper.min.e[axis] =
        cut ? (points[cut - 1].e[axis] + points[cut].e[axis]) / 2 : box.min.e[axis];
    size_t below = bisect(lower, points, cut, boxes, half);
    size_t above = bisect(upper, points + cut, count - cut, boxes + half, ranks - half);
    return below > above ? below : above;
}

/* Every rank's points, one after another; release with free(). */
static Vec *gather_samples(Communicator *comm, const Vec *sample, size_t count, size_t *total,
                           vsph_error *error) {
    size_t *counts = comm_gather(comm, &count, sizeof count, error), most = 0;
    for (size_t rank = 0; counts && rank < comm->size; rank++)
        most = counts[rank] > most ? counts[rank] : most;
    Vec *padded = counts ? allocate(most, sizeof *padded, error) : NULL;
    if (padded && count)
        memcpy(padded, sample, count * sizeof *padded);
    Vec *all = padded ? comm_gather(comm, padded, most * sizeof *padded, error) : NULL;
    *total = 0;
    for (size_t rank = 0; all && rank < comm->size; *total += counts[rank++])
        memmove(all + *total, all + rank * most, counts[rank] * sizeof *all);
    free(counts);
    free(padded);
    return all;
}

bool partition_rebalance(Partition *partition, const Vec *sample, size_t count, vsph_error *error) {
    size_t ranks = partition->comm->size, total;
    Vec *all = gather_samples(partition->comm, sample, count, &total, error);
    if (!all)
        return false;
    Bounds space = bounds_grown((Bounds){0}, BOUNDLESS, 3);
    size_t fullest = bisect(space, all, total, partition->boxes, ranks);
    partition->tolerated_imbalance =
        (total ? (double)(fullest * ranks) / (double)total : 1) + SLACK;
    free(all);
    return true;
}
