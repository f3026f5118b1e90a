#include "scene/identity.h"

#include "base/file.h"
#include "scene/keys/parameters.h"

#include <string.h>

static bool visit_file(const char *path, InputVisitor *visit, void *user, vsph_error *error) {
    return !path || visit(path, user, error);
}

static bool visit_shape(const ShapeSpec *spec, InputVisitor *visit, void *user, vsph_error *error) {
    const List *parts = spec->united.count ? &spec->united : &spec->difference;
    bool ok = visit_file(spec->mesh.file, visit, user, error) &&
              visit_file(spec->terrain.file, visit, user, error);
    for (size_t k = 0; ok && k < parts->count; k++)
        ok = visit_shape((const ShapeSpec *)parts->items + k, visit, user, error);
    return ok;
}

/* Stored checksums depend on this order. */
bool visit_inputs(const Scene *scene, InputVisitor *visit, void *user, vsph_error *error) {
    bool ok = visit_file(scene->acceleration.signals.file, visit, user, error);
    for (size_t k = 0; ok && k < scene->regions.count; k++)
        ok = visit_file(scene_region(scene, k)->file, visit, user, error) &&
             visit_shape(&scene_region(scene, k)->spec, visit, user, error);
    for (size_t k = 0; ok && k < scene->walls.count; k++)
        ok = visit_file(scene_wall(scene, k)->motion.signals.file, visit, user, error) &&
             visit_shape(&scene_wall(scene, k)->spec, visit, user, error);
    return ok;
}

static bool add_to_checksum(const char *path, void *checksum, vsph_error *error) {
    return checksum_file(path, SIZE_MAX, checksum, error);
}

bool checksum_inputs(const Scene *scene, uint32_t *checksum, vsph_error *error) {
    *checksum = 0;
    return visit_inputs(scene, add_to_checksum, checksum, error);
}

static bool add_name(const char *path, void *names, vsph_error *error) {
    if (!strstr(text_string(names), path))
        text_format(names, "%s%s", ((Text *)names)->length ? " or " : "", path);
    return text_check(names, error);
}

bool refuse_changed_inputs(const Scene *scene, vsph_error *error) {
    Text names = {0};
    if (visit_inputs(scene, add_name, &names, error))
        error_set(error, VSPH_BAD_INPUT,
                  "a file that it reads has changed: %.1000s. Restore it, or start again with %s",
                  text_string(&names), CONTROL(OVERWRITE));
    text_free(&names);
    return false;
}

static void adopt(double *setting, const cJSON *stored, const char *key) {
    double value = json_number(stored, key);
    if (isnan(*setting) && value > 0 && isfinite(value))
        *setting = value;
}

void adopt_settings(Scene *scene, const cJSON *stored) {
    for (size_t k = 0; k < fluid_count(scene); k++) {
        const cJSON *fluid = k ? cJSON_GetArrayItem(json_find(stored, "fluids"), (int)k - 1)
                               : json_find(stored, "fluid");
        adopt(&scene_fluid(scene, k)->sound_speed, fluid, "sound_speed");
        adopt(&scene_fluid(scene, k)->rheology.max_viscosity, fluid, "rheology.max_viscosity");
    }
    adopt(&scene->fluid.background_pressure, stored, "fluid.background_pressure");
    adopt(&scene->integrator.dt, stored, "integrator.dt");
    adopt(&scene->integrator.cfl, stored, "integrator.cfl");
    adopt(&scene->output.interval, stored, "output.interval");
    adopt(&scene->output.sample_interval, stored, "output.sample_interval");
}

void adopt_method(Scene *scene, const cJSON *stored) {
    bool is_gaussian = strcmp(json_string(stored, "method.kernel"), "gaussian") == 0;
    scene->method.kernel = is_gaussian ? KERNEL_GAUSSIAN : KERNEL_WENDLAND;
    scene->method.h_over_spacing = NAN;
    adopt(&scene->method.h_over_spacing, stored, "method.h_over_spacing");
    scene->fluid.sound_damping = 0; /* in a scene that is older than the damper */
    if (json_number(stored, "fluid.sound_damping") > 0)
        scene->fluid.sound_damping = json_number(stored, "fluid.sound_damping");
}

static bool may_differ(const char *path) {
    static const char KEYS[] = ".$schema .name .description .end_time .steps .integrator.tolerance "
                               ".integrator.max_iterations .integrator.max_halvings "
                               ".output.checkpoint_interval .output.report";
    return is_among_words(path, strlen(path), KEYS) || ends_with(path, ".file");
}

typedef struct {
    Text path;     /* of the key being compared; afterwards, of the first that differs */
    Text *changes; /* or NULL */
} Comparison;

static bool is_auto(const cJSON *value) {
    return value && cJSON_IsString(value) && strcmp(value->valuestring, "auto") == 0;
}

static void add_value(Text *text, const cJSON *value) {
    if (cJSON_IsNumber(value))
        text_format(text, "%.6g", cJSON_GetNumberValue(value));
    else
        text_add(text,
                 cJSON_IsString(value) && !is_auto(value) ? cJSON_GetStringValue(value) : "none");
}

static void list_change(Comparison *comparison, const cJSON *now, const cJSON *then) {
    Text *changes = comparison->changes;
    if (!changes)
        return;
    text_format(changes, "%s%s from ", changes->length ? ", " : "", comparison->path.data + 1);
    add_value(changes, then);
    text_add(changes, " to ");
    add_value(changes, now);
}

/* `a` is the scene's value, `b` the stored one, and `given` what the user wrote, or NULL. Objects
 * get a second pass, over the stored keys, to find any that the scene lacks. */
static bool same_value(const cJSON *a, const cJSON *b, const cJSON *given, Comparison *comparison) {
    Text *path = &comparison->path;
    if (!path->failed && may_differ(text_string(path)))
        return true;
    /* A term that is newer than the stored scene reads as "auto" there, and was off. */
    if (is_auto(b) && cJSON_GetNumberValue(a) == 0)
        return true;
    if (!path->failed && is_auto(given)) {
        if (!same_value(a, b, NULL, comparison))
            list_change(comparison, a, b);
        return true;
    }
    /* Early releases ignored a table's headings, so their scenes may have needed no `columns`. */
    if (!b && ends_with(text_string(path), ".terrain.columns"))
        return true;
    if (!a || !b || path->failed)
        return false;
    if (cJSON_IsNumber(a) && cJSON_IsNumber(b))
        return fabs(a->valuedouble - b->valuedouble) <= 1e-13 * fabs(a->valuedouble);
    bool lists = cJSON_IsArray(a) && cJSON_IsArray(b);
    if (!lists && !(cJSON_IsObject(a) && cJSON_IsObject(b)))
        return cJSON_Compare(a, b, true);
    if (lists && cJSON_GetArraySize(a) != cJSON_GetArraySize(b))
        return false;
    size_t length = path->length;
    const cJSON *written = given && lists ? given->child : NULL;
    for (int side = 0; side < 2 - lists; side++) {
        const cJSON *item, *other = side ? a : b, *partner = other->child;
        int index = 0;
        cJSON_ArrayForEach (item, (side ? b : a)) {
            if (lists)
                text_format(path, ".%d", index++);
            else
                text_format(path, ".%s", item->string);
            if (!lists) {
                partner = cJSON_GetObjectItemCaseSensitive(other, item->string);
                written = cJSON_GetObjectItemCaseSensitive(given, item->string);
            }
            if (!(side && partner) && !same_value(item, partner, written, comparison))
                return false;
            written = written ? written->next : NULL;
            partner = partner ? partner->next : NULL;
            path->length = length;
        }
    }
    return true;
}

bool scene_matches(const Scene *scene, const cJSON *stored, const Scene *given, Text *changes,
                   vsph_error *error) {
    /* The stored scene is read and written again, so that keys which it lacks take defaults. */
    Scene earlier = {0};
    Arena arena = {0};
    bool same = stored ? scene_from_json(stored, "", &earlier, &arena, error)
                       : BAD_INPUT(error, "its scene is missing");
    if (same) {
        cJSON *now = scene_to_json(scene), *then = scene_to_json(&earlier);
        cJSON *written = given ? scene_to_json(given) : NULL;
        Comparison comparison = {.changes = changes};
        Text *path = &comparison.path;
        same = json_is_whole(now, error) && json_is_whole(then, error) &&
               (!given || json_is_whole(written, error));
        if (same && !same_value(now, then, written, &comparison))
            same = text_check(path, error) &&
                   BAD_INPUT(error,
                             "%s differs. Resume with the same settings, or start again with %s",
                             path->length ? path->data + 1 : "it", CONTROL(OVERWRITE));
        same = same && (!changes || text_check(changes, error));
        text_free(path);
        cJSON_Delete(written);
        cJSON_Delete(now);
        cJSON_Delete(then);
    }
    arena_free(&arena);
    return same;
}
