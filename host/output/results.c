#include "output/results.h"

#include "output/folder.h"
#include "output/frames.h"
#include "output/rows.h"

#include <stdlib.h>

static bool add_moment(Results *results, double time, vsph_error *error) {
    if (!reserve(&results->moments, &results->frame_capacity, results->frame_count + 1,
                 sizeof(VtkMoment), error))
        return false;
    Path pieces = frame_path(results->folder, "particles", results->frame_count, "pvtu");
    results->moments[results->frame_count++] = (VtkMoment){time, path_exists(pieces.string)};
    return true;
}

static bool list_frames(Results *results, vsph_error *error) {
    const Scene *scene = &results->simulation->setup.scene;
    size_t count = results->frames_listed = results->frame_count;
    if (!(scene->output.formats & FORMAT_VTK) || !team_leads(results->simulation->team))
        return true;
    return vtk_write_series(results->folder, "particles", true, results->moments, count, error) &&
           (!scene->walls.count ||
            vtk_write_series(results->folder, "walls", false, results->moments,
                             walls_move(scene) ? count : count > 0, error));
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

bool results_open(Results *results, const char *folder, vsph_simulation *simulation,
                  const Checkpoint *checkpoint, vsph_error *error) {
    static const char *const names[] = {"diagnostics.csv", "probes.csv", "bodies.csv",
                                        "frames.csv"};
    size_t bodies = simulation->setup.model.body_count;
    bool wanted[] = {true, simulation->probe_columns > 0, bodies > 0,
                     simulation->setup.scene.output.formats != 0};
    double sizes[LOGS] = {0};
    *results =
        (Results){folder, simulation, .body_angles = allocate(3 * bodies, sizeof(double), error)};
    bool ok =
        results->body_angles &&
        (!checkpoint || (checkpoint_numbers(checkpoint, "run.log_sizes", sizes, LOGS, error) &&
                         checkpoint_numbers(checkpoint, "run.body_angles", results->body_angles,
                                            3 * bodies, error)));
    bool leads = team_leads(simulation->team);
    for (int k = 0; ok && leads && k < LOGS; k++)
        ok = !wanted[k] || log_open(&results->logs[k], folder, names[k],
                                    (int64_t)clamp(sizes[k], 0, 1e18), error);
    Path frames = path_join(folder, "frames");
    ok = ok && (!leads || ((!wanted[LOG_FRAMES] || make_folders(frames.string, error)) &&
                           (!checkpoint || recall_frames(results, error))));
    return ok && team_broadcast(simulation->team, &results->frame_count, sizeof(size_t), error);
}

bool results_add_rows(Results *results, vsph_error *error) {
    Log *logs = results->logs;
    return log_diagnostics(&logs[LOG_DIAGNOSTICS], results->simulation, error) &&
           (!results->simulation->probe_columns ||
            log_probes(&logs[LOG_PROBES], results->simulation, error)) &&
           (!results->simulation->setup.model.body_count ||
            log_bodies(&logs[LOG_BODIES], results->simulation, results->body_angles, error));
}

bool results_add_frame(Results *results, vsph_error *error) {
    vsph_simulation *simulation = results->simulation;
    const Scene *scene = &simulation->setup.scene;
    size_t frame = results->frame_count;
    if (!scene->output.formats)
        return true;
    bool with_walls =
        team_leads(simulation->team) && scene->walls.count && (frame == 0 || walls_move(scene));
    if (!write_particles(simulation, results->folder, frame, error) ||
        (with_walls && !write_walls(simulation, results->folder, frame, error)) ||
        !add_moment(results, simulation_time(simulation), error))
        return false;
    Log *log = &results->logs[LOG_FRAMES];
    if (frame == 0)
        text_add(&log->pending, "frame,step,time\n");
    log_number(log, (double)frame);
    log_number(log, simulation->ledger.step);
    log_number(log, simulation_time(simulation));
    log_end_row(log);
    return true;
}

static bool flush(Results *results, bool durable, vsph_error *error) {
    for (int k = 0; k < LOGS; k++)
        if (!log_flush(&results->logs[k], durable, error))
            return false;
    return results->frames_listed == results->frame_count || list_frames(results, error);
}

bool results_flush(Results *results, vsph_error *error) {
    return flush(results, false, error);
}

bool results_checkpoint(Results *results, const vsph_summary *summary, vsph_error *error) {
    if (!flush(results, true, error))
        return false;
    double sizes[LOGS],
        seconds[] = {summary->setup_seconds, summary->stepping_seconds, summary->output_seconds};
    for (int k = 0; k < LOGS; k++)
        sizes[k] = (double)results->logs[k].size;
    cJSON *extras = cJSON_CreateObject();
    cJSON_AddItemToObject(extras, "log_sizes", cJSON_CreateDoubleArray(sizes, LOGS));
    cJSON_AddItemToObject(
        extras, "body_angles",
        cJSON_CreateDoubleArray(results->body_angles,
                                3 * (int)results->simulation->setup.model.body_count));
    cJSON_AddItemToObject(extras, "seconds", cJSON_CreateDoubleArray(seconds, 3));
    Path path = path_join(results->folder, "checkpoint.bin");
    return checkpoint_write(results->simulation, path.string, extras, error);
}

void results_close(Results *results) {
    for (int k = 0; k < LOGS; k++)
        log_close(&results->logs[k]);
    free(results->moments);
    free(results->body_angles);
}

bool write_summary(const char *folder, const vsph_summary *summary, const vsph_error *failure,
                   bool profiled, vsph_error *error) {
    vsph_status status = failure ? failure->status : VSPH_INTERRUPTED;
    cJSON *root = cJSON_CreateObject();
    cJSON_AddNumberToObject(root, "version", 1);
    cJSON_AddStringToObject(root, "program", "vsph-cl " VSPH_VERSION);
    cJSON_AddStringToObject(root, "status",
                            status == VSPH_OK            ? "finished"
                            : status == VSPH_INTERRUPTED ? "interrupted"
                                                         : "failed");
    if (status != VSPH_OK && status != VSPH_INTERRUPTED)
        cJSON_AddStringToObject(root, "error", failure->message);
    cJSON *device = cJSON_AddObjectToObject(root, "device");
    cJSON_AddStringToObject(device, "name", summary->device.name);
    cJSON_AddStringToObject(device, "type", summary->device.type);
    cJSON_AddStringToObject(device, "precision",
                            summary->precision == VSPH_DOUBLE ? "double" : "single");
#define FIELD(name) cJSON_AddNumberToObject(root, #name, (double)summary->name)
    FIELD(ranks);
    if (summary->ranks > 1)
        FIELD(most_ghosts);
    FIELD(particles);
    FIELD(particles_lost);
    FIELD(steps);
    FIELD(time);
    FIELD(force_evaluations);
    FIELD(halved_steps);
    cJSON *seconds = cJSON_AddObjectToObject(root, "seconds");
    cJSON_AddNumberToObject(seconds, "setup", summary->setup_seconds);
    cJSON_AddNumberToObject(seconds, "stepping", summary->stepping_seconds);
    cJSON_AddNumberToObject(seconds, "output", summary->output_seconds);
    cJSON *stages = profiled ? cJSON_AddObjectToObject(root, "stage_seconds") : NULL;
    for (int stage = 0; stages && stage < VSPH_STAGES; stage++)
        cJSON_AddNumberToObject(stages, vsph_stage_name(stage), summary->stage_seconds[stage]);
    Path path = path_join(folder, "summary.json");
    return json_write(path.string, root, error);
}
