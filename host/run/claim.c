#include "run/claim.h"

#include "output/frames/read.h"
#include "output/summary.h"
#include "scene/identity.h"

static bool check_input(const char *path, void *folder, vsph_error *error) {
    return !is_result_of(*(const Folder *)folder, path) || refuse_input_among_results(path, error);
}

bool claim_folder(Folder *folder, const vsph_scene *scene, const vsph_run_options *wanted,
                  int *lock, vsph_error *error) {
    const char *path = folder->path;
    if (!folder_lock(path, lock, error))
        return false;
    if (path_exists(path_join(path, "sweep.json").string))
        return BAD_INPUT(error, "%s holds a sweep (sweep.json); choose another folder with %s",
                         path, CONTROL(FOLDER));
    bool has_results;
    if (wanted->resume && path_exists(path_join(path, "checkpoint.bin").string) &&
        is_same_file(scene->source, path_join(path, "scene.json").string)) {
        folder->is_spared_ours = folder_check(*folder, &has_results, &(vsph_error){0});
        folder->spared = "scene.json";
    }
    return (folder->spared || check_input(scene->source, folder, error)) &&
           visit_inputs(&scene->settings, check_input, folder, error) &&
           folder_check(*folder, &has_results, error) &&
           (!has_results || wanted->overwrite || wanted->resume ||
            BAD_INPUT(error,
                      "%s already holds results; choose another folder with %s, replace them with "
                      "%s, or go on with %s",
                      path, CONTROL(FOLDER), CONTROL(OVERWRITE), CONTROL(RESUME)));
}

bool check_may_start_again(const char *folder, const Setup *setup, vsph_error *error) {
    Path path = path_join(folder, "scene.json");
    if (!path_exists(path.string))
        return true;
    cJSON *stored = json_read(path.string, error),
          *summary = read_result_json(folder, "summary.json", &(vsph_error){0});
    const Scene *given = is_of_another_release(summary) ? &setup->source->settings : NULL;
    bool ok = stored && (scene_matches(setup->scene, stored, given, NULL, error) ||
                         FAIL_IN(error, "%s holds a different scene", folder));
    if (ok && is_finished(summary))
        ok = BAD_INPUT(error,
                       "%s holds a finished run, but no checkpoint.bin to go on from; start again "
                       "with %s",
                       folder, CONTROL(OVERWRITE));
    cJSON_Delete(stored);
    cJSON_Delete(summary);
    return ok;
}
