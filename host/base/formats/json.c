#include "base/formats/json.h"

#include "base/c_locale.h"
#include "base/file.h"
#include "base/formats/encoding.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { KEY_LIMIT = 1000 }; /* in one object; keeps the search for duplicates quick */

static bool fail_at(const char *source, size_t offset, const char *problem, vsph_error *error) {
    size_t line = 1, column = 1, line_start = 0;
    for (size_t i = 0; i < offset && source[i]; i++) {
        bool continuation = ((unsigned char)source[i] & 0xC0) == 0x80;
        column = source[i] == '\n' ? 1 : column + !continuation;
        line += source[i] == '\n';
        line_start = source[i] == '\n' ? i + 1 : line_start;
    }
    error_set(error, VSPH_BAD_INPUT, "line %zu, column %zu: %s", line, column, problem);
    advise_on_encoding(source + line_start, error);
    return false;
}

/* The index of the quote that closes the string opened at `start`, or of the line's end. */
static size_t string_end(const char *source, size_t start) {
    size_t i = start + 1;
    while (source[i] && source[i] != '"' && source[i] != '\n')
        i += source[i] == '\\' && source[i + 1] ? 2 : 1;
    return i;
}

/* cJSON takes a \u with no four digits after it for the end of the string, as it does \u0000. */
static bool check_escapes(const char *source, size_t start, size_t end, vsph_error *error) {
    for (size_t i = start; i < end; i++) {
        if (source[i] != '\\')
            continue;
        const char *escape = source + ++i;
        bool is_code = *escape == 'u' && strspn(escape + 1, "0123456789abcdefABCDEF") >= 4 &&
                       !starts_with(escape, "u0000");
        if (!is_code && !strchr("\"\\/bfnrt", *escape))
            return fail_at(source, i - 1,
                           "this backslash begins no escape of JSON; in a path, write / or \\\\",
                           error);
    }
    return true;
}

/* Overwrites comments and trailing commas with spaces, so that positions stay true. */
static bool blank_extensions(char *json, const char *source, vsph_error *error) {
    size_t last = 0, before_last = 0; /* offsets of the last two characters that are not blank */
    int depth = 0;
    for (size_t i = 0; json[i]; i++) {
        if (json[i] == '/' && (json[i + 1] == '/' || json[i + 1] == '*')) {
            const char *close = json[i + 1] == '*' ? strstr(json + i + 2, "*/") : NULL;
            if (json[i + 1] == '*' && !close)
                return fail_at(source, i, "this comment never ends; close it with */", error);
            size_t length = close ? (size_t)(close - json) + 2 - i : strcspn(json + i, "\n");
            memset(json + i, ' ', length);
        } else if (strncmp(json + i, "\xC2\xA0", 2) == 0) { /* a no-break space, from a web page */
            memset(json + i, ' ', 2);
        }
        if (isspace((unsigned char)json[i]))
            continue;
        if (json[i] == '"') {
            size_t start = i;
            i = string_end(json, i);
            if (json[i] != '"')
                return fail_at(source, start, "syntax error: this string has no closing quote",
                               error);
            if (!check_escapes(source, start, i, error))
                return false;
        } else if (json[i] == '{' || json[i] == '[') {
            if (++depth > JSON_DEPTH_LIMIT)
                return fail_at(source, i, "nested deeper than the limit of 32 levels", error);
        } else if (json[i] == '}' || json[i] == ']') {
            depth--;
            if (json[last] == ',' && !strchr("[{,", json[before_last]))
                json[last] = ' ';
        }
        before_last = last;
        last = i;
    }
    return true;
}

/* Moves `cursor` past the next key in the text, and returns where that key began. */
static size_t next_key(const char *json, size_t *cursor) {
    for (;;) {
        size_t start = *cursor + strcspn(json + *cursor, "\"");
        if (!json[start])
            return start;
        *cursor = string_end(json, start) + 1;
        if (json[*cursor + strspn(json + *cursor, " \t\r\n")] == ':')
            return start;
    }
}

static bool check_keys(const cJSON *value, const char *json, const char *source, size_t *cursor,
                       vsph_error *error) {
    int count = 0;
    for (const cJSON *child = value->child; child; child = child->next) {
        if (cJSON_IsObject(value)) {
            size_t start = next_key(json, cursor);
            if (++count > KEY_LIMIT)
                return fail_at(source, start, "over the limit of 1000 keys in one object", error);
            if (cJSON_GetObjectItemCaseSensitive(value, child->string) != child) {
                char problem[160];
                snprintf(problem, sizeof problem, "duplicate key \"%.80s\"; keep only one",
                         child->string);
                return fail_at(source, start, problem, error);
            }
        }
        if (!check_keys(child, json, source, cursor, error))
            return false;
    }
    return true;
}

/* Parses `json`, which is `source` with its comments and trailing commas blanked. */
static cJSON *parse_plain(const char *json, const char *source, vsph_error *error) {
    const char *stop = json;
    locale_t previous = use_c_locale(); /* cJSON reads numbers with strtod */
    errno = 0;
    cJSON *root = cJSON_ParseWithOpts(json, &stop, true);
    int failure = errno;
    uselocale(previous);
    if (root && check_keys(root, json, source, &(size_t){0}, error))
        return root;
    if (!root && failure == ENOMEM)
        error_out_of_memory(error, 0);
    else if (!root)
        fail_at(source, (size_t)(stop - json),
                *stop ? "syntax error; look for a missing comma, colon, bracket or straight "
                        "double quote, and write numbers with a decimal point"
                      : "syntax error: the text ends too soon; close every { and [",
                error);
    cJSON_Delete(root);
    return NULL;
}

cJSON *json_parse(const char *source, vsph_error *error) {
    Text json = {0};
    text_add(&json, source);
    cJSON *root = text_check(&json, error) && blank_extensions(json.data, source, error)
                      ? parse_plain(json.data, source, error)
                      : NULL;
    text_free(&json);
    return root;
}

cJSON *json_read(const char *path, vsph_error *error) {
    Text source;
    if (!read_text(path, JSON_SIZE_LIMIT, &source, error))
        return NULL;
    cJSON *root = json_parse(source.data, error);
    if (!root)
        error_prefix(error, "%s", path);
    text_free(&source);
    return root;
}

/* The first key or string that holds an undecoded byte, or NULL. A "description" may hold one,
 * since it has no effect on the run. */
static const char *find_undecoded(const cJSON *value) {
    if (value->string && strcmp(value->string, "description") == 0)
        return NULL;
    if (value->string && strstr(value->string, UNDECODED))
        return value->string;
    const char *found =
        cJSON_IsString(value) && strstr(value->valuestring, UNDECODED) ? value->valuestring : NULL;
    for (const cJSON *child = value->child; child && !found; child = child->next)
        found = find_undecoded(child);
    return found;
}

cJSON *json_read_input(const char *path, vsph_error *error) {
    cJSON *root = json_read(path, error);
    const char *garbled = root ? find_undecoded(root) : NULL;
    if (!garbled)
        return root;
    error_set(error, VSPH_BAD_INPUT, "%s: the text \"%.80s\" is not UTF-8; save the file as UTF-8",
              path, garbled);
    cJSON_Delete(root);
    return NULL;
}

void json_print_string(Text *text, const char *string) {
    text_add(text, "\"");
    for (const char *c = string; *c; c++) {
        if (*c == '"' || *c == '\\')
            text_format(text, "\\%c", *c);
        else if ((unsigned char)*c < ' ' || *c == '<')
            text_format(text, "\\u%04x", (unsigned)*c);
        else
            text_append(text, c, 1);
    }
    text_add(text, "\"");
}

static void print_children(Text *text, const cJSON *value, int indent) {
    bool object = cJSON_IsObject(value);
    bool one_line = indent < 0 || !value->child || (!object && !value->child->child);
    text_add(text, object ? "{" : "[");
    for (const cJSON *child = value->child; child; child = child->next) {
        if (!one_line)
            text_format(text, "\n%*s", indent + 2, "");
        if (object) {
            json_print_string(text, child->string);
            text_add(text, ": ");
        }
        json_print(text, child, one_line ? -1 : indent + 2);
        if (child->next)
            text_add(text, one_line ? ", " : ",");
    }
    if (!one_line)
        text_format(text, "\n%*s", indent, "");
    text_add(text, object ? "}" : "]");
}

void json_print(Text *text, const cJSON *value, int indent) {
    if (!value)
        text_add(text, "null");
    else if (cJSON_IsInvalid(value))
        text->failed = true;
    else if (cJSON_IsObject(value) || cJSON_IsArray(value))
        print_children(text, value, indent);
    else if (cJSON_IsString(value))
        json_print_string(text, value->valuestring);
    else if (cJSON_IsNumber(value) && isfinite(value->valuedouble))
        text_number(text, value->valuedouble);
    else
        text_add(text, cJSON_IsTrue(value) ? "true" : cJSON_IsFalse(value) ? "false" : "null");
}

bool json_write(const char *path, cJSON *value, vsph_error *error) {
    Text text = {.failed = !value};
    json_print(&text, value, 0);
    text_add(&text, "\n");
    cJSON_Delete(value);
    return write_text(path, &text, error);
}

const cJSON *json_find(const cJSON *root, const char *path) {
    while (root && *path) {
        char key[64];
        size_t length = strcspn(path, ".");
        snprintf(key, sizeof key, "%.*s", (int)length, path);
        root = cJSON_GetObjectItemCaseSensitive(root, key);
        path += length + (path[length] == '.');
    }
    return root;
}

double json_number(const cJSON *root, const char *path) {
    const cJSON *value = json_find(root, path);
    return cJSON_IsNumber(value) ? value->valuedouble : NAN;
}

const char *json_string(const cJSON *root, const char *path) {
    const cJSON *value = json_find(root, path);
    return cJSON_IsString(value) ? value->valuestring : "";
}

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

/* Sets the entry at the dotted `path` under `parent` to a copy of `value`. `path` is modified. */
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
