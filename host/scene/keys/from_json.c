/* JSON to Scene, by the parameter table. */
#include "scene/keys/parameters.h"

#include "base/file.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Beyond this, squares and cubes of a value overflow on the way. */
static const double LARGEST_ENTRY = 1e30;

typedef struct {
    const char *folder;
    int dimensions;
    char path[256]; /* of the key being read, dotted */
    Arena *arena;
    vsph_error *error;
} Reader;

static bool read_members(Reader *reader, const Parameter *table, const cJSON *object, char *base);

/* Appends a key to the path, and returns the length to cut it back to. */
static size_t enter(Reader *reader, const char *key) {
    size_t length = strlen(reader->path);
    snprintf(reader->path + length, sizeof reader->path - length, "%s%.60s", length ? "." : "",
             key);
    return length;
}

static bool refuse(Reader *reader, const Parameter *parameter, const cJSON *value) {
    Text expected = {0}, got = {0};
    describe_parameter(parameter, reader->dimensions, &expected);
    json_print(&got, value, -1);
    error_set(reader->error, VSPH_BAD_INPUT, "%s: expected %s, but got %.60s%s", reader->path,
              text_string(&expected), text_string(&got), got.length > 60 ? "..." : "");
    text_free(&expected);
    text_free(&got);
    return false;
}

static bool in_range(const Parameter *parameter, const cJSON *value) {
    if (!cJSON_IsNumber(value))
        return false;
    double x = value->valuedouble;
    return (parameter->flags & POSITIVE ? x > parameter->min : x >= parameter->min) &&
           x <= parameter->max;
}

static int choice_index(const Parameter *parameter, const cJSON *value) {
    for (int k = 0; cJSON_IsString(value) && parameter->choices[k]; k++)
        if (strcasecmp(value->valuestring, parameter->choices[k]) == 0)
            return k;
    return -1;
}

/* A number, a list of them, or a list of lists. */
static bool collect_numbers(const cJSON *value, Numbers *numbers) {
    if (cJSON_IsNumber(value)) {
        if (numbers->count == MOST_NUMBERS || !(fabs(value->valuedouble) <= LARGEST_ENTRY))
            return false;
        numbers->values[numbers->count++] = value->valuedouble;
        return true;
    }
    bool ok = cJSON_IsArray(value) && value->child;
    for (const cJSON *item = value->child; ok && item; item = item->next)
        ok = collect_numbers(item, numbers);
    return ok;
}

static bool read_vector(const cJSON *value, int dimensions, Vec *vector) {
    Numbers numbers = {0};
    bool ok = collect_numbers(value, &numbers) && numbers.count == dimensions &&
              cJSON_GetArraySize(value) == dimensions;
    *vector = vec_of(numbers.values);
    return ok;
}

static bool read_direction(const cJSON *value, int dimensions, Vec *direction) {
    if (!cJSON_IsString(value))
        return read_vector(value, dimensions, direction) && vec_length(*direction) > 0;
    const char *name = value->valuestring;
    double sign = *name == '-' ? -1 : 1;
    name += *name == '-' || *name == '+';
    int axis = (*name | ('a' ^ 'A')) - 'x';
    *direction = vec(0, 0, 0);
    if (axis < 0 || axis >= dimensions || name[1])
        return false;
    direction->e[axis] = sign;
    return true;
}

static bool read_set(const Parameter *parameter, const cJSON *value, unsigned *set) {
    if (!cJSON_IsArray(value))
        return false;
    for (const cJSON *item = value->child; item; item = item->next) {
        int index = choice_index(parameter, item);
        if (index < 0)
            return false;
        *set |= 1U << index;
    }
    return true;
}

static bool read_string(Reader *reader, const Parameter *parameter, const cJSON *value,
                        const char **string) {
    Text text = {0};
    if (parameter->type == TYPE_FORMULA && cJSON_IsNumber(value))
        text_number(&text, value->valuedouble);
    else if (cJSON_IsString(value) && value->valuestring[0] &&
             strlen(value->valuestring) <= STRING_LIMIT)
        text_add(&text, value->valuestring);
    else
        return refuse(reader, parameter, value);
    *string = text_check(&text, reader->error) ? arena_copy(reader->arena, text.data, reader->error)
                                               : NULL;
    text_free(&text);
    return *string != NULL;
}

/* Replaces `*string` by an absolute path. */
static bool resolve_path(Reader *reader, const char **string) {
    Path path = path_join(reader->folder, *string), absolute;
    if (strpbrk(*string, "\b\f\n\r\t") && !path_exists(path.string))
        return BAD_INPUT(reader->error,
                         "%s: a backslash before b, f, n, r or t is a control character in JSON; "
                         "in a path, write / or \\\\",
                         reader->path);
    for (char *c = path.string; !path_exists(path.string) && (c = strchr(c, '\\'));)
        *c = '/'; /* as written on Windows */
    const char *resolved = realpath(path.string, absolute.string) ? absolute.string : path.string;
    *string = arena_copy(reader->arena, resolved, reader->error);
    return *string != NULL;
}

static bool read_names(Reader *reader, const Parameter *parameter, const cJSON *value,
                       Names *names) {
    int count = cJSON_GetArraySize(value);
    if (!cJSON_IsArray(value) || count == 0 || count > MOST_NAMES)
        return refuse(reader, parameter, value);
    names->names =
        arena_allocate(reader->arena, (size_t)count + 1, sizeof *names->names, reader->error);
    for (const cJSON *item = value->child; names->names && item; item = item->next) {
        int index = parameter->choices ? choice_index(parameter, item) : 0;
        if (index < 0 || !cJSON_IsString(item))
            return refuse(reader, parameter, item);
        const char *name = parameter->choices
                               ? parameter->choices[index]
                               : arena_copy(reader->arena, item->valuestring, reader->error);
        if (!name)
            return false;
        names->names[names->count++] = name;
    }
    return names->names != NULL;
}

static bool read_formulas(Reader *reader, const Parameter *parameter, const cJSON *value,
                          Formulas *formulas) {
    static const Parameter by_axis[] = {
        {"x", TYPE_FORMULA, offsetof(Formulas, sources[0]), .fallback = "0"},
        {"y", TYPE_FORMULA, offsetof(Formulas, sources[1]), .fallback = "0"},
        {"z", TYPE_FORMULA, offsetof(Formulas, sources[2]), .fallback = "0"},
        {0}};
    bool list = cJSON_IsArray(value), ok = true;
    formulas->count = list ? cJSON_GetArraySize(value) : cJSON_IsObject(value) ? 3 : 1;
    if (cJSON_IsObject(value))
        return read_members(reader, by_axis, value, (char *)formulas);
    if (formulas->count == 0 || formulas->count > 3)
        return refuse(reader, parameter, value);
    for (int k = 0; ok && k < formulas->count; k++)
        ok = read_string(reader, by_axis, list ? cJSON_GetArrayItem(value, k) : value,
                         &formulas->sources[k]);
    return ok;
}

static bool read_object(Reader *reader, const Parameter *parameter, const cJSON *value,
                        char *base) {
    *(bool *)base = true;
    if (!(parameter->flags & ABRIDGED && cJSON_IsNumber(value)))
        return read_members(reader, parameter->members, value, base);
    cJSON *whole = cJSON_CreateObject();
    json_put_number(whole, parameter->members->key, value->valuedouble);
    bool ok = json_is_whole(whole, reader->error) &&
              read_members(reader, parameter->members, whole, base);
    cJSON_Delete(whole);
    return ok;
}

/* Counts a list's entries. One that holds a list of its own kind, as a shape in a union may, counts
 * as all the entries of that. */
static size_t count_entries(const Parameter *list, const cJSON *value) {
    size_t count = 0;
    for (const cJSON *item = cJSON_IsArray(value) ? value->child : NULL; item; item = item->next) {
        size_t inner = 0;
        for (const Parameter *member = list->members; member && member->key; member++)
            if (member->members == list->members)
                inner += count_entries(member, cJSON_GetObjectItemCaseSensitive(item, member->key));
        count += inner ? inner : 1;
    }
    return count;
}

static bool read_list(Reader *reader, const Parameter *parameter, const cJSON *value, List *list) {
    bool points = parameter->type == TYPE_POINTS;
    if (!cJSON_IsArray(value) || (points && cJSON_GetArraySize(value) < 3))
        return refuse(reader, parameter, value);
    size_t count = (size_t)cJSON_GetArraySize(value),
           size = points ? sizeof(Vec) : parameter->item_size;
    size_t limit = points ? POLYGON_LIMIT : (size_t)parameter->max;
    size_t in_all = count_entries(parameter, value);
    if (in_all > limit && parameter->members == shape_parameters)
        return BAD_INPUT(reader->error,
                         "%s: its %zu shapes, with those of the unions and differences in it, are "
                         "over the limit of %zu; join them into one mesh file, or share them among "
                         "several walls or regions",
                         reader->path, in_all, limit);
    if (count > limit)
        return BAD_INPUT(reader->error, "%s: %zu entries are over the limit of %zu", reader->path,
                         count, limit);
    list->items = arena_allocate(reader->arena, count, size, reader->error);
    bool ok = list->items != NULL;
    for (const cJSON *item = value->child; ok && item; item = item->next) {
        char index[24];
        snprintf(index, sizeof index, "%zu", list->count);
        size_t outer = enter(reader, index);
        void *entry = (char *)list->items + size * list->count++;
        if (points)
            ok = read_vector(item, 2, entry) || refuse(reader, parameter, item);
        else
            ok = read_members(reader, parameter->members, item, entry);
        reader->path[outer] = '\0';
    }
    return ok;
}

static bool read_value(Reader *reader, const Parameter *parameter, const cJSON *value,
                       void *field) {
    bool ok = false;
    switch (parameter->type) {
    case TYPE_NUMBER:
        ok = in_range(parameter, value);
        *(double *)field = ok ? value->valuedouble : NAN;
        ok |= parameter->flags & AUTOMATIC && cJSON_IsString(value) &&
              strcasecmp(value->valuestring, "auto") == 0;
        break;
    case TYPE_INTEGER:
        ok = in_range(parameter, value) && value->valuedouble == floor(value->valuedouble);
        *(int64_t *)field = ok ? (int64_t)value->valuedouble : -1;
        break;
    case TYPE_BOOLEAN:
        ok = cJSON_IsBool(value);
        *(bool *)field = cJSON_IsTrue(value);
        break;
    case TYPE_CHOICE:
        *(int *)field = choice_index(parameter, value);
        ok = *(int *)field >= 0;
        break;
    case TYPE_SET: ok = read_set(parameter, value, field); break;
    case TYPE_VECTOR: ok = read_vector(value, reader->dimensions, field); break;
    case TYPE_DIRECTION: ok = read_direction(value, reader->dimensions, field); break;
    case TYPE_NUMBERS: ok = collect_numbers(value, field); break;
    case TYPE_STRING:
    case TYPE_FORMULA: return read_string(reader, parameter, value, field);
    case TYPE_PATH:
        return read_string(reader, parameter, value, field) && resolve_path(reader, field);
    case TYPE_POINTS:
    case TYPE_LIST: return read_list(reader, parameter, value, field);
    case TYPE_FORMULAS: return read_formulas(reader, parameter, value, field);
    case TYPE_NAMES: return read_names(reader, parameter, value, field);
    case TYPE_OBJECT: return read_object(reader, parameter, value, field);
    }
    return ok || refuse(reader, parameter, value);
}

static bool read_absent(Reader *reader, const Parameter *parameter, void *field) {
    if (parameter->flags & REQUIRED) {
        Text expected = {0};
        describe_parameter(parameter, reader->dimensions, &expected);
        error_set(reader->error, VSPH_BAD_INPUT, "%s is missing; give %s. %s", reader->path,
                  text_string(&expected), parameter->help);
        text_free(&expected);
        return false;
    }
    if (parameter->fallback) {
        cJSON *fallback = json_parse(parameter->fallback, reader->error);
        bool ok = fallback && read_value(reader, parameter, fallback, field);
        cJSON_Delete(fallback);
        return ok;
    }
    if (parameter->type == TYPE_NUMBER)
        *(double *)field = NAN;
    else if (parameter->type == TYPE_INTEGER)
        *(int64_t *)field = -1;
    else if (parameter->type == TYPE_VECTOR || parameter->type == TYPE_DIRECTION)
        *(Vec *)field = vec(NAN, NAN, NAN);
    return true;
}

/* The group of the scene that has such a key: "integrator" for "alpha". */
static const char *owner_of(const char *key) {
    for (const Parameter *group = scene_parameters; group->key; group++)
        for (const Parameter *member = group->members; group->fallback && member && member->key;
             member++)
            if (strcmp(member->key, key) == 0)
                return group->key;
    return NULL;
}

static bool check_known(Reader *reader, const Parameter *table, const char *key) {
    const Parameter *nearest = table;
    for (const Parameter *parameter = table; parameter->key; parameter++) {
        if (strcmp(parameter->key, key) == 0)
            return true;
        if (edit_distance(key, parameter->key) < edit_distance(key, nearest->key))
            nearest = parameter;
    }
    enter(reader, key);
    error_set(reader->error, VSPH_BAD_INPUT, "unknown key \"%s\"; ", reader->path);
    if (nearest->key && (size_t)edit_distance(key, nearest->key) <= 1 + strlen(nearest->key) / 4)
        error_add(reader->error, "did you mean \"%s\"?", nearest->key);
    else if (owner_of(key))
        error_add(reader->error, "did you mean \"%s.%s\"?", owner_of(key), key);
    else
        for (const Parameter *parameter = table; parameter->key; parameter++)
            error_add(reader->error, "%s%s", parameter == table ? "the keys here are " : ", ",
                      parameter->key);
    return false;
}

static bool read_members(Reader *reader, const Parameter *table, const cJSON *object, char *base) {
    if (!cJSON_IsObject(object)) {
        if (!reader->path[0])
            enter(reader, "the scene");
        return refuse(reader, &(Parameter){.type = TYPE_OBJECT, .members = table}, object);
    }
    for (const cJSON *member = object->child; member; member = member->next)
        if (!check_known(reader, table, member->string))
            return false;
    for (const Parameter *parameter = table; parameter->key; parameter++) {
        const cJSON *value = cJSON_GetObjectItemCaseSensitive(object, parameter->key);
        void *field = base + parameter->offset;
        size_t outer = enter(reader, parameter->key);
        if (!(value ? read_value(reader, parameter, value, field)
                    : read_absent(reader, parameter, field)))
            return false;
        reader->path[outer] = '\0';
    }
    return true;
}

bool scene_from_json(const cJSON *root, const char *folder, Scene *scene, Arena *arena,
                     vsph_error *error) {
    if (json_number(root, "version") > SCENE_VERSION)
        return BAD_INPUT(error,
                         "version: this scene is in format %g, and this release reads up to %d; "
                         "upgrade vsph-cl",
                         json_number(root, "version"), SCENE_VERSION);
    Reader reader = {.folder = folder,
                     .dimensions = json_number(root, "dimensions") == 3 ? 3 : 2,
                     .arena = arena,
                     .error = error};
    *scene = (Scene){0};
    return read_members(&reader, scene_parameters, root, (char *)scene);
}
