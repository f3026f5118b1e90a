#include "opencl/upload.h"

#include "opencl/launch.h"

static void upload(Engine *engine, cl_mem *buffer, const void *bytes, size_t length) {
    runtime_allocate(&engine->runtime, buffer, length);
    runtime_write(&engine->runtime, *buffer, 0, bytes, length);
}

static void upload_reals(Engine *engine, cl_mem *buffer, const void *doubles, size_t length) {
    runtime_allocate(&engine->runtime, buffer, length);
    runtime_write_reals(&engine->runtime, *buffer, doubles, length / sizeof(double));
}

void allocate_zeroed(Engine *engine, cl_mem *buffer, size_t length) {
    runtime_allocate(&engine->runtime, buffer, length);
    runtime_zero(&engine->runtime, *buffer, 0, length);
}

static void upload_fluid_and_walls(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    upload_reals(engine, &b->physics, &model->physics, sizeof model->physics);
    upload(engine, &b->patches, model->patches, model->patch_count * sizeof(Patch));
    runtime_lend(&engine->runtime, &b->bricks, model->bricks, model->brick_count * sizeof(int32_t));
    runtime_lend(&engine->runtime, &b->tables, model->tables, model->table_length * sizeof(float));
    upload_reals(engine, &b->absorbers, model->absorbers, model->absorber_count * sizeof(Absorber));
    upload_reals(engine, &b->gauges, model->gauges, model->gauge_count * sizeof(Gauge));
    upload_reals(engine, &b->bodies, model->bodies, model->body_count * sizeof(Body));
    upload_reals(engine, &b->markers, model->markers, model->marker_count * sizeof(Vec));
    upload(engine, &b->patch_ranges, model->patch_ranges, model->pose_count * sizeof(PatchRange));
    upload(engine, &b->openings, model->openings, model->opening_count * sizeof(Opening));
    allocate_zeroed(engine, &b->buffer_columns, model->buffer_column_count * sizeof(BufferColumn));
    allocate_zeroed(engine, &b->earlier_loads, model->opening_count * LOAD_SIZE * sizeof(double));
    allocate_zeroed(engine, &b->records, MOST_STEPS * record_size(model) * sizeof(double));
    allocate_zeroed(engine, &b->schedule, MOST_STEPS * model->pose_count * sizeof(Pose));
    allocate_zeroed(engine, &b->forcings, MOST_STEPS * forcing_size(model) * sizeof(double));
    allocate_zeroed(engine, &b->poses, model->pose_count * sizeof(Pose));
    allocate_zeroed(engine, &b->states, model->body_count * sizeof(BodyState));
    allocate_zeroed(engine, &b->iterations,
                    model->body_count * (size_t)engine->sizes.body_iteration);
    allocate_zeroed(engine, &b->linked_bodies,
                    model->body_count * (size_t)engine->sizes.linked_body);
    allocate_zeroed(engine, &b->body_rows, model->body_count * PART_LOADS * sizeof(double));
    allocate_zeroed(engine, &b->stepping, sizeof(Stepping));
    allocate_zeroed(engine, &b->status, sizeof(Status));
    allocate_zeroed(engine, &b->mixture, sizeof(Mixture));
}

static void upload_links(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    if (model->link_count == 0)
        return;
    const Assembly *last = &model->assemblies[model->assembly_count - 1];
    upload_reals(engine, &b->links, model->links, model->link_count * sizeof(Link));
    upload(engine, &b->assemblies, model->assemblies, model->assembly_count * sizeof(Assembly));
    upload(engine, &b->linked_pose_indices, model->linked_pose_indices,
           model->body_count * sizeof(int32_t));
    allocate_zeroed(engine, &b->constraints,
                    (size_t)(last->first_row + last->rows) * (size_t)engine->sizes.constraint);
    allocate_zeroed(engine, &b->joint_matrices,
                    (size_t)(last->first_entry + last->rows * last->rows) * sizeof(double));
    allocate_zeroed(engine, &b->earlier_links, model->link_count * LINK_SIZE * sizeof(double));
}

static void bin_patches(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    size_t axes = (size_t)model->dimensions;
    allocate_zeroed(engine, &b->spans, axes * model->patch_count * sizeof(Span));
    allocate_zeroed(engine, &b->patch_bins,
                    axes * BINS * (size_t)engine->grid.bin_words * sizeof(cl_uint));
    over_items(engine, model->patch_count, KERNEL(bin_patches));
}

void upload_model(Engine *engine) {
    allocate_zeroed(engine, &engine->buffers.thread_slots,
                    stealing_threads(engine) * sizeof(ThreadSlot));
    allocate_zeroed(engine, &engine->buffers.pick_count, sizeof(cl_int));
    upload_fluid_and_walls(engine);
    upload_links(engine);
    upload(engine, &engine->buffers.grid, &engine->grid, sizeof engine->grid);
    bin_patches(engine);
}
