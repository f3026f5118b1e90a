/* Scene to JSON, by the parameter table. */
#include "scene/keys/parameters.h"

static void put_members(cJSON *object, const Parameter *table, const char *base, int dimensions);

static void put_set(cJSON *array, const Parameter *parameter, unsigned set) {
    for (int k = 0; parameter->choices[k]; k++)
        if (set >> k & 1)
            json_put_string(array, NULL, parameter->choices[k]);
}

static void put_strings(cJSON *array, const char *const *strings, int count) {
    for (int k = 0; k < count; k++)
        json_put_string(array, NULL, strings[k]);
}

static void put_list(cJSON *array, const Parameter *parameter, const List *list, int dimensions) {
    for (size_t k = 0; k < list->count; k++) {
        if (parameter->type == TYPE_POINTS)
            json_put_numbers(array, NULL, ((const Vec *)list->items)[k].e, 2);
        else
            put_members(json_put(array, NULL, cJSON_CreateObject()), parameter->members,
                        (const char *)list->items + k * parameter->item_size, dimensions);
    }
}

static bool is_absent(const Parameter *parameter, const void *field) {
    switch (parameter->type) {
    case TYPE_NUMBER: return isnan(*(const double *)field) && !(parameter->flags & AUTOMATIC);
    case TYPE_INTEGER: return *(const int64_t *)field < 0;
    case TYPE_STRING:
    case TYPE_FORMULA:
    case TYPE_PATH: return !*(const char *const *)field;
    case TYPE_VECTOR:
    case TYPE_DIRECTION: return !vec_given(*(const Vec *)field);
    case TYPE_FORMULAS: return ((const Formulas *)field)->count == 0;
    case TYPE_NAMES: return ((const Names *)field)->count == 0;
    case TYPE_NUMBERS: return ((const Numbers *)field)->count == 0;
    case TYPE_POINTS:
    case TYPE_LIST: return ((const List *)field)->count == 0;
    case TYPE_OBJECT: return !*(const bool *)field;
    default: return false;
    }
}

static void put_value(cJSON *object, const Parameter *parameter, const void *field,
                      int dimensions) {
    const char *key = parameter->key;
    const Numbers *numbers = field;
    const Formulas *formulas = field;
    const Names *names = field;
    switch (parameter->type) {
    case TYPE_NUMBER:
        if (isnan(*(const double *)field))
            json_put_string(object, key, "auto");
        else
            json_put_number(object, key, *(const double *)field);
        break;
    case TYPE_INTEGER: json_put_number(object, key, (double)*(const int64_t *)field); break;
    case TYPE_BOOLEAN: json_put(object, key, cJSON_CreateBool(*(const bool *)field)); break;
    case TYPE_STRING:
    case TYPE_FORMULA:
    case TYPE_PATH: json_put_string(object, key, *(const char *const *)field); break;
    case TYPE_CHOICE: json_put_string(object, key, parameter->choices[*(const int *)field]); break;
    case TYPE_FORMULAS:
        put_strings(json_put(object, key, cJSON_CreateArray()), formulas->sources, formulas->count);
        break;
    case TYPE_NAMES:
        put_strings(json_put(object, key, cJSON_CreateArray()), names->names, names->count);
        break;
    case TYPE_SET:
        put_set(json_put(object, key, cJSON_CreateArray()), parameter, *(const unsigned *)field);
        break;
    case TYPE_VECTOR:
    case TYPE_DIRECTION: json_put_numbers(object, key, field, (size_t)dimensions); break;
    case TYPE_NUMBERS:
        json_put_numbers(object, key, numbers->values, (size_t)numbers->count);
        break;
    case TYPE_POINTS:
    case TYPE_LIST:
        put_list(json_put(object, key, cJSON_CreateArray()), parameter, field, dimensions);
        break;
    case TYPE_OBJECT:
        put_members(json_put(object, key, cJSON_CreateObject()), parameter->members, field,
                    dimensions);
        break;
    }
}

static void put_members(cJSON *object, const Parameter *table, const char *base, int dimensions) {
    for (const Parameter *parameter = table; parameter->key; parameter++)
        if (!is_absent(parameter, base + parameter->offset))
            put_value(object, parameter, base + parameter->offset, dimensions);
}

cJSON *scene_to_json(const Scene *scene) {
    cJSON *root = cJSON_CreateObject();
    Scene given = *scene;
    given.walls.count -= scene->housing_count;
    put_members(root, scene_parameters, (const char *)&given, (int)scene->dimensions);
    return root;
}
