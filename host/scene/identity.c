#include "scene/identity.h"

#include "base/file.h"
#include "scene/method.h"
#include "scene/parameters.h"

#include <string.h>

typedef struct {
    InputVisitor *visit;
    void *user;
} Visit;

static bool visit_file(const char *path, Visit visit, vsph_error *error) {
    return !path || visit.visit(path, visit.user, error);
}

static bool visit_shape(const ShapeSpec *spec, Visit visit, vsph_error *error) {
    const List *parts = spec->united.count ? &spec->united : &spec->difference;
    bool ok =
        visit_file(spec->mesh.file, visit, error) && visit_file(spec->terrain.file, visit, error);
    for (size_t k = 0; ok && k < parts->count; k++)
        ok = visit_shape((const ShapeSpec *)parts->items + k, visit, error);
    return ok;
}

/* Stored checksums depend on this order. */
bool visit_inputs(const Scene *scene, InputVisitor *visitor, void *user, vsph_error *error) {
    Visit visit = {visitor, user};
    bool ok = visit_file(scene->acceleration.signals.file, visit, error);
    for (size_t k = 0; ok && k < scene->regions.count; k++)
        ok = visit_file(scene_region(scene, k)->file, visit, error) &&
             visit_shape(&scene_region(scene, k)->spec, visit, error);
    for (size_t k = 0; ok && k < scene->walls.count; k++)
        ok = visit_file(scene_wall(scene, k)->motion.signals.file, visit, error) &&
             visit_shape(&scene_wall(scene, k)->spec, visit, error);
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

static bool may_differ(const char *path) {
    static const char *const keys[] = {".$schema",
                                       ".name",
                                       ".description",
                                       ".end_time",
                                       ".steps",
                                       ".integrator.tolerance",
                                       ".integrator.max_iterations",
                                       ".integrator.max_halvings",
                                       ".output.checkpoint_interval",
                                       ".output.report"};
    for (size_t k = 0; k < COUNT_OF(keys); k++)
        if (strcmp(path, keys[k]) == 0)
            return true;
    return ends_with(path, ".file");
}

/* Leaves the key of the first difference in `path`. */
static bool same_value(const cJSON *a, const cJSON *b, Text *path) {
    if (!path->failed && may_differ(text_string(path)))
        return true;
    /* A run may have begun with a table whose headings were not looked at. */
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
    for (int side = 0; side < 2 - lists; side++) {
        const cJSON *item, *other = side ? a : b, *partner = other->child;
        int index = 0;
        cJSON_ArrayForEach (item, (side ? b : a)) {
            if (lists)
                text_format(path, ".%d", index++);
            else
                text_format(path, ".%s", item->string);
            if (!lists)
                partner = cJSON_GetObjectItemCaseSensitive(other, item->string);
            if (!(side && partner) && !same_value(item, partner, path))
                return false;
            partner = partner ? partner->next : NULL;
            path->length = length;
        }
    }
    return true;
}

bool scene_matches(const Scene *scene, const cJSON *stored, vsph_error *error) {
    /* Through the table, so that keys which it was stored without take their defaults. */
    Scene earlier = {0};
    Arena arena = {0};
    bool same = stored ? scene_from_json(stored, "", &earlier, &arena, error)
                       : BAD_INPUT(error, "its scene is missing");
    if (same) {
        cJSON *now = scene_to_json(scene), *then = scene_to_json(&earlier);
        Text path = {0};
        same = json_is_whole(now, error) && json_is_whole(then, error);
        if (same && !same_value(now, then, &path))
            same = text_check(&path, error) &&
                   BAD_INPUT(error,
                             "%s differs. Resume with the same settings, or start again with %s",
                             path.length ? path.data + 1 : "it", CONTROL(OVERWRITE));
        text_free(&path);
        cJSON_Delete(now);
        cJSON_Delete(then);
    }
    arena_free(&arena);
    return same;
}
