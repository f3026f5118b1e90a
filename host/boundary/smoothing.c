#include "boundary/smoothing.h"

#include "model/profile.h"

/* Rows of cells summed at once: enough to hide the latency of an addition. */
enum { ROWS_AT_ONCE = 4 };

static void make_taps(const Model *model, Smoother *smoother, Targets targets) {
    int middle = smoother->halo * BRICK_NODES, width = 2 * middle + 1,
        count = width * width * (model->dimensions == 3 ? width : 1);
    Tap *taps = smoother->taps[targets];
    size_t kept = 0;
    double total = 0;
    for (int k = 0; k < count; k++) {
        int steps[3] = {k % width, k / width % width, k / width / width};
        Vec gap = {{0}};
        for (int axis = 0; axis < (model->dimensions == 2 ? 2 : 3); axis++)
            gap.e[axis] = (steps[axis] - middle + (targets == AT_NODES ? 0.5 : 0)) / 2;
        double weight = kernel_value(model, vec_length(gap));
        taps[kept] = (Tap){(steps[2] * smoother->side + steps[1]) * smoother->side + steps[0],
                           (float)weight, gap.e[0]};
        bool matters = weight > 1e-4 * kernel_value(model, 0);
        kept += matters;
        total += matters ? weight : 0;
    }
    for (size_t k = 0; k < kept; k++)
        taps[k].weight /= (float)total;
    smoother->tap_counts[targets] = kept;
}

static Ring *ring_at(Smoother *smoother, Targets targets, double radius_squared, Arena *arena,
                     vsph_error *error) {
    Ring *ring = smoother->rings[targets];
    for (; ring < smoother->rings[targets] + smoother->ring_counts[targets]; ring++)
        if (ring->radius_squared == radius_squared)
            return ring;
    smoother->ring_counts[targets]++;
    size_t side = (size_t)smoother->side; /* a ring has at most two lines in each layer */
    *ring = (Ring){radius_squared, arena_allocate(arena, 2 * side, sizeof(int32_t), error),
                   .weights = arena_allocate(arena, side, sizeof(float), error)};
    return ring->starts && ring->weights ? ring : NULL;
}

/* Groups the taps into rings. They are sorted by offset, so each line's taps come in order. */
static bool make_rings(Smoother *smoother, Targets targets, Arena *arena, vsph_error *error) {
    int side = smoother->side;
    double middle = smoother->halo * BRICK_NODES - (targets == AT_NODES ? 0.5 : 0);
    smoother->rings[targets] = arena_allocate(arena, (size_t)side * side, sizeof(Ring), error);
    for (size_t k = 0; smoother->rings[targets] && k < smoother->tap_counts[targets]; k++) {
        const Tap *tap = &smoother->taps[targets][k];
        int layer = tap->offset / (side * side);
        double x = smoother->dimensions == 3 ? layer - middle : 0, z = tap->offset % side - middle;
        Ring *ring = ring_at(smoother, targets, x * x + z * z, arena, error);
        if (!ring)
            return false;
        if (ring->line_count == 0 || tap->offset == ring->starts[0] + ring->length * side)
            ring->weights[ring->length++] = tap->weight;
        if (ring->line_count == 0 || tap->offset / side % side == ring->starts[0] / side % side)
            ring->starts[ring->line_count++] = tap->offset;
    }
    return smoother->rings[targets] != NULL;
}

bool smoother_create(const Model *model, Smoother *smoother, Arena *arena, vsph_error *error) {
    int radius = (int)ceil(2 * model->physics.support),
        halo = (radius + BRICK_NODES - 1) / BRICK_NODES, side = BRICK_NODES * (2 * halo + 1);
    *smoother = (Smoother){.dimensions = model->dimensions,
                           .cells = cells_per_block(model->dimensions),
                           .radius = radius,
                           .halo = halo,
                           .side = side,
                           .window_size = (size_t)pow(side, model->dimensions) +
                                          (size_t)(side + ROWS_AT_ONCE) * (side + BRICK_NODES)};
    for (Targets targets = AT_CELLS; targets <= AT_NODES; targets++) {
        smoother->taps[targets] = arena_allocate(arena, smoother->window_size, sizeof(Tap), error);
        if (!smoother->taps[targets])
            return false;
        make_taps(model, smoother, targets);
        if (!make_rings(smoother, targets, arena, error))
            return false;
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

/* Copies a block into the window, with its first cell at `start`. */
static inline void copy_block(const Smoother *smoother, const float *cells, ptrdiff_t start,
                              float *window) {
    ptrdiff_t side = smoother->side;
    for (ptrdiff_t layer = 0; layer < smoother->cells / (BRICK_NODES * BRICK_NODES); layer++)
#pragma GCC unroll 8
        for (ptrdiff_t row = 0; row < BRICK_NODES; row++)
            *(Row *)(window + start + (layer * side + row) * side) =
                ((const Row *)cells)[layer * BRICK_NODES + row];
}

/* Sanitizers make these two functions 30 times slower, so a unit test checks the taps' bounds. */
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

__attribute__((no_sanitize("address", "undefined"))) WIDE_VECTORS static void
apply_rings(const Smoother *smoother, Targets targets, float *window, float *averages) {
    const Ring *rings = smoother->rings[targets], *end = rings + smoother->ring_counts[targets];
    ptrdiff_t side = smoother->side;
    Row *added = (Row *)(window + smoother->window_size) - (side + ROWS_AT_ONCE);
    for (ptrdiff_t layer = 0; layer < smoother->cells / (BRICK_NODES * BRICK_NODES); layer++) {
        Row sums[BRICK_NODES] = {{0}};
        for (const Ring *ring = rings; ring < end; ring++) {
            for (int row = 0; row < ring->length + BRICK_NODES - 1; row += ROWS_AT_ONCE) {
                const float *corner = window + (layer * side + row) * side;
                Row rows[ROWS_AT_ONCE] = {{0}};
                for (int line = 0; line < ring->line_count; line++) {
#pragma GCC unroll 8
                    for (int k = 0; k < ROWS_AT_ONCE; k++)
                        rows[k] += *(const Row *)(corner + ring->starts[line] + k * side);
                }
#pragma GCC unroll 8
                for (int k = 0; k < ROWS_AT_ONCE; k++)
                    added[row + k] = rows[k];
            }
            for (int tap = 0; tap < ring->length; tap++) {
#pragma GCC unroll 8
                for (int k = 0; k < BRICK_NODES; k++)
                    sums[k] += ring->weights[tap] * added[tap + k];
            }
        }
#pragma GCC unroll 8
        for (int k = 0; k < BRICK_NODES; k++)
            ((Row *)averages)[layer * BRICK_NODES + k] = sums[k];
    }
}

void smooth_block(const Smoother *smoother, const Numbering *blocks, uint32_t block,
                  const float *field, Targets targets, float *window, float *averages) {
    const uint32_t *key = blocks->keys[block];
    uint32_t nearby[3] = {0};
    for (int index = 0; block_nearby(smoother, key, index, nearby); index++) {
        ptrdiff_t start = 0;
        for (int axis = 0; axis < smoother->dimensions; axis++)
            start = start * smoother->side +
                    BRICK_NODES * (smoother->halo + (int32_t)(nearby[axis] - key[axis]));
        copy_block(smoother, field + (size_t)smoother->cells * numbering_find(blocks, nearby),
                   start, window);
    }
    if (smoother->by_rings)
        apply_rings(smoother, targets, window, averages);
    else
        apply_taps(smoother, targets, window, averages);
}
