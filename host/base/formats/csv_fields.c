#include "base/formats/csv_fields.h"

#include <ctype.h>
#include <string.h>

char *csv_take_line(char **cursor, size_t *line_number) {
    char *line = *cursor;
    if (!*line)
        return NULL;
    char *end = line;
    size_t breaks = 0;
    for (; *end && *end != '\n'; end++) {
        bool opens = *end == '"' && (end == line || strchr(",;\t|\"", end[-1]));
        for (char *close = opens ? strchr(end + 1, '"') : NULL; close && end < close; end++)
            breaks += *end == '\n';
    }
    *cursor = *end ? end + 1 : end;
    *end = '\0';
    *line_number += 1 + breaks;
    return line;
}

static size_t blank_length(const char *c, char separator) {
    if (strncmp(c, "\xC2\xA0", 2) == 0)
        return 2;
    return *c == ' ' || (*c == '\t' && separator != '\t');
}

static char *skip_blanks(char *c, char separator) {
    while (blank_length(c, separator))
        c += blank_length(c, separator);
    return c;
}

/* Between blanks, a unit in brackets stays with its heading, as in "x (m)  y (m)". */
static bool ends_field(const char *field, char *c, char separator) {
    if (separator != ' ')
        return *c == separator;
    if (*c != ' ' && *c != '\t')
        return false;
    char next = *skip_blanks(c, separator);
    return !isalpha((unsigned char)*field) || (next != '(' && next != '[');
}

void csv_split(CsvReader *reader, char *line) {
    char separator = reader->separator;
    size_t count = 0;
    reader->count = 0;
    for (bool more = true; more && count < CSV_COLUMN_LIMIT;) {
        line = skip_blanks(line, separator);
        char *field = line, *out = line, *trimmed = line;
        bool quoted = false;
        while (*line && (quoted || !ends_field(field, line, separator))) {
            size_t blank = blank_length(line, separator);
            if (*line == '"' && !(quoted && line[1] == '"')) {
                quoted = !quoted;
                line++;
            } else if (blank) {
                *out++ = ' ';
                line += blank;
            } else {
                line += *line == '"';
                *out++ = *line++;
                trimmed = out;
            }
        }
        more = *line++ != '\0';
        *trimmed = '\0';
        reader->fields[count++] = skip_blanks(field, separator);
        if (trimmed > field)
            reader->count = count;
    }
}

/* A row that starts with a spreadsheet's error, such as #N/A, #DIV/0! or ####, is no comment. */
bool csv_is_comment(const CsvReader *reader, const char *line) {
    line += strspn(line, " \t");
    if (*line != '#')
        return false;
    const char ends[] = {reader->separator, ' ', '\0'};
    size_t length = strcspn(line, ends);
    return length == 1 || line[length] != reader->separator || strchr("+-.0123456789", line[1]) ||
           strcspn(line, "abcdefghijklmnopqrstuvwxyz") < length;
}
