/* A growing string, and numbers as text whatever the locale. */
#pragma once

#include "base/error.h"

/* Starts as {0}. Running out of memory sets `failed`, so that writers need check only once. */
typedef struct {
    char *data; /* NUL-terminated once anything is added */
    size_t length, capacity;
    bool failed;
} Text;

void text_append(Text *text, const void *bytes, size_t length);
void text_add(Text *text, const char *string);
void text_format(Text *text, const char *format, ...) PRINTF_LIKE(2, 3);

/* With the fewest digits that read back as the same double. */
void text_number(Text *text, double value);

/* Quoted where needed, and guarded so that no spreadsheet takes it for a formula. */
void text_csv_field(Text *text, const char *field);
void text_base64(Text *text, const void *bytes, size_t length);
bool text_check(const Text *text, vsph_error *error);
void text_free(Text *text);

static inline const char *text_string(const Text *text) {
    return text->data ? text->data : "";
}

/* strtod with a decimal point. */
double parse_number(const char *string, char **end);

/* The Damerau-Levenshtein distance between two words, ignoring case. */
int edit_distance(const char *a, const char *b);

/* For qsort and bsearch over an array of strings. */
int compare_strings(const void *a, const void *b);

bool starts_with(const char *string, const char *prefix);
bool ends_with(const char *string, const char *suffix); /* ignoring case */

/* Whether the `length` bytes at `word` are in the space-separated list `words`, ignoring case. */
bool is_among_words(const char *word, size_t length, const char *words);
