#include "run/disk_space.h"

#include "output/folder.h"
#include "output/frames/write.h"
#include "run/checkpoint/parts.h"
#include "run/checkpoint/restart.h"
#include "run/frame_writers.h"
#include "run/snapshots.h"
#include "scene/scene.h"
#include "solver/device/memory_fit.h"

/* Advice leaves this share of the room free. */
static const double SPARE_SHARE = 0.1;

/* Columns of the tables: of the diagnostics, and for each body, opening and link. */
enum { DIAGNOSTIC_COLUMNS = 16, PART_COLUMNS = 8 };

static bool wall_file_bytes(const Setup *setup, double *bytes, vsph_error *error) {
    Outlines walls = {0};
    Placement at_rest = {.rotation = matrix_rotation(vec(0, 0, 0))};
    bool ok = true;
    for (size_t wall = 0; ok && wall < setup->wall_count; wall++)
        ok = add_wall_facets(setup, wall, &at_rest, &walls, error);
    *bytes = outline_file_bytes(walls.corner_count, setup->model.dimensions);
    outlines_free(&walls);
    return ok;
}

bool foresee_disk_use(const Setup *setup, DiskUse *use, vsph_error *error) {
    const Model *model = &setup->model;
    const struct OutputSpec *output = &setup->scene->output;
    ResultsPlan plan = plan_results(setup);
    double particles = (double)setup->plan.particles, walls = 0;
    size_t frames = planned_frames(setup);
    if (frames && plan.walls_move && !wall_file_bytes(setup, &walls, error))
        return false;
    size_t columns = DIAGNOSTIC_COLUMNS + setup->probe_column_count +
                     PART_COLUMNS * (model->body_count + model->opening_count + model->link_count);
    *use = (DiskUse){
        frames,
        .frame = walls + (plan.vtk_frames ? vtk_frame_bytes(model, particles) : 0) +
                 (plan.csv_frames ? csv_frame_bytes(model, particles) : 0) +
                 (plan.has_links ? outline_file_bytes(2 * LINK_POINTS * model->link_count, 2) : 0),
        .row = (double)columns * CSV_NUMBER_BYTES,
        .rows = (double)setup->plan.steps / steps_between(setup, output->sample_interval) + 1,
        .checkpoint = (double)checkpoint_row_bytes(model) * particles +
                      (double)setup->wall_count * STORED_WALL_BYTES,
        .report = output->report ? report_bytes(model->dimensions, frames, particles) : 0};
    return true;
}

/* Names the interval at which records of `each` bytes would take `allowed`. One is also written at
 * the start, and one at the end. */
static void advise_interval(const Setup *setup, const char *key, double each, double allowed,
                            Text *advice) {
    text_format(advice, "%s output.%s to %.3g s or more", advice->length ? " and" : "Set", key,
                rounded_up(setup->plan.end_time / (floor(allowed / each) - 2)));
}

/* Frames and tables may each take half of the room that is left, and what the other spares. */
static void advise(const Setup *setup, const DiskUse *use, double room, Text *advice) {
    double frames = (double)use->frames * use->frame, tables = use->rows * use->row;
    double left = room - 2 * use->checkpoint - use->report;
    double for_frames = fmax(left / 2, left - tables), for_tables = fmax(left / 2, left - frames);
    bool has_room_for_few =
        for_frames >= fmin(frames, 3 * use->frame) && for_tables >= 3 * use->row;
    if (has_room_for_few && frames > for_frames)
        advise_interval(setup, "interval", use->frame, for_frames, advice);
    if (has_room_for_few && tables > for_tables)
        advise_interval(setup, "sample_interval", use->row, for_tables, advice);
    if (has_room_for_few)
        return;
    double of_particles = frames + 2 * use->checkpoint, for_particles = room - tables - use->report;
    if (for_particles > 0 && of_particles > for_particles)
        text_format(advice, "Use a spacing of %.3g m or more",
                    rounded_up(setup->plan.spacing *
                               pow(of_particles / for_particles, 1.0 / setup->model.dimensions)));
    else
        text_add(advice, "Write less output");
}

bool check_disk_space(const Setup *setup, const DiskUse *use, const char *folder,
                      vsph_error *error) {
    double needed = disk_bytes(use), room = free_disk_space(folder);
    if (needed > room)
        room += folder_result_bytes(folder);
    if (needed <= room)
        return true;
    Text advice = {0};
    advise(setup, use, (1 - SPARE_SHARE) * room, &advice);
    error_set(error, VSPH_IO_ERROR,
              "the results would take about %.3g GB, with %zu frames, and %s has room for %.3g GB. "
              "%s, free some space, or choose another folder with %s",
              needed / 1e9, use->frames, folder, room / 1e9, text_string(&advice), CONTROL(FOLDER));
    text_free(&advice);
    return false;
}
