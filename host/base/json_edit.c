/* Building and changing JSON trees, with no silent loss when memory runs out. */
#include "base/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

cJSON *json_put(cJSON *parent, const char *key, cJSON *item) {
    if (key ? cJSON_AddItemToObject(parent, key, item) : cJSON_AddItemToArray(parent, item))
        return item;
    cJSON_Delete(item);
    if (parent)
        parent->type = cJSON_Invalid;
    return NULL;
}

void json_put_number(cJSON *parent, const char *key, double number) {
    json_put(parent, key, cJSON_CreateNumber(number));
}

void json_put_numbers(cJSON *parent, const char *key, const double *numbers, size_t count) {
    cJSON *list = json_put(parent, key, cJSON_CreateArray());
    for (size_t k = 0; k < count; k++)
        json_put_number(list, NULL, numbers[k]);
}

void json_put_string(cJSON *parent, const char *key, const char *string) {
    json_put(parent, key, cJSON_CreateString(string));
}

bool json_is_whole(const cJSON *value, vsph_error *error) {
    if (!value || cJSON_IsInvalid(value))
        return OUT_OF_MEMORY(error);
    for (const cJSON *child = value->child; child; child = child->next)
        if (!json_is_whole(child, error))
            return false;
    return true;
}

static bool is_index(const char *key) {
    size_t digits = strspn(key, "0123456789");
    return digits > 0 && digits < 9 && (!key[digits] || key[digits] == '.');
}

/* `path` is cut up on the way. The tree takes a copy of the value. */
static bool assign_below(cJSON *parent, char *path, const cJSON *value, int depth,
                         vsph_error *error) {
    char *rest = strchr(path, '.');
    if (rest)
        *rest++ = '\0';
    if (!*path || depth > JSON_DEPTH_LIMIT)
        return BAD_INPUT(error, "this is not a key; write it as in integrator.alpha=0");
    bool list = cJSON_IsArray(parent);
    if (!list && !cJSON_IsObject(parent))
        return BAD_INPUT(error, "a plain value has no part \"%s\"; set the whole value", path);
    int index = is_index(path) ? (int)strtol(path, NULL, 10) : -1;
    if (list && (index < 0 || index > cJSON_GetArraySize(parent)))
        return BAD_INPUT(error, "no entry \"%s\" in a list of %d; entries are numbered from 0",
                         path, cJSON_GetArraySize(parent));
    cJSON *child =
        list ? cJSON_GetArrayItem(parent, index) : cJSON_GetObjectItemCaseSensitive(parent, path);
    if (!rest || !child) {
        cJSON_Delete(child ? cJSON_DetachItemViaPointer(parent, child) : NULL);
        if (cJSON_IsNull(value))
            return true;
        child = json_put(parent, list ? NULL : path,
                         !rest            ? cJSON_Duplicate(value, true)
                         : is_index(rest) ? cJSON_CreateArray()
                                          : cJSON_CreateObject());
        if (!child)
            return OUT_OF_MEMORY(error);
        /* Rotated into place, since cJSON_InsertItemInArray is faulty in some releases. */
        for (int later = list ? cJSON_GetArraySize(parent) - 1 - index : 0; later > 0; later--)
            cJSON_AddItemToArray(parent, cJSON_DetachItemFromArray(parent, index));
    }
    return !rest || assign_below(child, rest, value, depth + 1, error);
}

/* JSON; or a number that JSON does not allow, such as .5 or +2; or else a bare string. */
static cJSON *parse_value(const char *text, vsph_error *error) {
    cJSON *value = json_parse(text, error);
    if (value || error->status != VSPH_BAD_INPUT || *text == '[' || *text == '{')
        return value;
    char *end;
    double number = parse_number(text, &end);
    value = end > text && !*end && isfinite(number) ? cJSON_CreateNumber(number)
                                                    : cJSON_CreateString(text);
    return json_is_whole(value, error) ? value : NULL;
}

bool json_assign(cJSON *root, const char *assignment, vsph_error *error) {
    const char *equals = strchr(assignment, '=');
    if (!equals)
        return BAD_INPUT(error, "%s %s: give KEY=VALUE, as in integrator.alpha=0",
                         CONTROL(OVERRIDE), assignment);
    cJSON *value = parse_value(equals + 1, error);
    Text path = {0};
    text_append(&path, assignment, (size_t)(equals - assignment));
    bool ok = value && text_check(&path, error) && assign_below(root, path.data, value, 0, error);
    cJSON_Delete(value);
    text_free(&path);
    return ok || FAIL_IN(error, "%s %s", CONTROL(OVERRIDE), assignment);
}
