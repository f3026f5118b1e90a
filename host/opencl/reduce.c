#include "opencl/reduce.h"

#include <stdlib.h>

Rows fold_rows(Engine *engine, size_t count) {
    Rows rows = {0, (cl_int)count};
    while (rows.count > FOLD) {
        Rows folded = {rows.first + rows.count, (rows.count + FOLD - 1) / FOLD};
        over_items(engine, (size_t)folded.count * part_size(engine->base.model),
                   KERNEL(fold_rows, .first = rows.first, .count = rows.count));
        rows = folded;
    }
    return rows;
}

void reduce_rows(Engine *engine, cl_mem buffer, Rows rows, size_t size, size_t first_largest,
                 size_t end_largest, void *total) {
    Runtime *runtime = &engine->runtime;
    size_t length = (size_t)rows.count * size;
    double *parts = allocate(length, sizeof *parts, &runtime->failure);
    if (!parts)
        return;
    runtime_read(runtime, buffer, (size_t)rows.first * size * real_size(runtime), parts,
                 length * real_size(runtime));
    widen_reals(runtime, parts, length);
    for (size_t row = 1; row < (size_t)rows.count; row++)
        for (size_t k = 0; k < size; k++)
            parts[k] = k >= first_largest && k < end_largest ? fmax(parts[k], parts[row * size + k])
                                                             : parts[k] + parts[row * size + k];
    memcpy(total, parts, size * sizeof *parts);
    free(parts);
}

size_t sum_rows_over_ranks(Engine *engine) {
    Runtime *runtime = &engine->runtime;
    size_t size = part_size(engine->base.model);
    double *row = allocate(size, sizeof *row, &runtime->failure);
    Rows rows = fold_rows(engine, (size_t)particle_rows(engine).count);
    if (row)
        reduce_rows(engine, engine->buffers.parts, rows, size, 0, PART_DISSIPATION, row);
    if (row && runtime_ok(runtime) &&
        comm_reduce(comm_in(engine), row, size, 0, PART_DISSIPATION, &runtime->failure))
        runtime_upload_reals(runtime, &engine->buffers.parts, row, size * sizeof *row);
    free(row);
    return 1;
}
