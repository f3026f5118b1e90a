#include "boundary/bricks.h"

#include "base/numbering.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

Vec brick_corner(const Patch *patch, size_t brick) {
    Vec corner = fixed_point(patch->near_min);
    for (int axis = 2; axis >= 0; axis--) {
        corner.e[axis] += BRICK_LENGTH * (double)(brick % (size_t)patch->bricks[axis]);
        brick /= (size_t)patch->bricks[axis];
    }
    return corner;
}

bool refuse_large_wall(vsph_error *error) {
    return BAD_INPUT(error, "it is too large to resolve at this spacing; crop it to where water "
                            "can go, or use a larger spacing");
}

bool extend_tables(Model *model, size_t *capacity, size_t length, vsph_error *error) {
    model->table_length += length;
    size_t needed = model->table_length;
    if (needed > INT32_MAX || 4.0 * sizeof(float) * (double)needed > available_memory())
        return refuse_large_wall(error);
    return reserve(&model->tables, capacity, needed + TABLE_SLACK, sizeof(float), error);
}

/* Moves the distinct bricks to the front, counts them, and sets where each brick then starts. */
static size_t keep_distinct(float *tables, size_t count, size_t length, Numbering *kinds,
                            int32_t *starts) {
    size_t bytes = length * sizeof *tables;
#pragma omp parallel for
    for (size_t brick = 0; brick < count; brick++) /* `starts` holds checksums at first */
        starts[brick] = (int32_t)(crc32_z(0, (const void *)(tables + brick * length), bytes) >> 1);
    for (size_t brick = 0; brick < count; brick++) {
        const void *values = tables + brick * length;
        uint32_t key[3] = {(uint32_t)starts[brick]}; /* key[1] tells apart equal checksums */
        for (;; key[1]++) {
            bool is_new = numbering_find(kinds, key) == NOT_NUMBERED;
            void *kept = tables + number_of(kinds, key) * length;
            if (is_new)
                memmove(kept, values, bytes);
            if (is_new || memcmp(kept, values, bytes) == 0)
                break;
        }
        starts[brick] = (int32_t)(numbering_find(kinds, key) * length);
    }
    return kinds->count;
}

bool share_equal_bricks(Model *model, vsph_error *error) {
    size_t length = 2 * (size_t)nodes_per_brick(model->dimensions);
    size_t count = model->table_length / length;
    Numbering kinds = {0};
    int32_t *starts = allocate(count, sizeof *starts, error);
    bool ok = starts && numbering_reserve(&kinds, count, error);
    if (ok && count) {
        model->table_length = length * keep_distinct(model->tables, count, length, &kinds, starts);
        for (int32_t *start = model->bricks; start < model->bricks + model->brick_count; start++)
            *start = *start < 0 ? -1 : starts[(size_t)*start / length];
        float *smaller =
            realloc(model->tables, (model->table_length + TABLE_SLACK) * sizeof *smaller);
        model->tables = smaller ? smaller : model->tables;
    }
    numbering_free(&kinds);
    free(starts);
    return ok;
}
