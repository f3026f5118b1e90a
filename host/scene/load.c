/* The public functions that load and free a scene. */
#include "base/file.h"
#include "scene/checks/checks.h"
#include "scene/keys/parameters.h"

#include <stdlib.h>
#include <string.h>

/* The file's name without folder or extension. */
static const char *default_name(const char *source, Arena *arena, vsph_error *error) {
    const char *slash = strrchr(source, '/');
    char *name = arena_copy(arena, slash ? slash + 1 : source, error);
    char *dot = name ? strrchr(name, '.') : NULL;
    if (dot && dot != name)
        *dot = '\0';
    return name;
}

static bool apply_overrides(cJSON *root, const char *const *overrides, size_t count,
                            vsph_error *error) {
    for (size_t k = 0; k < count; k++) {
        /* An end time given here must not lose to a number of steps in the file. */
        if (strncmp(overrides[k], "end_time=", 9) == 0 && strcmp(overrides[k] + 9, "null") != 0)
            cJSON_DeleteItemFromObjectCaseSensitive(root, "steps");
        if (!json_assign(root, overrides[k], error))
            return false;
    }
    return true;
}

static bool fill_in(vsph_scene *scene, cJSON *root, const char *source, const char *folder,
                    const char *const *overrides, size_t override_count, vsph_error *error) {
    Scene *settings = &scene->settings;
    scene->users = 1;
    scene->source = arena_copy(&scene->arena, source, error);
    if (!scene->source || !apply_overrides(root, overrides, override_count, error) ||
        !scene_from_json(root, folder, settings, &scene->arena, error) ||
        !scene_prepare(settings, (Loading){&scene->arena, &scene->notices}, error))
        return false;
    settings->name = settings->name ? settings->name : default_name(source, &scene->arena, error);
    return settings->name != NULL;
}

/* Deletes `root`, which is NULL if parsing has failed. */
static vsph_status build(cJSON *root, const char *source, const char *folder,
                         const char *const *overrides, size_t override_count, vsph_scene **result,
                         vsph_error *error) {
    vsph_scene *scene = root ? allocate(1, sizeof *scene, error) : NULL;
    bool ok = scene && (fill_in(scene, root, source, folder, overrides, override_count, error) ||
                        FAIL_IN(error, "%s", source));
    if (!ok)
        vsph_scene_free(scene);
    cJSON_Delete(root);
    *result = ok ? scene : NULL;
    return status_of(ok, error);
}

vsph_status vsph_scene_load(const char *path, const char *const *overrides, size_t override_count,
                            vsph_scene **scene, vsph_error *error) {
    Path folder = path_folder(path);
    return build(json_read_input(path, error), path, folder.string, overrides, override_count,
                 scene, error);
}

vsph_status vsph_scene_parse(const char *json, const char *folder, const char *const *overrides,
                             size_t override_count, vsph_scene **scene, vsph_error *error) {
    return build(json_parse(json, error), "scene", folder ? folder : "", overrides, override_count,
                 scene, error);
}

void vsph_scene_free(vsph_scene *scene) {
    if (!scene || --scene->users > 0)
        return;
    notices_free(&scene->notices);
    arena_free(&scene->arena);
    free(scene);
}

const char *vsph_version(void) {
    return VSPH_VERSION;
}
