#include "cli/selftest_json.h"

#include <cjson/cJSON.h>
#include <stdio.h>

/* cJSON passes a failure on as NULL, so the last member added says whether all went well. */
static bool put_device(cJSON *root, const vsph_device *device, vsph_precision precision) {
    cJSON *object = cJSON_AddObjectToObject(root, "device");
    return cJSON_AddStringToObject(object, "name", device->name) &&
           cJSON_AddStringToObject(object, "platform", device->platform) &&
           cJSON_AddStringToObject(object, "type", device->type) &&
           cJSON_AddNumberToObject(object, "compute_units", device->compute_units) &&
           cJSON_AddNumberToObject(object, "memory", (double)device->memory) &&
           cJSON_AddBoolToObject(object, "has_double", device->has_double) &&
           cJSON_AddStringToObject(object, "precision",
                                   precision == VSPH_DOUBLE ? "double" : "single");
}

static bool put_check(cJSON *checks, const Check *check) {
    cJSON *object = cJSON_CreateObject();
    return cJSON_AddItemToArray(checks, object) &&
           cJSON_AddStringToObject(object, "name", check->name) &&
           cJSON_AddBoolToObject(object, "passed", has_passed(check)) &&
           cJSON_AddNumberToObject(object, "error", check->error) &&
           cJSON_AddNumberToObject(object, "limit", check->limit);
}

static bool put_rate(cJSON *shape, const Rate *rate) {
    cJSON *object = cJSON_AddObjectToObject(shape, "rate");
    double particles = (double)rate->particles;
    bool ok = cJSON_AddNumberToObject(object, "particles", particles) &&
              cJSON_AddNumberToObject(object, "particle_steps_per_second", rate->per_second) &&
              cJSON_AddNumberToObject(object, "peak_flops", rate->peak_flops);
    cJSON *stages = cJSON_AddObjectToObject(object, "stage_seconds_per_step");
    for (int stage = 0; ok && stage < VSPH_STAGES; stage++)
        ok = cJSON_AddNumberToObject(stages, vsph_stage_name(stage), rate->stage_seconds[stage]);
    cJSON *pairs = cJSON_AddObjectToObject(object, "pairs_per_particle");
    return ok && cJSON_AddNumberToObject(pairs, "density", rate->pairs.density / particles) &&
           cJSON_AddNumberToObject(pairs, "force", rate->pairs.force / particles) &&
           cJSON_AddNumberToObject(pairs, "in_reach", rate->pairs.in_reach / particles);
}

static bool put_shape(cJSON *shapes, const SelftestResult *result) {
    cJSON *shape = cJSON_AddObjectToObject(shapes, result->shape == VSPH_SHAPE_GPU ? "gpu" : "cpu");
    cJSON *checks = cJSON_AddArrayToObject(shape, "checks");
    bool ok = checks && cJSON_AddBoolToObject(shape, "passed", result->status == VSPH_OK);
    for (size_t k = 0; ok && k < result->check_count; k++)
        ok = put_check(checks, &result->checks[k]);
    if (result->status > VSPH_DIFFERENT)
        ok = ok && cJSON_AddStringToObject(shape, "error", result->error.message);
    return ok && (result->rate.particles == 0 || put_rate(shape, &result->rate));
}

bool print_selftest_json(const SelftestResult *results, size_t count, vsph_precision precision) {
    const vsph_device *device = NULL;
    bool passed = true;
    for (size_t k = 0; k < count; k++) {
        passed &= results[k].status == VSPH_OK;
        device = *results[k].device.name ? &results[k].device : device;
    }
    cJSON *root = cJSON_CreateObject();
    bool ok = cJSON_AddNumberToObject(root, "version", 1) &&
              cJSON_AddStringToObject(root, "program", vsph_version()) &&
              cJSON_AddBoolToObject(root, "passed", passed) &&
              (device ? put_device(root, device, precision)
                      : cJSON_AddNullToObject(root, "device") != NULL);
    cJSON *shapes = cJSON_AddObjectToObject(root, "shapes");
    for (size_t k = 0; ok && k < count; k++)
        ok = put_shape(shapes, &results[k]);
    char *text = ok ? cJSON_Print(root) : NULL;
    ok = text && puts(text) >= 0 && fflush(stdout) == 0;
    cJSON_free(text);
    cJSON_Delete(root);
    return ok;
}
