/* Queueing force evaluations, many at a time, and picking up when the device pauses. */
#include "base/file.h"
#include "opencl/engine.h"

#include <stdlib.h>
#include <string.h>

/* A queue is kept under this, so that a display driver does not take the device for hung. */
static const double LONGEST_WAIT = 0.5; /* s */

/* Cycles in one queue. More would gain nothing, and take the driver's memory. */
enum { LONGEST_QUEUE = 1024 };

void move_particles(Engine *engine, int forced) {
    const Buffers *b = &engine->buffers;
    const Model *model = engine->base.model;
    size_t slots = model->slot_count ? model->slot_count : model->has_added_acceleration;
    if (slots)
        over_items(
            engine, slots,
            (Launch){engine->kernels.place_walls, STAGE_ADVANCE,
                     .buffers = {b->grid, b->physics, b->stepping, b->status, b->mixture,
                                 b->schedule, b->drives, b->bodies, b->states, b->iterations,
                                 b->poses, b->pieces, b->slot_pieces, b->spans, b->wall_index},
                     .integer_count = 1, .integers = {forced}});
    over_chunks(engine, particle_groups(engine, engine->base.count),
                (Launch){engine->kernels.advance, STAGE_ADVANCE,
                         .buffers = {b->grid, b->physics, b->stepping, WALL_BUFFERS(b), b->status,
                                     b->mixture, b->iterates, b->residuals, b->openings, b->rates,
                                     b->particles, b->points},
                         .integer_count = 1, .integers = {forced}});
}

void find_density(Engine *engine, int stage, int clusters) {
    const Buffers *b = &engine->buffers;
    over_clusters(engine, (Launch){engine->kernels.density, stage,
                                   .buffers = {b->grid, b->physics, b->stepping, b->status,
                                               LIST_BUFFERS(b), b->particles, b->points},
                                   .integer_count = 1, .integers = {clusters}});
}

void set_offsets(Engine *engine) {
    const Buffers *b = &engine->buffers;
    if (engine->status.control.starting)
        over_particles(
            engine, (Launch){engine->kernels.set_offsets, STAGE_DENSITY,
                             .buffers = {b->grid, b->physics, b->status, b->particles, b->points}});
}

void find_forces(Engine *engine, int clusters) {
    const Buffers *b = &engine->buffers;
    over_clusters(engine,
                  (Launch){engine->kernels.force, STAGE_FORCE,
                           .buffers = {b->grid, b->physics, b->status, LIST_BUFFERS(b), b->points},
                           .integer_count = 1, .integers = {clusters}});
}

void finish_particles(Engine *engine) {
    const Buffers *b = &engine->buffers;
    over_chunks(engine, particle_groups(engine, engine->base.count),
                (Launch){engine->kernels.finish, STAGE_FINISH,
                         .buffers = {b->grid, b->physics, b->stepping, WALL_BUFFERS(b),
                                     b->absorbers, b->openings, b->lanes, b->earlier_loads,
                                     b->records, b->status, b->points, b->particles, b->rates,
                                     b->iterates, b->residuals, b->parts}});
    if (engine->shape.is_gpu && engine->base.model->slot_count)
        over_particles(engine,
                       (Launch){engine->kernels.sum_loads, STAGE_FINISH,
                                .buffers = {b->grid, b->physics, b->stepping, WALL_BUFFERS(b),
                                            b->status, b->points, b->particles, b->parts}});
}

Rows fold_rows(Engine *engine, size_t count) {
    const Buffers *b = &engine->buffers;
    Rows rows = {0, (cl_int)count};
    while (rows.count > FOLD) {
        Rows folded = {rows.first + rows.count, (rows.count + FOLD - 1) / FOLD};
        over_items(engine, (size_t)folded.count * part_size(engine->base.model),
                   (Launch){engine->kernels.fold_rows, STAGE_DECIDE, .buffers = {b->grid, b->parts},
                            .integer_count = 2, .integers = {rows.first, rows.count}});
        rows = folded;
    }
    return rows;
}

void decide_cycle(Engine *engine, size_t count) {
    const Buffers *b = &engine->buffers;
    const Model *model = engine->base.model;
    if (model->body_count)
        over_items(engine, model->body_count * (size_t)engine->shape.group,
                   (Launch){engine->kernels.collide, STAGE_FINISH,
                            .buffers = {b->grid, b->physics, WALL_BUFFERS(b), b->status, b->bodies,
                                        b->markers, b->slot_pieces, b->spans, b->parts},
                            .integer_count = 1, .integers = {(cl_int)count}});
    Rows rows = fold_rows(engine, count + model->body_count);
    if (model->link_count)
        over_items(engine, model->assembly_count,
                   (Launch){engine->kernels.pull_links, STAGE_DECIDE,
                            .buffers = {b->grid, b->physics, b->stepping, b->status, b->parts,
                                        b->records, b->bodies, b->states, b->poses, b->links,
                                        b->assemblies, b->linked_slots, b->linked_bodies,
                                        b->constraints, b->joint_matrices, b->earlier_links},
                            .integer_count = 2, .integers = {rows.first, rows.count}});
    if (load_count(model))
        over_items(engine, load_count(model),
                   (Launch){engine->kernels.finish_slots, STAGE_DECIDE,
                            .buffers = {b->grid, b->physics, b->stepping, b->status, b->parts,
                                        b->records, b->bodies, b->iterations, b->poses,
                                        b->linked_bodies, b->body_rows},
                            .integer_count = 2, .integers = {rows.first, rows.count}});
    over_items(engine, 1,
               (Launch){engine->kernels.decide, STAGE_DECIDE,
                        .buffers = {b->grid, b->physics, b->stepping, b->status, b->parts,
                                    b->body_rows, b->mixture, b->records},
                        .integer_count = 2, .integers = {rows.first, rows.count}});
    if (model->gauge_count)
        over_items(
            engine, model->gauge_count,
            (Launch){engine->kernels.read_gauges, STAGE_OBSERVE,
                     .buffers = {b->grid, b->physics, b->stepping, WALL_BUFFERS(b), b->keys,
                                 b->particles, b->points, b->gauges, b->status, b->records}});
}

static void queue_cycle(Engine *engine) {
    move_particles(engine, 0);
    find_density(engine, STAGE_DENSITY, CLUSTERS_ALL);
    set_offsets(engine);
    find_forces(engine, CLUSTERS_ALL);
    finish_particles(engine);
    decide_cycle(engine, particle_groups(engine, engine->base.count));
}

void read_status(Engine *engine) {
    runtime_read(&engine->runtime, engine->buffers.status, 0, &engine->status,
                 sizeof engine->status);
    if (runtime_ok(&engine->runtime) && engine->status.search.loop_cut_short)
        error_set(&engine->runtime.failure, VSPH_DEVICE_ERROR,
                  "%s (%s) cuts long loops short, and this scene needs longer ones than it allows, "
                  "so its results would be wrong; choose another device from %s",
                  engine->base.device.name, engine->base.device.platform, CONTROL(DEVICE_LIST));
}

void send_control(Engine *engine) {
    runtime_send(&engine->runtime, engine->buffers.status, offsetof(Status, control),
                 &engine->status.control, sizeof(Control));
}

/* Lists that merely did not fit keep their anchors, so that results never depend on capacity. */
static void renew_lists(Engine *engine, bool with_history) {
    if (lists_stale(engine)) {
        set_anchors(engine);
        engine->cycles_per_list = engine->cycles_since_lists;
        engine->cycles_since_lists = 0;
    }
    rebuild_lists(engine, with_history);
}

/* Too few cost a wait, and too many cost launches that return at once. */
static int cycles_to_queue(const Engine *engine) {
    const Control *control = &engine->status.control;
    double to_finish =
        fmax((control->target - control->done) * engine->cycles_per_step - control->iteration,
             ceil(engine->cycles_per_step / 4));
    double to_pause = engine->cycles_per_list + 1 - engine->cycles_since_lists;
    if (to_pause < 1) /* overdue: the flow is slower than it was */
        to_pause = 1 + engine->cycles_since_lists / 4;
    double cycles = fmin(fmin(to_finish, fmax(to_pause, engine->cycles_per_step)),
                         LONGEST_WAIT / engine->seconds_per_cycle);
    return (int)clamp(ceil(cycles), 1, LONGEST_QUEUE);
}

static void run_cycles(Engine *engine) {
    Control *control = &engine->status.control;
    while (runtime_ok(&engine->runtime) && control->outcome == OUTCOME_RUNNING) {
        int cycles = cycles_to_queue(engine), before = control->evaluations;
        double start = clock_seconds();
        for (int k = 0; k < cycles; k++)
            queue_cycle(engine);
        read_status(engine);
        if (control->evaluations > before)
            engine->seconds_per_cycle = (clock_seconds() - start) / (control->evaluations - before);
        engine->cycles_since_lists += control->evaluations - before;
        if (control->outcome == OUTCOME_PAUSED) {
            renew_lists(engine, engine->base.model->implicit && control->iteration > 0);
            control->outcome = OUTCOME_RUNNING;
            control->action = ACTION_PLACE;
            send_control(engine);
        }
    }
}

static void send_schedule(Engine *engine, Schedule schedule, size_t rows) {
    const Model *model = engine->base.model;
    runtime_write_reals(&engine->runtime, engine->buffers.schedule, schedule.poses,
                        rows * model->slot_count * REALS_IN(Pose));
    if (model->has_added_acceleration || model->body_count)
        runtime_write_reals(&engine->runtime, engine->buffers.drives, schedule.drives,
                            rows * drive_size(model));
}

static void send_stepping(Engine *engine, Stepping stepping) {
    Runtime *runtime = &engine->runtime;
    narrow_reals(runtime, &stepping, REALS_IN(Stepping));
    runtime_send(runtime, engine->buffers.stepping, 0, &stepping,
                 REALS_IN(Stepping) * real_size(runtime));
}

static bool run_batch(Engine *engine, Batch *batch, Control first, vsph_error *error) {
    Runtime *runtime = &engine->runtime;
    const Model *model = engine->base.model;
    const Control *control = &engine->status.control;
    send_stepping(engine, batch->stepping);
    send_schedule(engine, batch->schedule, (size_t)batch->steps);
    if (model->opening_count)
        runtime_write_reals(runtime, engine->buffers.earlier_loads,
                            batch->last_record + opening_entry(model, 0),
                            LOAD_SIZE * model->opening_count);
    if (model->link_count)
        runtime_write_reals(runtime, engine->buffers.earlier_links,
                            batch->last_record + link_entry(model, 0),
                            LINK_SIZE * model->link_count);
    first.target = batch->steps;
    first.max_iterations = model->max_iterations;
    engine->status.control = first;
    send_control(engine);
    (is_split(&engine->base) ? run_split_cycles : run_cycles)(engine);
    bool has_failed =
        control->outcome == OUTCOME_NOT_CONVERGED || control->outcome == OUTCOME_BLOWN_UP;
    if (!has_failed) { /* each earlier step was committed by the cycle after it */
        move_particles(engine, ACTION_COMMIT);
        if (!first.starting)
            engine->cycles_per_step = (double)control->evaluations / control->done;
    } else if (control->done == 0) { /* observations need the step that the momenta belong to */
        send_stepping(engine, (Stepping){.dt = batch->stepping.previous_dt});
    }
    batch->done = control->done;
    batch->outcome = control->outcome;
    batch->evaluations = control->evaluations;
    runtime_read_reals(runtime, engine->buffers.records, batch->records,
                       (size_t)(control->done + has_failed) * record_size(model));
    engine->points_current = !has_failed && (!model->implicit || first.starting);
    return runtime_check(runtime, error);
}

bool engine_start(Backend *backend, Batch *batch, vsph_error *error) {
    return run_batch((Engine *)backend, batch,
                     (Control){.action = ACTION_PLACE, .starting = STARTING_AFRESH}, error);
}

bool engine_advance(Backend *backend, Batch *batch, vsph_error *error) {
    int action = ACTION_PLACE | (backend->model->implicit ? ACTION_PREDICT : 0);
    return run_batch((Engine *)backend, batch, (Control){.action = action}, error);
}

void place_present(Engine *engine, Schedule now, int starting) {
    send_schedule(engine, now, 1);
    engine->status.control = (Control){.starting = starting};
    send_control(engine);
    if (is_split(&engine->base))
        split_density(engine, ACTION_PLACE, STAGE_OBSERVE);
    while (!is_split(&engine->base)) {
        move_particles(engine, ACTION_PLACE);
        find_density(engine, STAGE_OBSERVE, CLUSTERS_ALL);
        set_offsets(engine);
        read_status(engine);
        if (!runtime_ok(&engine->runtime) || !lists_unusable(engine))
            break;
        renew_lists(engine, false);
    }
    forget_drift(engine);
    engine->points_current = !engine->base.keeps_lists;
}

double *reduce_rows(Engine *engine, cl_mem buffer, Rows rows, size_t size, size_t first_largest,
                    size_t end_largest) {
    Runtime *runtime = &engine->runtime;
    size_t length = (size_t)rows.count * size;
    double *parts = allocate(length, sizeof *parts, &runtime->failure);
    if (!parts)
        return NULL;
    runtime_read(runtime, buffer, (size_t)rows.first * size * real_size(runtime), parts,
                 length * real_size(runtime));
    widen_reals(runtime, parts, length);
    for (size_t row = 1; row < (size_t)rows.count; row++)
        for (size_t k = 0; k < size; k++)
            parts[k] = k >= first_largest && k < end_largest ? fmax(parts[k], parts[row * size + k])
                                                             : parts[k] + parts[row * size + k];
    return parts;
}

bool engine_observe(Backend *backend, Schedule now, Totals *totals, vsph_error *error) {
    Engine *engine = (Engine *)backend;
    const Buffers *b = &engine->buffers;
    if (!engine->points_current)
        place_present(engine, now, 0);
    if (!totals)
        return runtime_check(&engine->runtime, error);
    over_particles(engine, (Launch){engine->kernels.measure, STAGE_OBSERVE,
                                    .buffers = {b->grid, b->physics, b->stepping, WALL_BUFFERS(b),
                                                b->status, b->particles, b->points, b->parts}});
    double *row = reduce_rows(engine, b->parts, particle_rows(engine), TOTAL_VALUES, TOTAL_SUMS,
                              TOTAL_VALUES);
    if (row)
        memcpy(totals, row, sizeof *totals);
    free(row);
    return runtime_check(&engine->runtime, error);
}
