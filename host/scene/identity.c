#include "scene/identity.h"

#include "scene/method.h"
#include "scene/parameters.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <zlib.h>

static bool add_file(const char *path, uint32_t *checksum, vsph_error *error) {
    FILE *stream = path ? fopen(path, "rb") : NULL;
    if (!stream && path && errno == ENOMEM)
        return OUT_OF_MEMORY(error);
    if (!stream)
        return !path ||
               BAD_INPUT(error,
                         "cannot read %s; check the name, which is relative to the scene's folder",
                         path);
    unsigned char chunk[1 << 16];
    for (size_t length; (length = fread(chunk, 1, sizeof chunk, stream)) > 0;)
        *checksum = (uint32_t)crc32_z(*checksum, chunk, length);
    fclose(stream);
    return true;
}

static bool add_shape_files(const ShapeSpec *spec, uint32_t *checksum, vsph_error *error) {
    const List *parts = spec->united.count ? &spec->united : &spec->difference;
    bool ok =
        add_file(spec->mesh.file, checksum, error) && add_file(spec->terrain.file, checksum, error);
    for (size_t k = 0; ok && k < parts->count; k++)
        ok = add_shape_files((const ShapeSpec *)parts->items + k, checksum, error);
    return ok;
}

bool checksum_inputs(const Scene *scene, uint32_t *checksum, vsph_error *error) {
    *checksum = 0;
    bool ok = add_file(scene->acceleration.signals.file, checksum, error);
    for (size_t k = 0; ok && k < scene->regions.count; k++)
        ok = add_file(scene_region(scene, k)->file, checksum, error) &&
             add_shape_files(&scene_region(scene, k)->spec, checksum, error);
    for (size_t k = 0; ok && k < scene->walls.count; k++)
        ok = add_file(scene_wall(scene, k)->motion.signals.file, checksum, error) &&
             add_shape_files(&scene_wall(scene, k)->spec, checksum, error);
    return ok;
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
        upgrade_stored_method(&earlier);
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
