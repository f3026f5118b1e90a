#include "opencl/upload.h"

#include "opencl/launch.h"

static void upload_fluid_and_walls(Engine *engine) {
    const Model *model = engine->base.model;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    runtime_upload_reals(runtime, &b->physics, &model->physics, sizeof model->physics);
    runtime_upload(runtime, &b->patches, model->patches, model->patch_count * sizeof(Patch));
    runtime_lend(runtime, &b->bricks, model->bricks, model->brick_count * sizeof(int32_t));
    runtime_lend(runtime, &b->tables, model->tables, model->table_length * sizeof(float));
    runtime_upload_reals(runtime, &b->absorbers, model->absorbers,
                         model->absorber_count * sizeof(Absorber));
    runtime_upload_reals(runtime, &b->gauges, model->gauges, model->gauge_count * sizeof(Gauge));
    runtime_upload_reals(runtime, &b->bodies, model->bodies, model->body_count * sizeof(Body));
    runtime_upload_reals(runtime, &b->markers, model->markers, model->marker_count * sizeof(Vec));
    runtime_upload(runtime, &b->patch_ranges, model->patch_ranges,
                   model->pose_count * sizeof(PatchRange));
    runtime_upload(runtime, &b->openings, model->openings, model->opening_count * sizeof(Opening));
    runtime_clear(runtime, &b->buffer_columns, model->buffer_column_count * sizeof(BufferColumn));
    runtime_clear(runtime, &b->records, MOST_STEPS * record_size(model) * sizeof(double));
    runtime_clear(runtime, &b->schedule, MOST_STEPS * model->pose_count * sizeof(Pose));
    runtime_clear(runtime, &b->forcings, MOST_STEPS * forcing_size(model) * sizeof(double));
    runtime_clear(runtime, &b->poses, model->pose_count * sizeof(Pose));
    runtime_clear(runtime, &b->states, model->body_count * sizeof(BodyState));
    runtime_clear(runtime, &b->iterations,
                  model->body_count * (size_t)engine->sizes.body_iteration);
    runtime_clear(runtime, &b->linked_bodies,
                  model->body_count * (size_t)engine->sizes.linked_body);
    runtime_clear(runtime, &b->body_rows, model->body_count * PART_LOADS * sizeof(double));
    runtime_clear(runtime, &b->thread_slots, stealing_threads(engine) * sizeof(ThreadSlot));
    runtime_clear(runtime, &b->stepping, sizeof(Stepping));
    runtime_clear(runtime, &b->status, sizeof(Status));
    runtime_clear(runtime, &b->mixture, sizeof(Mixture));
}

static void upload_links(Engine *engine) {
    const Model *model = engine->base.model;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    if (model->link_count == 0)
        return;
    const Assembly *last = &model->assemblies[model->assembly_count - 1];
    runtime_upload_reals(runtime, &b->links, model->links, model->link_count * sizeof(Link));
    runtime_upload(runtime, &b->assemblies, model->assemblies,
                   model->assembly_count * sizeof(Assembly));
    runtime_upload(runtime, &b->linked_pose_indices, model->linked_pose_indices,
                   model->body_count * sizeof(int32_t));
    runtime_clear(runtime, &b->constraints,
                  (size_t)(last->first_row + last->rows) * (size_t)engine->sizes.constraint);
    runtime_clear(runtime, &b->joint_matrices,
                  (size_t)(last->first_entry + last->rows * last->rows) * sizeof(double));
}

void upload_model(Engine *engine) {
    const Model *model = engine->base.model;
    Runtime *runtime = &engine->runtime;
    Buffers *b = &engine->buffers;
    upload_fluid_and_walls(engine);
    upload_links(engine);
    runtime_upload(runtime, &b->grid, &engine->grid, sizeof engine->grid);
    size_t axes = (size_t)model->dimensions;
    runtime_clear(runtime, &b->spans, axes * model->patch_count * sizeof(Span));
    runtime_clear(runtime, &b->patch_bins,
                  axes * BINS * (size_t)engine->grid.bin_words * sizeof(cl_uint));
    over_items(engine, model->patch_count, KERNEL(bin_patches));
}
