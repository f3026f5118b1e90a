#include "study/preflight.h"

#include "output/checkpoint.h"
#include "output/folder.h"
#include "output/frames/read.h"
#include "output/summary.h"
#include "run/columns.h"
#include "scene/identity.h"
#include "solver/device/memory_fit.h"

#include <unistd.h>

/* ---- The runs ---- */

/* An earlier sweep may have had more runs than this one. */
static bool check_input(const char *path, void *address, vsph_error *error) {
    const char *folder = *(const char **)address;
    if (!has_result_name(path))
        return true;
    bool is_result = is_result_of((Folder){folder, .kind = OF_SWEEP}, path);
    for (size_t run = 0; !is_result && run < MOST_RUNS; run++) {
        Path own = run_folder(folder, run);
        is_result =
            path_exists(own.string) && is_result_of((Folder){own.string, .kind = OF_RUN}, path);
    }
    return !is_result || refuse_input_among_results(path, error);
}

/* Summaries have had the checksum since release 0.10, and checkpoints always. */
static bool check_same_inputs(const char *folder, const cJSON *summary, const Setup *setup,
                              vsph_error *error) {
    Path path = path_join(folder, "checkpoint.bin");
    double stored = json_number(summary, "inputs");
    if (path_exists(path.string)) {
        Checkpoint checkpoint;
        bool ok = checkpoint_open(&checkpoint, path.string, false, error);
        stored = json_number(checkpoint.header, "inputs");
        checkpoint_close(&checkpoint);
        if (!ok)
            return false;
    } else if (!is_finished(summary) || setup->inputs == 0) {
        return true; /* it starts again, or reads no file */
    }
    if (isnan(stored))
        return BAD_INPUT(error,
                         "with no checkpoint.bin, nothing shows that it read the same files; "
                         "remove that folder to have it run again");
    return stored == setup->inputs || refuse_changed_inputs(setup->scene, error);
}

static bool check_run(const Study *study, size_t run, const vsph_sweep_options *wanted,
                      const vsph_options *options, RunPlan *plan, vsph_error *error) {
    vsph_scene *scene = study_scene(study, run, error);
    if (!scene)
        return false;
    const char *sweep_folder = wanted->folder;
    Path folder = run_folder(sweep_folder, run);
    cJSON *stored =
        wanted->resume ? read_result_json(folder.string, "scene.json", &(vsph_error){0}) : NULL;
    cJSON *summary =
        stored ? read_result_json(folder.string, "summary.json", &(vsph_error){0}) : NULL;
    if (!summary) { /* then it is not a run's scene */
        cJSON_Delete(stored);
        stored = NULL;
    }
    const Scene *given = is_of_another_release(summary) ? &scene->settings : NULL;
    Setup setup;
    bool ok = setup_create(scene, &(Resumption){.scene = stored}, options,
                           &(SetupHooks){.check_size = check_rough_fit}, &setup, error) &&
              visit_inputs(&scene->settings, check_input, &sweep_folder, error) &&
              (stored ? (scene_matches(setup.scene, stored, given, NULL, error) &&
                         check_same_inputs(folder.string, summary, &setup, error)) ||
                            FAIL_IN(error, "%s holds a different scene", folder.string)
                      : check_column_names(&setup, error));
    *plan = (RunPlan){setup.inputs, is_finished(summary) &&
                                        json_number(summary, "steps") == (double)setup.plan.steps};
    setup_free(&setup);
    vsph_scene_free(scene);
    cJSON_Delete(stored);
    cJSON_Delete(summary);
    return ok;
}

bool check_runs(const Study *study, const vsph_sweep_options *wanted, const vsph_options *options,
                RunPlan *plans, vsph_error *error) {
    const char *folder = wanted->folder;
    if (!check_input(wanted->path, &folder, error) ||
        !check_input(study->scene.string, &folder, error))
        return false;
    vsph_options quiet = *options;
    quiet.on_notice = NULL;
    quiet.ranks = NULL;
    for (size_t run = 0; run < study->run_count; run++)
        if (!check_run(study, run, wanted, &quiet, &plans[run], error)) {
            Text label = {0};
            study_label(study, run, &label);
            error_prefix(error, "with %s", text_string(&label));
            text_free(&label);
            return false;
        }
    return true;
}

/* ---- The folder ---- */

static bool count_earlier_runs(const char *folder, size_t *count, vsph_error *error) {
    Path path = path_join(folder, "sweep.json");
    *count = 0;
    if (!path_exists(path.string))
        return !path_exists(path_join(folder, "summary.json").string) ||
               BAD_INPUT(error,
                         "%s holds a single run (summary.json); choose another folder with %s",
                         folder, CONTROL(FOLDER));
    cJSON *earlier = json_read(path.string, error);
    bool ok = earlier != NULL;
    *count = (size_t)cJSON_GetArraySize(json_find(earlier, "runs"));
    cJSON_Delete(earlier);
    return ok;
}

static bool clear_runs(const char *folder, size_t count, vsph_error *error) {
    for (size_t run = 0; run < count; run++) {
        Path path = run_folder(folder, run), frames = path_join(path.string, "frames");
        bool had_results = path_exists(path_join(path.string, "summary.json").string);
        if (!folder_clear((Folder){path.string, .kind = OF_RUN}, error))
            return false;
        if (had_results) {
            rmdir(frames.string); /* these stay if the user put anything in them */
            rmdir(path.string);
        }
    }
    return true;
}

bool claim_sweep_folder(const Study *study, const vsph_sweep_options *wanted, const RunPlan *plans,
                        int *lock, vsph_error *error) {
    Folder folder = {wanted->folder, .kind = OF_SWEEP};
    size_t earlier;
    bool has_results;
    if (!folder_lock(folder.path, lock, error) || !folder_check(folder, &has_results, error) ||
        !count_earlier_runs(folder.path, &earlier, error))
        return false;
    if (wanted->resume && earlier > study->run_count)
        return BAD_INPUT(error,
                         "%s holds a sweep of %zu runs, and this has fewer; resume with the same "
                         "lists, or start again with %s",
                         folder.path, earlier, CONTROL(OVERWRITE));
    size_t count = earlier > study->run_count ? earlier : study->run_count;
    for (size_t run = 0; run < count; run++) {
        bool is_kept = run < study->run_count && plans[run].is_complete, has_run = false;
        if (!is_kept && !folder_check((Folder){run_folder(folder.path, run).string, .kind = OF_RUN},
                                      &has_run, error))
            return false;
        has_results |= has_run;
    }
    if (has_results && !wanted->overwrite && !wanted->resume)
        return BAD_INPUT(error,
                         "%s already holds a sweep; choose another folder with %s, replace it "
                         "with %s, or go on with %s",
                         folder.path, CONTROL(FOLDER), CONTROL(OVERWRITE), CONTROL(RESUME));
    return (wanted->resume
                ? folder_drop_list(folder.path, error)
                : clear_runs(folder.path, count, error) && folder_clear(folder, error)) &&
           json_write(path_join(folder.path, "sweep.json").string, study_to_json(study), error);
}
