#include "reference/neighbours.h"

#include <stdlib.h>
#include <string.h>

bool neighbours_create(Neighbours *neighbours, size_t count, vsph_error *error) {
    neighbours->buckets = count + 1;
    neighbours->bucket_starts = allocate(neighbours->buckets + 2, sizeof(uint32_t), error);
    neighbours->by_bucket = allocate(count, sizeof(uint32_t), error);
    neighbours->cells = allocate(count, sizeof *neighbours->cells, error);
    neighbours->lengths = allocate(count, sizeof(uint32_t), error);
    return neighbours->bucket_starts && neighbours->by_bucket && neighbours->cells &&
           neighbours->lengths;
}

void neighbours_free(Neighbours *neighbours) {
    free(neighbours->bucket_starts);
    free(neighbours->by_bucket);
    free(neighbours->cells);
    free(neighbours->lists);
    free(neighbours->lengths);
    *neighbours = (Neighbours){0};
}

/* Zero along an axis that is not periodic. */
static int64_t cells_in_period(const Physics *physics, int axis) {
    return (int64_t)(physics->period[axis] / physics->support);
}

static void find_cell(const Physics *physics, Vec point, int64_t cell[3]) {
    point = wrapped(physics, point);
    for (int axis = 0; axis < 3; axis++) {
        int64_t cells = cells_in_period(physics, axis);
        double index = floor(point.e[axis] /
                             (cells ? physics->period[axis] / (double)cells : physics->support));
        cell[axis] = fabs(index) < 1e15 ? (int64_t)index : 0;
        if (cells && cell[axis] >= cells)
            cell[axis] = cells - 1;
    }
}

static size_t bucket_of(const Neighbours *neighbours, const int64_t cell[3]) {
    return ((uint64_t)cell[0] + 7919 * (uint64_t)cell[1] + 15485863 * (uint64_t)cell[2]) %
           neighbours->buckets;
}

static void sort_into_buckets(Reference *reference) {
    Neighbours *neighbours = &reference->neighbours;
    uint32_t *starts = neighbours->bucket_starts;
    memset(starts, 0, (neighbours->buckets + 2) * sizeof *starts);
    size_t count = reference->base.count + reference->ghosts;
    for (size_t i = 0; i < count; i++) {
        find_cell(reference->physics, reference->particles[i].point, neighbours->cells[i]);
        starts[bucket_of(neighbours, neighbours->cells[i]) + 2]++;
    }
    for (size_t bucket = 1; bucket <= neighbours->buckets; bucket++)
        starts[bucket + 1] += starts[bucket];
    for (size_t i = 0; i < count; i++)
        neighbours->by_bucket[starts[bucket_of(neighbours, neighbours->cells[i]) + 1]++] =
            (uint32_t)i;
}

/* False where a period of two cells would bring the same one round again. */
static bool adjacent_cell(const Physics *physics, const int64_t own[3], int which,
                          int64_t cell[3]) {
    static const int steps[] = {0, 1, -1};
    for (int axis = 0; axis < 3; axis++, which /= 3) {
        int64_t cells = cells_in_period(physics, axis);
        if (cells && which % 3 >= cells)
            return false;
        cell[axis] = own[axis] + steps[which % 3];
        if (cells)
            cell[axis] = (cell[axis] + cells) % cells;
    }
    return true;
}

size_t particles_near(const Reference *reference, Vec point, uint32_t *found, size_t capacity) {
    const Neighbours *neighbours = &reference->neighbours;
    const Physics *physics = reference->physics;
    int64_t own[3], cell[3];
    size_t count = 0;
    find_cell(physics, point, own);
    for (int which = 0; which < (reference->base.model->dimensions == 2 ? 9 : 27); which++) {
        if (!adjacent_cell(physics, own, which, cell))
            continue;
        const uint32_t *start = neighbours->bucket_starts + bucket_of(neighbours, cell);
        for (uint32_t k = start[0]; k < start[1]; k++) {
            uint32_t j = neighbours->by_bucket[k];
            Vec gap = separation(physics, point, reference->particles[j].point);
            if (!(vec_dot(gap, gap) < physics->support * physics->support) ||
                memcmp(cell, neighbours->cells[j], sizeof cell) != 0)
                continue;
            if (count < capacity)
                found[count] = j;
            count++;
        }
    }
    return count;
}

bool find_neighbours(Reference *reference, vsph_error *error) {
    Neighbours *neighbours = &reference->neighbours;
    size_t count = reference->base.count;
    sort_into_buckets(reference);
    for (;;) {
        size_t longest = 0, capacity = neighbours->list_capacity;
#pragma omp parallel for reduction(max : longest) if (count > PARALLEL_PARTICLES)
        for (size_t i = 0; i < count; i++) {
            size_t length =
                particles_near(reference, reference->particles[i].point,
                               capacity ? neighbours->lists + i * capacity : NULL, capacity);
            neighbours->lengths[i] = (uint32_t)length;
            longest = length > longest ? length : longest;
        }
        if (longest <= capacity)
            return true;
        free(neighbours->lists);
        neighbours->list_capacity = list_room(longest);
        neighbours->lists =
            allocate(reference->capacity * neighbours->list_capacity, sizeof(uint32_t), error);
        if (!neighbours->lists) {
            neighbours->list_capacity = 0;
            return false;
        }
    }
}
