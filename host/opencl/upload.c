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
    upload(engine, &b->pieces, model->pieces, model->piece_count * sizeof(Piece));
    runtime_lend(&engine->runtime, &b->bricks, model->bricks, model->brick_count * sizeof(int32_t));
    runtime_lend(&engine->runtime, &b->tables, model->tables, model->table_length * sizeof(float));
    upload_reals(engine, &b->absorbers, model->absorbers, model->absorber_count * sizeof(Absorber));
    upload_reals(engine, &b->gauges, model->gauges, model->gauge_count * sizeof(Gauge));
    upload_reals(engine, &b->bodies, model->bodies, model->body_count * sizeof(Body));
    upload_reals(engine, &b->markers, model->markers, model->marker_count * sizeof(Vec));
    upload(engine, &b->slot_pieces, model->slot_pieces, model->slot_count * sizeof(PieceRange));
    upload(engine, &b->openings, model->openings, model->opening_count * sizeof(Opening));
    allocate_zeroed(engine, &b->lanes, model->lane_count * sizeof(Lane));
    allocate_zeroed(engine, &b->earlier_loads, model->opening_count * LOAD_SIZE * sizeof(double));
    allocate_zeroed(engine, &b->records, MOST_STEPS * record_size(model) * sizeof(double));
    allocate_zeroed(engine, &b->schedule, MOST_STEPS * model->slot_count * sizeof(Pose));
    allocate_zeroed(engine, &b->drives, MOST_STEPS * drive_size(model) * sizeof(double));
    allocate_zeroed(engine, &b->poses, model->slot_count * sizeof(Pose));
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
    upload(engine, &b->linked_slots, model->linked_slots, model->body_count * sizeof(int32_t));
    allocate_zeroed(engine, &b->constraints,
                    (size_t)(last->first_row + last->rows) * (size_t)engine->sizes.constraint);
    allocate_zeroed(engine, &b->joint_matrices,
                    (size_t)(last->first_entry + last->rows * last->rows) * sizeof(double));
    allocate_zeroed(engine, &b->earlier_links, model->link_count * LINK_SIZE * sizeof(double));
}

static void index_walls(Engine *engine) {
    const Model *model = engine->base.model;
    Buffers *b = &engine->buffers;
    size_t axes = (size_t)model->dimensions;
    allocate_zeroed(engine, &b->spans, axes * model->piece_count * sizeof(Span));
    allocate_zeroed(engine, &b->wall_index,
                    axes * SLABS * (size_t)engine->grid.slab_words * sizeof(cl_uint));
    over_items(engine, model->piece_count, KERNEL(index_walls));
}

void upload_model(Engine *engine) {
    allocate_zeroed(engine, &engine->buffers.seats, dealing_threads(engine) * sizeof(Seat));
    allocate_zeroed(engine, &engine->buffers.pick_count, sizeof(cl_int));
    upload_fluid_and_walls(engine);
    upload_links(engine);
    upload(engine, &engine->buffers.grid, &engine->grid, sizeof engine->grid);
    index_walls(engine);
}
