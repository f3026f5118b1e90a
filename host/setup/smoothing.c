#include "setup/smoothing.h"

#include "setup/profile.h"

#include <string.h>

/* Rows of cells summed at once: enough to hide the latency of an addition. */
enum { ROWS_AT_ONCE = 4 };

static void make_taps(const Model *model, Smoother *smoother, Targets targets) {
    int width = 2 * smoother->radius + 1,
        count = width * width * (model->dimensions == 3 ? width : 1);
    Tap *taps = smoother->taps[targets];
    size_t kept = 0;
    double total = 0;
    for (int k = 0; k < count; k++) {
        int steps[3] = {k % width, k / width % width, k / width / width};
        Vec gap = {{0}};
        for (int axis = 0; axis < (model->dimensions == 2 ? 2 : 3); axis++)
            gap.e[axis] = (steps[axis] - smoother->radius + (targets == AT_NODES ? 0.5 : 0)) / 2;
        double weight = kernel_value(model, vec_length(gap));
        taps[kept] = (Tap){(steps[2] * smoother->side + steps[1]) * smoother->side + steps[0],
                           (float)weight, gap.e[0]};
        kept += weight > 1e-4 * kernel_value(model, 0);
        total += weight > 1e-4 * kernel_value(model, 0) ? weight : 0;
    }
    for (size_t k = 0; k < kept; k++)
        taps[k].weight /= (float)total;
    smoother->tap_counts[targets] = kept;
}

bool smoother_create(const Model *model, Smoother *smoother, Arena *arena, vsph_error *error) {
    int radius = (int)ceil(2 * model->physics.support), side = BRICK_NODES + 2 * radius;
    *smoother =
        (Smoother){.dimensions = model->dimensions,
                   .cells = model->dimensions == 3 ? BLOCK_CELLS : BLOCK_CELLS / BRICK_NODES,
                   .radius = radius,
                   .halo = (radius + BRICK_NODES - 1) / BRICK_NODES,
                   .side = side,
                   .window_size = (size_t)pow(side, model->dimensions)};
    for (Targets targets = AT_CELLS; targets <= AT_NODES; targets++) {
        smoother->taps[targets] = arena_allocate(arena, smoother->window_size, sizeof(Tap), error);
        if (!smoother->taps[targets])
            return false;
        make_taps(model, smoother, targets);
    }
    return true;
}

bool block_nearby(const Smoother *smoother, const uint32_t key[3], int index, uint32_t nearby[3]) {
    int width = 2 * smoother->halo + 1;
    nearby[2] = 0;
    for (int axis = 0; axis < smoother->dimensions; axis++, index /= width)
        nearby[axis] = key[axis] + (uint32_t)(index % width - smoother->halo);
    return index == 0;
}

/* Copies the part of a block that is in the window. `start` is its first cell's place there. */
static void copy_block(const Smoother *smoother, const float *cells, const int start[3],
                       float *window) {
    int side = smoother->side, last = smoother->dimensions == 2 ? 1 : 2;
    int from = start[last] < 0 ? -start[last] : 0;
    int to = side - start[last] < BRICK_NODES ? side - start[last] : BRICK_NODES;
    for (int row = 0; row < smoother->cells / BRICK_NODES; row++) {
        int y = start[last - 1] + row % BRICK_NODES,
            x = last == 2 ? start[0] + row / BRICK_NODES : 0;
        if (x >= 0 && x < side && y >= 0 && y < side)
            memcpy(&window[(x * side + y) * side + start[last] + from],
                   &cells[row * BRICK_NODES + from], (size_t)(to - from) * sizeof *cells);
    }
}

/* Sanitizers make this loop 30 times slower, so a unit test holds the taps to the window. */
__attribute__((no_sanitize("address", "undefined"))) WIDE_VECTORS static void
apply_taps(const Smoother *smoother, Targets targets, const float *window, float *averages) {
    const Tap *taps = smoother->taps[targets], *end = taps + smoother->tap_counts[targets];
    ptrdiff_t side = smoother->side;
    for (ptrdiff_t row = 0; row < smoother->cells / BRICK_NODES; row += ROWS_AT_ONCE) {
        const float *corner = window + (row / BRICK_NODES * side + row % BRICK_NODES) * side;
        float sums[ROWS_AT_ONCE][BRICK_NODES] = {{0}};
        for (const Tap *tap = taps; tap < end; tap++)
#pragma GCC unroll 4
            for (int k = 0; k < ROWS_AT_ONCE; k++)
#pragma omp simd
                for (int along = 0; along < BRICK_NODES; along++)
                    sums[k][along] += tap->weight * corner[tap->offset + k * side + along];
        memcpy(averages + row * BRICK_NODES, sums, sizeof sums);
    }
}

void smooth_block(const Smoother *smoother, const Numbering *blocks, uint32_t block,
                  const float *field, Targets targets, float *window, float *averages) {
    const uint32_t *key = blocks->keys[block];
    uint32_t nearby[3] = {0};
    for (int index = 0; block_nearby(smoother, key, index, nearby); index++) {
        int start[3];
        for (int axis = 0; axis < 3; axis++)
            start[axis] = smoother->radius + BRICK_NODES * (int32_t)(nearby[axis] - key[axis]);
        copy_block(smoother, field + (size_t)smoother->cells * numbering_find(blocks, nearby),
                   start, window);
    }
    apply_taps(smoother, targets, window, averages);
}
