/* Scene to JSON, by the parameter table. */
#include "scene/parameters.h"

static cJSON *write_members(const Parameter *table, const char *base, int dimensions);

static cJSON *write_set(const Parameter *parameter, unsigned set) {
    cJSON *array = cJSON_CreateArray();
    for (int k = 0; parameter->choices[k]; k++)
        if (set >> k & 1)
            cJSON_AddItemToArray(array, cJSON_CreateString(parameter->choices[k]));
    return array;
}

static cJSON *write_list(const Parameter *parameter, const List *list, int dimensions) {
    cJSON *array = list->count ? cJSON_CreateArray() : NULL;
    for (size_t k = 0; k < list->count; k++)
        cJSON_AddItemToArray(
            array,
            parameter->type == TYPE_POINTS
                ? cJSON_CreateDoubleArray(((const Vec *)list->items)[k].e, 2)
                : write_members(parameter->members,
                                (const char *)list->items + k * parameter->item_size, dimensions));
    return array;
}

/* NULL for what is absent. */
static cJSON *write_value(const Parameter *parameter, const void *field, int dimensions) {
    const Numbers *numbers = field;
    switch (parameter->type) {
    case TYPE_NUMBER:
        if (isnan(*(const double *)field))
            return parameter->flags & AUTOMATIC ? cJSON_CreateString("auto") : NULL;
        return cJSON_CreateNumber(*(const double *)field);
    case TYPE_INTEGER:
        return *(const int64_t *)field < 0 ? NULL
                                           : cJSON_CreateNumber((double)*(const int64_t *)field);
    case TYPE_BOOLEAN: return cJSON_CreateBool(*(const bool *)field);
    case TYPE_STRING:
    case TYPE_FORMULA:
    case TYPE_PATH:
        return *(const char *const *)field ? cJSON_CreateString(*(const char *const *)field) : NULL;
    case TYPE_CHOICE: return cJSON_CreateString(parameter->choices[*(const int *)field]);
    case TYPE_SET: return write_set(parameter, *(const unsigned *)field);
    case TYPE_VECTOR:
    case TYPE_DIRECTION:
        return vec_given(*(const Vec *)field) ? cJSON_CreateDoubleArray(field, dimensions) : NULL;
    case TYPE_NUMBERS:
        return numbers->count ? cJSON_CreateDoubleArray(numbers->values, numbers->count) : NULL;
    case TYPE_POINTS:
    case TYPE_LIST: return write_list(parameter, field, dimensions);
    case TYPE_OBJECT:
        return *(const bool *)field ? write_members(parameter->members, field, dimensions) : NULL;
    }
    return NULL;
}

static cJSON *write_members(const Parameter *table, const char *base, int dimensions) {
    cJSON *object = cJSON_CreateObject();
    for (const Parameter *parameter = table; parameter->key; parameter++) {
        cJSON *value = write_value(parameter, base + parameter->offset, dimensions);
        if (value)
            cJSON_AddItemToObject(object, parameter->key, value);
    }
    return object;
}

cJSON *scene_to_json(const Scene *scene) {
    return write_members(scene_parameters, (const char *)scene, (int)scene->dimensions);
}
