#include "output/results.h"

#include "output/folder.h"
#include "output/frames/read.h"
#include "output/frames/write.h"
#include "output/rows.h"

#include <stdlib.h>

static const char *const LOG_NAMES[LOGS] = {"diagnostics", "probes",   "bodies",
                                            "frames",      "openings", "links"};

static bool add_moment(Results *results, VtkMoment moment, vsph_error *error) {
    if (!reserve(&results->moments, &results->frame_capacity, results->frame_count + 1,
                 sizeof(VtkMoment), error))
        return false;
    results->moments[results->frame_count++] = moment;
    return true;
}

static bool write_series(Results *results, vsph_error *error) {
    size_t count = results->frames_in_series = results->frames_listed;
    if (!results->plan.vtk_frames || !comm_is_root(results->comm))
        return true;
    return vtk_write_series(results->folder, "particles", true, results->moments, count, error) &&
           (!results->plan.has_walls ||
            vtk_write_series(results->folder, "walls", false, results->moments,
                             results->plan.walls_move ? count : count > 0, error)) &&
           (!results->plan.has_links ||
            vtk_write_series(results->folder, "links", false, results->moments, count, error));
}

static bool recall_frames(Results *results, vsph_error *error) {
    Csv index = {0};
    bool ok = results->logs[LOG_FRAMES].size == 0 ||
              read_result_table(results->folder, "frames.csv", &index, error);
    for (size_t k = 0; ok && k < index.rows; k++) {
        bool in_pieces = path_exists(frame_path(results->folder, "particles", k, "pvtu").string);
        double time = csv_value(&index, k, csv_column(&index, "time"), 0);
        ok = add_moment(results, (VtkMoment){time, .in_pieces = in_pieces}, error);
    }
    csv_free(&index);
    results->frames_listed = results->frame_count;
    return ok && write_series(results, error) &&
           folder_clear_frames(results->folder, results->frame_count, error);
}

static bool open_logs(Results *results, const Checkpoint *checkpoint, vsph_error *error) {
    bool wanted[LOGS] = {true,
                         results->plan.has_probes,
                         results->plan.body_count > 0,
                         results_want_frames(results),
                         results->plan.has_openings,
                         results->plan.has_links};
    const cJSON *sizes = checkpoint ? json_find(checkpoint->header, "results.log_sizes") : NULL;
    for (int k = 0; k < LOGS; k++) {
        char name[32];
        snprintf(name, sizeof name, "%s.csv", LOG_NAMES[k]);
        double size = 0;
        if (checkpoint && !checkpoint_number(checkpoint, sizes, LOG_NAMES[k], &size, error))
            return false;
        if (wanted[k] && !log_open(&results->logs[k], results->folder, name,
                                   (int64_t)clamp(size, 0, 1e18), error))
            return false;
    }
    return true;
}

bool results_open(Results *results, const char *folder, Communicator *comm, ResultsPlan plan,
                  const Checkpoint *checkpoint, vsph_error *error) {
    size_t angles = 3 * plan.body_count;
    *results =
        (Results){folder, comm, plan, .body_angles = allocate(angles, sizeof(double), error)};
    const cJSON *even = checkpoint ? json_find(checkpoint->header, "results.even_rows") : NULL;
    if (checkpoint && !cJSON_IsBool(even))
        return checkpoint_lacks(checkpoint, "even_rows", error);
    results->has_old_layout = cJSON_IsFalse(even);
    if (!results->body_angles ||
        (checkpoint && !checkpoint_numbers(checkpoint, checkpoint->header, "results.body_angles",
                                           results->body_angles, angles, error)))
        return false;
    Path frames = path_join(folder, "frames");
    bool ok = !comm_is_root(comm) ||
              (open_logs(results, checkpoint, error) &&
               (!results_want_frames(results) || make_folders(frames.string, error)) &&
               (!checkpoint || recall_frames(results, error)));
    return ok && comm_broadcast(comm, &results->frame_count, sizeof(size_t), error);
}

bool results_add_rows(Results *results, const RowSnapshot *snapshot, bool is_sampled,
                      vsph_error *error) {
    if (!reserve(&results->last_probes, &results->probe_capacity, snapshot->probe_count,
                 sizeof(double), error))
        return false;
    results->probe_count = snapshot->probe_count;
    for (size_t k = 0; k < snapshot->probe_count; k++)
        results->last_probes[k] = snapshot->probe_values[k];
    log_diagnostics(&results->logs[LOG_DIAGNOSTICS], snapshot);
    if (results->plan.has_probes && is_sampled)
        log_probes(&results->logs[LOG_PROBES], snapshot);
    if (results->plan.body_count && is_sampled)
        log_bodies(&results->logs[LOG_BODIES], snapshot, !results->has_old_layout,
                   results->body_angles);
    if (results->plan.has_openings)
        log_openings(&results->logs[LOG_OPENINGS], snapshot);
    if (results->plan.has_links)
        log_links(&results->logs[LOG_LINKS], snapshot);
    return true;
}

bool results_want_frames(const Results *results) {
    return results->plan.vtk_frames || results->plan.csv_frames;
}

bool results_want_walls(const Results *results, size_t frame) {
    return comm_is_root(results->comm) && results->plan.has_walls &&
           (frame == 0 || results->plan.walls_move);
}

/* Over several ranks a CSV frame is gathered by messages, which only this thread may send. */
bool results_begin_frame(Results *results, const FrameSnapshot *snapshot, vsph_error *error) {
    bool is_shared = results->comm->size > 1;
    VtkMoment moment = {snapshot->time, snapshot->step, is_shared && results->plan.vtk_frames};
    return (!is_shared || !results->plan.csv_frames ||
            write_csv_frame(snapshot, results->comm, results->folder, error)) &&
           add_moment(results, moment, error);
}

bool results_store_frame(const Results *results, const FrameSnapshot *snapshot, vsph_error *error) {
    const char *folder = results->folder;
    Communicator alone = comm_of(NULL);
    return (!results->plan.vtk_frames || write_vtk_frame(snapshot, results->comm, folder, error)) &&
           (!results->plan.csv_frames || results->comm->size > 1 ||
            write_csv_frame(snapshot, &alone, folder, error)) &&
           (!results_want_walls(results, snapshot->number) ||
            write_outlines(snapshot, "wall", &snapshot->walls, snapshot->dimensions, folder,
                           error)) &&
           (!snapshot->links.corner_count ||
            write_outlines(snapshot, "link", &snapshot->links, 2, folder, error));
}

/* A piece takes its name only once it is whole. */
static bool has_every_piece(const Results *results, size_t frame) {
    for (size_t rank = 0; rank < results->comm->size; rank++)
        if (!path_exists(piece_path(results->folder, frame, rank).string))
            return false;
    return true;
}

bool results_list_frames(Results *results, size_t stored, bool everywhere, vsph_error *error) {
    const ResultsPlan *plan = &results->plan;
    Log *log = &results->logs[LOG_FRAMES];
    for (; comm_is_root(results->comm) && results->frames_listed < stored;
         results->frames_listed++) {
        size_t frame = results->frames_listed;
        const VtkMoment *moment = &results->moments[frame];
        if (moment->in_pieces && !everywhere && !has_every_piece(results, frame))
            break;
        if (moment->in_pieces &&
            !write_vtk_index(plan->fields, plan->field_count, results->comm->size, results->folder,
                             frame, error))
            return false;
        log_number(log, "frame", "", (double)frame);
        log_number(log, "step", "", (double)moment->step);
        log_number(log, "time", "", moment->time);
        log_end_row(log);
    }
    return true;
}

bool results_flush(Results *results, vsph_error *error) {
    for (int k = 0; k < LOGS; k++)
        if (!log_flush(&results->logs[k], error))
            return false;
    return results->frames_in_series == results->frames_listed || write_series(results, error);
}

bool results_sync(const Results *results, vsph_error *error) {
    for (int k = 0; k < LOGS; k++)
        if (!log_sync(&results->logs[k], error))
            return false;
    return true;
}

void results_describe(const Results *results, cJSON *header) {
    cJSON *part = json_put(header, "results", cJSON_CreateObject());
    cJSON *sizes = json_put(part, "log_sizes", cJSON_CreateObject());
    for (int k = 0; k < LOGS; k++)
        json_put_number(sizes, LOG_NAMES[k], (double)results->logs[k].size);
    json_put(part, "even_rows", cJSON_CreateBool(!results->has_old_layout));
    json_put_numbers(part, "body_angles", results->body_angles, 3 * results->plan.body_count);
}

void results_close(Results *results) {
    for (int k = 0; k < LOGS; k++)
        log_close(&results->logs[k]);
    free(results->moments);
    free(results->body_angles);
    free(results->last_probes);
}
