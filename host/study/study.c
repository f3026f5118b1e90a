#include "study/study.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool add_value(Study *study, Variation *variation, const char *start, size_t length,
                      vsph_error *error) {
    while (length && *start == ' ')
        start++, length--;
    while (length && start[length - 1] == ' ')
        length--;
    if (length == 0)
        return BAD_INPUT(error, "a value is empty; write KEY=A,B,C or KEY=FROM:TO:STEP");
    if (variation->count == MOST_RUNS)
        return BAD_INPUT(error, "there are over %d values; split the sweep", MOST_RUNS);
    size_t size = strlen(variation->key) + length + 2;
    char *assignment = arena_allocate(&study->arena, size, 1, error);
    if (assignment)
        snprintf(assignment, size, "%s=%.*s", variation->key, (int)length, start);
    variation->assignments[variation->count++] = assignment;
    return assignment != NULL;
}

static bool add_range(Study *study, Variation *variation, const char *item, size_t length,
                      vsph_error *error) {
    double numbers[3];
    const char *next = item;
    for (int k = 0; k < 3; k++) {
        char *end;
        numbers[k] = parse_number(next, &end);
        if (end == next || (k < 2 ? *end != ':' : end + strspn(end, " ") != item + length))
            return BAD_INPUT(error, "%.*s is not a range; write FROM:TO:STEP, such as 0:1:0.25",
                             (int)length, item);
        next = end + 1;
    }
    double steps = floor((numbers[1] - numbers[0]) / numbers[2] + 1e-9);
    if (!(steps >= 0 && steps < MOST_RUNS))
        return BAD_INPUT(error,
                         "the step of %.*s must lead from its start to its end, in under %d values",
                         (int)length, item, MOST_RUNS);
    bool ok = true;
    for (int k = 0; ok && k <= (int)steps; k++) {
        Text text = {0};
        double value = numbers[0] + k * numbers[2];
        text_format(&text, "%.12g", fabs(value) < 1e-12 * fabs(numbers[2]) ? 0 : value);
        ok = text_check(&text, error) && add_value(study, variation, text.data, text.length, error);
        text_free(&text);
    }
    return ok;
}

/* Up to the first comma outside brackets and quotes. */
static size_t item_length(const char *list) {
    size_t length = 0;
    bool quoted = false;
    for (int depth = 0; list[length] && (quoted || depth > 0 || list[length] != ','); length++) {
        if (quoted && list[length] == '\\' && list[length + 1])
            length++;
        else if (list[length] == '"')
            quoted = !quoted;
        else if (!quoted)
            depth += (strchr("[{(", list[length]) != NULL) - (strchr("]})", list[length]) != NULL);
    }
    return length;
}

static bool add_variation(Study *study, const char *text, vsph_error *error) {
    char *key = arena_copy(&study->arena, text, error), *list = key ? strchr(key, '=') : NULL;
    if (!list || list == key)
        return key && BAD_INPUT(error, "%s %s: write KEY=A,B,C or KEY=FROM:TO:STEP",
                                CONTROL(VARIATION), text);
    *list = '\0';
    for (size_t k = 0; k < study->variation_count; k++)
        if (strcmp(study->variations[k].key, key) == 0)
            return BAD_INPUT(error, "%s is varied twice; give its values in one list", key);
    if (study->variation_count == MOST_VARIATIONS)
        return BAD_INPUT(error, "over %d keys are varied; split the sweep", MOST_VARIATIONS);
    Variation *variation = &study->variations[study->variation_count++];
    *variation =
        (Variation){key, arena_allocate(&study->arena, MOST_RUNS, sizeof(char *), error), 0};
    if (!variation->assignments)
        return false;
    do {
        size_t length = item_length(++list);
        bool range = memchr(list, ':', length) && strspn(list, "0123456789+-.eE: ") >= length;
        if (!(range ? add_range : add_value)(study, variation, list, length, error))
            return FAIL_IN(error, "%s %s", CONTROL(VARIATION), key);
        list += length;
    } while (*list);
    study->run_count *= variation->count;
    return study->run_count <= MOST_RUNS ||
           BAD_INPUT(error, "the sweep has over %d runs; split it", MOST_RUNS);
}

/* A member of a study's "set" or "vary", as the command line would give it. */
static const char *as_argument(Study *study, const cJSON *member, bool varied, vsph_error *error) {
    Text text = {0};
    text_format(&text, "%s=", member->string);
    const cJSON *item;
    if (varied && cJSON_IsArray(member))
        cJSON_ArrayForEach (item, member) {
            json_print(&text, item, -1);
            text_add(&text, item->next ? "," : "");
        }
    else if (varied && cJSON_IsString(member))
        text_add(&text, member->valuestring);
    else
        json_print(&text, member, -1);
    const char *argument =
        text_check(&text, error) ? arena_copy(&study->arena, text.data, error) : NULL;
    text_free(&text);
    return argument;
}

static bool take_study_file(Study *study, const cJSON *root, const char *path, vsph_error *error) {
    const cJSON *member, *set = json_find(root, "set"), *vary = json_find(root, "vary");
    cJSON_ArrayForEach (member, root) {
        if (member != set && member != vary && strcmp(member->string, "scene") != 0 &&
            strcmp(member->string, "description") != 0)
            return BAD_INPUT(error, "%s: a study has only scene, description, set and vary",
                             member->string);
    }
    if (!*json_string(root, "scene") || !cJSON_IsObject(vary) || (set && !cJSON_IsObject(set)))
        return BAD_INPUT(error, "write a study as {\"scene\": \"file.json\", \"set\": {\"key\": "
                                "value}, \"vary\": {\"key\": [values]}}");
    study->scene = path_join(path_folder(path).string, json_string(root, "scene"));
    cJSON_ArrayForEach (member, set) {
        study->overrides[study->override_count] = as_argument(study, member, false, error);
        if (!study->overrides[study->override_count++])
            return false;
    }
    cJSON_ArrayForEach (member, vary) {
        const char *argument = as_argument(study, member, true, error);
        if (!argument || !add_variation(study, argument, error))
            return false;
    }
    return true;
}

bool study_read(const vsph_sweep_options *options, Study *study, vsph_error *error) {
    *study = (Study){.scene = path_join("", options->path), .run_count = 1};
    cJSON *root = json_read_input(options->path, error);
    if (!root)
        return false;
    size_t overrides = options->override_count + (size_t)cJSON_GetArraySize(json_find(root, "set"));
    study->overrides = arena_allocate(&study->arena, overrides, sizeof(char *), error);
    bool is_study = cJSON_IsObject(root) && (json_find(root, "vary") || json_find(root, "scene"));
    bool ok =
        study->overrides && (!is_study || take_study_file(study, root, options->path, error) ||
                             FAIL_IN(error, "%s", options->path));
    cJSON_Delete(root);
    for (size_t k = 0; ok && k < options->override_count; k++)
        study->overrides[study->override_count++] = options->overrides[k];
    for (size_t k = 0; ok && k < options->variation_count; k++)
        ok = add_variation(study, options->variations[k], error);
    return ok && (study->variation_count ||
                  BAD_INPUT(error, "nothing is varied; add %s KEY=A,B,C", CONTROL(VARIATION)));
}

void study_free(Study *study) {
    arena_free(&study->arena);
}

static const char *assignment_in(const Study *study, size_t run, size_t variation) {
    for (size_t later = variation + 1; later < study->variation_count; later++)
        run /= study->variations[later].count;
    return study->variations[variation].assignments[run % study->variations[variation].count];
}

const char *study_value(const Study *study, size_t run, size_t variation) {
    return strchr(assignment_in(study, run, variation), '=') + 1;
}

void study_label(const Study *study, size_t run, Text *label) {
    for (size_t k = 0; k < study->variation_count; k++)
        text_format(label, "%s%s", k ? " " : "", assignment_in(study, run, k));
}

vsph_scene *study_scene(const Study *study, size_t run, vsph_error *error) {
    size_t count = study->override_count + study->variation_count;
    const char **overrides = allocate(count, sizeof *overrides, error);
    if (!overrides)
        return NULL;
    memcpy(overrides, study->overrides, study->override_count * sizeof *overrides);
    for (size_t k = 0; k < study->variation_count; k++)
        overrides[study->override_count + k] = assignment_in(study, run, k);
    vsph_scene *scene = NULL;
    vsph_scene_load(study->scene.string, overrides, count, &scene, error);
    free(overrides);
    return scene;
}

cJSON *study_to_json(const Study *study) {
    cJSON *root = cJSON_CreateObject();
    json_put_number(root, "version", 1);
    cJSON *keys = json_put(root, "varied", cJSON_CreateArray()),
          *runs = json_put(root, "runs", cJSON_CreateArray());
    for (size_t k = 0; k < study->variation_count; k++)
        json_put_string(keys, NULL, study->variations[k].key);
    for (size_t run = 0; run < study->run_count; run++) {
        Text label = {0};
        study_label(study, run, &label);
        json_put(runs, NULL, label.failed ? NULL : cJSON_CreateString(text_string(&label)));
        text_free(&label);
    }
    return root;
}
