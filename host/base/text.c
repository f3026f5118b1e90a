#include "base/text.h"

#include "base/c_locale.h"
#include "base/memory.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool make_room(Text *text, size_t extra) {
    vsph_error ignored;
    if (!text->failed &&
        !reserve(&text->data, &text->capacity, text->length + extra + 1, 1, &ignored))
        text->failed = true;
    return !text->failed;
}

void text_append(Text *text, const void *bytes, size_t length) {
    if (!make_room(text, length))
        return;
    if (length)
        memcpy(text->data + text->length, bytes, length);
    text->length += length;
    text->data[text->length] = '\0';
}

void text_add(Text *text, const char *string) {
    text_append(text, string, strlen(string));
}

void text_format(Text *text, const char *format, ...) {
    locale_t previous = use_c_locale();
    size_t needed = 64;
    while (make_room(text, needed)) {
        size_t room = text->capacity - text->length;
        va_list arguments;
        va_start(arguments, format);
        int written = vsnprintf(text->data + text->length, room, format, arguments);
        va_end(arguments);
        text->failed = written < 0;
        needed = (size_t)written;
        if (needed < room) {
            text->length += needed;
            break;
        }
    }
    uselocale(previous);
}

void text_number(Text *text, double value) {
    char digits[32];
    locale_t previous = use_c_locale();
    for (int precision = 15; precision <= 17; precision++) {
        snprintf(digits, sizeof digits, "%.*g", precision, value);
        if (strtod(digits, NULL) == value)
            break;
    }
    uselocale(previous);
    text_add(text, digits);
}

/* A spreadsheet may drop blanks before it looks for a formula. A no-break space has two bytes. */
static bool may_pass_for_formula(const char *field) {
    char *end;
    parse_number(field, &end);
    const char *first = field + strspn(field, " \t\r\n\v\f\xC2\xA0");
    return *end && (strchr("\t\r", *field) || (*first && strchr("=+-@", *first)));
}

void text_csv_field(Text *text, const char *field) {
    bool formula = may_pass_for_formula(field);
    bool quoted = strpbrk(field, ",;\"\t\r\n") != NULL || *field == ' ';
    text_add(text, quoted ? "\"" : "");
    text_add(text, formula ? "'" : "");
    for (const char *c = field; *c; c++) {
        text_append(text, c, 1);
        if (*c == '"')
            text_append(text, c, 1);
    }
    text_add(text, quoted ? "\"" : "");
}

void text_base64(Text *text, const void *bytes, size_t length) {
    static const char alphabet[] =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    const unsigned char *source = bytes;
    if (!make_room(text, (length + 2) / 3 * 4))
        return;
    for (size_t at = 0; at < length; at += 3) {
        size_t left = length - at;
        unsigned bits = 0;
        for (size_t k = 0; k < 3; k++)
            bits = bits << 8 | (k < left ? source[at + k] : 0U);
        for (size_t k = 0; k < 4; k++)
            text->data[text->length++] =
                (char)(k <= left ? alphabet[bits >> (18 - 6 * k) & 63] : '=');
    }
    text->data[text->length] = '\0';
}

bool text_check(const Text *text, vsph_error *error) {
    return !text->failed || OUT_OF_MEMORY(error);
}

void text_free(Text *text) {
    free(text->data);
    *text = (Text){0};
}

double parse_number(const char *string, char **end) {
    locale_t previous = use_c_locale();
    double value = strtod(string, end);
    uselocale(previous);
    return value;
}

static int smaller(int a, int b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

int edit_distance(const char *a, const char *b) {
    enum { LONGEST = 40 };
    int rows = (int)strnlen(a, LONGEST), columns = (int)strnlen(b, LONGEST);
    int cost[LONGEST + 1][LONGEST + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            cost[i][j] = smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1,
                                 cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    return cost[rows][columns];
}

int compare_strings(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

bool starts_with(const char *string, const char *prefix) {
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

bool ends_with(const char *string, const char *suffix) {
    size_t length = strlen(string), tail = strlen(suffix);
    return length >= tail && strcasecmp(string + length - tail, suffix) == 0;
}

bool is_among_words(const char *word, size_t length, const char *words) {
    for (size_t own; *words; words += own + (words[own] == ' ')) {
        own = strcspn(words, " ");
        if (own == length && strncasecmp(word, words, length) == 0)
            return true;
    }
    return false;
}
