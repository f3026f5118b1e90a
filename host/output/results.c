#include "output/results.h"

#include "output/folder.h"
#include "output/frames.h"
#include "output/rows.h"

#include <stdlib.h>

static const char *const LOG_NAMES[LOGS] = {"diagnostics", "probes",   "bodies",
                                            "frames",      "openings", "links"};

static bool add_moment(Results *results, double time, vsph_error *error) {
    if (!reserve(&results->moments, &results->frame_capacity, results->frame_count + 1,
                 sizeof(VtkMoment), error))
        return false;
    Path pieces = frame_path(results->folder, "particles", results->frame_count, "pvtu");
    results->moments[results->frame_count++] = (VtkMoment){time, path_exists(pieces.string)};
    return true;
}

static bool list_frames(Results *results, vsph_error *error) {
    size_t count = results->frames_listed = results->frame_count;
    if (!results->plan.vtk_frames || !team_leads(results->team))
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
    for (size_t k = 0; ok && k < index.rows; k++)
        ok = add_moment(results, csv_value(&index, k, csv_column(&index, "time"), 0), error);
    csv_free(&index);
    return ok && list_frames(results, error) &&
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
        double size = fmax(json_number(sizes, LOG_NAMES[k]), 0); /* 0 for a log that is new */
        if (wanted[k] &&
            !log_open(&results->logs[k], results->folder, name, (int64_t)fmin(size, 1e18), error))
            return false;
    }
    return true;
}

bool results_open(Results *results, const char *folder, Team *team, ResultsPlan plan,
                  const Checkpoint *checkpoint, vsph_error *error) {
    size_t angles = 3 * plan.body_count;
    *results =
        (Results){folder, team, plan, .body_angles = allocate(angles, sizeof(double), error)};
    if (!results->body_angles ||
        (checkpoint && !checkpoint_numbers(checkpoint, checkpoint->header, "results.body_angles",
                                           results->body_angles, angles, error)))
        return false;
    Path frames = path_join(folder, "frames");
    bool ok = !team_leads(team) ||
              (open_logs(results, checkpoint, error) &&
               (!results_want_frames(results) || make_folders(frames.string, error)) &&
               (!checkpoint || recall_frames(results, error)));
    return ok && team_broadcast(team, &results->frame_count, sizeof(size_t), error);
}

void results_add_rows(Results *results, const RowSnapshot *snapshot) {
    log_diagnostics(&results->logs[LOG_DIAGNOSTICS], snapshot);
    if (results->plan.has_probes)
        log_probes(&results->logs[LOG_PROBES], snapshot);
    if (results->plan.body_count)
        log_bodies(&results->logs[LOG_BODIES], snapshot, results->body_angles);
    if (results->plan.has_openings)
        log_openings(&results->logs[LOG_OPENINGS], snapshot);
    if (results->plan.has_links)
        log_links(&results->logs[LOG_LINKS], snapshot);
}

bool results_want_frames(const Results *results) {
    return results->plan.vtk_frames || results->plan.csv_frames;
}

bool results_want_walls(const Results *results) {
    return team_leads(results->team) && results->plan.has_walls &&
           (results->frame_count == 0 || results->plan.walls_move);
}

bool results_add_frame(Results *results, const FrameSnapshot *snapshot, vsph_error *error) {
    const char *folder = results->folder;
    size_t frame = results->frame_count;
    if ((results->plan.vtk_frames &&
         !write_vtk_frame(snapshot, results->team, folder, frame, error)) ||
        (results->plan.csv_frames &&
         !write_csv_frame(snapshot, results->team, folder, frame, error)) ||
        (results_want_walls(results) && !write_walls(snapshot, folder, frame, error)) ||
        (snapshot->links.corner_count && !write_links(snapshot, folder, frame, error)) ||
        !add_moment(results, snapshot->time, error))
        return false;
    Log *log = &results->logs[LOG_FRAMES];
    if (frame == 0)
        text_add(&log->pending, "frame,step,time\n");
    log_number(log, (double)frame);
    log_number(log, (double)snapshot->step);
    log_number(log, snapshot->time);
    log_end_row(log);
    return true;
}

bool results_flush(Results *results, bool durable, vsph_error *error) {
    for (int k = 0; k < LOGS; k++)
        if (!log_flush(&results->logs[k], durable, error))
            return false;
    return results->frames_listed == results->frame_count || list_frames(results, error);
}

void results_describe(const Results *results, cJSON *header) {
    cJSON *part = json_put(header, "results", cJSON_CreateObject());
    cJSON *sizes = json_put(part, "log_sizes", cJSON_CreateObject());
    for (int k = 0; k < LOGS; k++)
        json_put_number(sizes, LOG_NAMES[k], (double)results->logs[k].size);
    json_put_numbers(part, "body_angles", results->body_angles, 3 * results->plan.body_count);
}

void results_close(Results *results) {
    for (int k = 0; k < LOGS; k++)
        log_close(&results->logs[k]);
    free(results->moments);
    free(results->body_angles);
}
