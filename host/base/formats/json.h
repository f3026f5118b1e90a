/* Reading, printing and editing JSON, on top of cJSON. */
#pragma once

#include "base/text.h"

#include <cjson/cJSON.h>

/* The largest file in bytes, and the deepest nesting. Both are far beyond any real scene. */
enum { JSON_SIZE_LIMIT = 16 << 20, JSON_DEPTH_LIMIT = 32 };

/* Allows comments and trailing commas, and refuses duplicate keys. Errors give line and column. */
cJSON *json_parse(const char *source, vsph_error *error);
cJSON *json_read(const char *path, vsph_error *error);

/* json_read for a file that a user wrote. It also refuses keys and strings that are not valid
 * UTF-8. */
cJSON *json_read_input(const char *path, vsph_error *error);

/* Numbers read back exactly, and no string can close an HTML tag. `indent` < 0 gives one line. */
void json_print(Text *text, const cJSON *value, int indent);
void json_print_string(Text *text, const char *string);

/* Writes the value as a whole file, and deletes it. */
bool json_write(const char *path, cJSON *value, vsph_error *error);

/* The value at a dotted path of keys; NULL, NaN or "" if there is none of that type. */
const cJSON *json_find(const cJSON *root, const char *path);
double json_number(const cJSON *root, const char *path);
const char *json_string(const cJSON *root, const char *path);

/* Adds `item` to an object, or with no `key` to a list, and returns it. cJSON by itself silently
 * drops an item when memory runs out. Here the parent is marked invalid instead, so that
 * json_is_whole, json_print and json_write fail later. `parent` or `item` may be NULL from an
 * earlier failure. */
cJSON *json_put(cJSON *parent, const char *key, cJSON *item);
void json_put_number(cJSON *parent, const char *key, double number);
void json_put_numbers(cJSON *parent, const char *key, const double *numbers, size_t count);
void json_put_string(cJSON *parent, const char *key, const char *string);
bool json_is_whole(const cJSON *value, vsph_error *error);

/* Applies "dotted.path=value". A value that is not JSON is a string; null removes the key. */
bool json_assign(cJSON *root, const char *assignment, vsph_error *error);
