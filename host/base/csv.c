#include "base/csv.h"

#include "base/file.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { TITLE_LIMIT = 100 }; /* lines before the header */

typedef struct {
    const char *const *known;
    char separator; /* a space stands for any run of blanks */
    char *fields[CSV_COLUMN_LIMIT];
    bool wanted[CSV_COLUMN_LIMIT];
    size_t count, line;
    size_t comma_line, point_line; /* the first to use each decimal mark */
    size_t value_capacity, line_capacity;
    bool out_of_memory;
} Reader;

/* Cuts off the next line. A line break inside quotes belongs to its field. */
static char *take_line(char **cursor, size_t *line_number) {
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

/* Splits in place, unquoting and trimming. Empty fields at the end do not count. */
static void split(Reader *reader, char *line) {
    char separator = reader->separator;
    size_t count = 0;
    reader->count = 0;
    for (bool more = true; more && count < CSV_COLUMN_LIMIT;) {
        line = skip_blanks(line, separator);
        char *field = line, *out = line, *trimmed = line;
        bool quoted = false;
        while (*line && (quoted || !(*line == separator || (separator == ' ' && *line == '\t')))) {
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

static bool is_si_unit(const char *unit) {
    static const char *const units[] = {
        "m",   "s",      "sec",     "m/s",      "kg", "kg/m", "kg/m3", "kg/m^3", "kg/m\xC2\xB3",
        "deg", "degree", "degrees", "\xC2\xB0", "-",  ""};
    unit += strspn(unit, " ([");
    size_t length = strcspn(unit, ")]");
    for (size_t k = 0; k < COUNT_OF(units); k++)
        if (strlen(units[k]) == length && strncasecmp(unit, units[k], length) == 0)
            return true;
    return false;
}

/* The known name that a heading such as "X (m)" stands for, and its unit. */
static const char *known_name(const char *const *known, const char *heading, const char **unit) {
    heading += strspn(heading, "# ");
    size_t length = strcspn(heading, "([");
    *unit = heading + length;
    while (length && heading[length - 1] == ' ')
        length--;
    if (length == 4 && strncasecmp(heading, "time", 4) == 0)
        length = 1;
    for (; *known; known++)
        if (strlen(*known) == length && strncasecmp(heading, *known, length) == 0)
            return *known;
    return NULL;
}

/* The length of a "#" before the headings, as NumPy and gnuplot write them. */
static size_t comment_mark(const char *line) {
    return *line == '#' && !strchr(",;\t|", line[1]);
}

/* How many known columns the line names with this separator; 0 without the first of them. */
static int header_score(Reader *reader, const char *line, Text *copy) {
    copy->length = 0;
    text_add(copy, line + comment_mark(line));
    reader->out_of_memory |= copy->failed;
    if (copy->failed)
        return 0;
    split(reader, copy->data);
    int score = 0;
    bool has_first = false;
    for (size_t k = 0; k < reader->count; k++) {
        const char *unit, *name = known_name(reader->known, reader->fields[k], &unit);
        score += name != NULL;
        has_first |= name == reader->known[0];
    }
    /* Spaces are a last resort, or a title such as "Values of x and y" would pass. */
    return has_first && (reader->separator != ' ' || 4 * (size_t)score >= 3 * reader->count) ? score
                                                                                             : 0;
}

static bool choose_separator(Reader *reader, const char *line) {
    Text copy = {0};
    int best_score = 0;
    char best = ',';
    for (const char *separator = ",;\t| "; *separator; separator++) {
        reader->separator = *separator;
        int score = header_score(reader, line, &copy);
        if (score > best_score) {
            best_score = score;
            best = *separator;
        }
    }
    text_free(&copy);
    reader->separator = best;
    return best_score > 0;
}

/* An ignored column must not be a slip for one that matters. */
static bool check_ignored(const Reader *reader, const char *heading, vsph_error *error) {
    for (const char *const *name = reader->known; name && *name; name++) {
        size_t length = strlen(*name);
        bool with_unit = strncasecmp(heading, *name, length) == 0 && heading[length] &&
                         strchr("_ /", heading[length]);
        if (with_unit || (strlen(heading) > 2 && length > 1 &&
                          edit_distance(heading, *name) <= 1 + (length > 4)))
            return BAD_INPUT(error, "unknown column \"%s\"; did you mean \"%s\"?", heading, *name);
    }
    return true;
}

static bool read_header(Reader *reader, char *line, Csv *csv, vsph_error *error) {
    split(reader, line + comment_mark(line));
    if (reader->count == CSV_COLUMN_LIMIT)
        return BAD_INPUT(error, "over the limit of %d columns", CSV_COLUMN_LIMIT - 1);
    csv->names = arena_allocate(&csv->arena, reader->count, sizeof *csv->names, error);
    if (!csv->names)
        return false;
    for (size_t k = 0; k < reader->count; k++) {
        const char *heading = reader->fields[k], *unit = "";
        const char *name = reader->known ? known_name(reader->known, heading, &unit) : heading;
        if (name && !is_si_unit(unit))
            return BAD_INPUT(error, "column \"%s\": convert it to SI units (angles to degrees)",
                             heading);
        if (name && reader->known && csv_column(csv, name) >= 0)
            return BAD_INPUT(error, "two columns are named \"%s\"; keep only one", name);
        if (!name && !check_ignored(reader, heading, error))
            return false;
        reader->wanted[k] = name != NULL;
        csv->names[k] = arena_copy(&csv->arena, name ? name : "", error);
        if (!csv->names[csv->columns++])
            return false;
    }
    return true;
}

static bool read_number(Reader *reader, char *field, const char *name, double *value,
                        vsph_error *error) {
    if (!reader->known) {
        *value = *field ? parse_number(field, NULL) : NAN;
        return true;
    }
    char shown[48], *end;
    snprintf(shown, sizeof shown, "%s", field);
    if (strncmp(field, "\xE2\x88\x92", 3) == 0) { /* a typeset minus sign */
        field += 2;
        *field = '-';
    }
    char *comma = strchr(field, ',');
    size_t *first_use = comma                ? &reader->comma_line
                        : strchr(field, '.') ? &reader->point_line
                                             : NULL;
    if (comma)
        *comma = '.';
    *value = parse_number(field, &end);
    if (end == field || *end || !isfinite(*value) || strpbrk(field, "xX"))
        return BAD_INPUT(error,
                         "column \"%s\" holds \"%s\"; give a finite number, with no unit or "
                         "thousands separator",
                         name, shown);
    if (first_use && !*first_use)
        *first_use = reader->line;
    if (reader->comma_line && reader->point_line)
        return BAD_INPUT(error,
                         "the decimal mark is ambiguous: a comma on line %zu and a point on "
                         "line %zu; use one, with no thousands separators",
                         reader->comma_line, reader->point_line);
    return true;
}

static bool is_unit_row(const Reader *reader, const Csv *csv) {
    for (size_t k = 0; k < reader->count && k < csv->columns; k++)
        if (reader->wanted[k] && !is_si_unit(reader->fields[k]))
            return false;
    return reader->known && csv->rows == 0;
}

/* A row that starts with a spreadsheet's error, such as #N/A, #DIV/0! or ####, is no comment. */
static bool is_comment(const Reader *reader, const char *line) {
    line += strspn(line, " \t");
    if (*line != '#')
        return false;
    const char ends[] = {reader->separator, ' ', '\0'};
    size_t length = strcspn(line, ends);
    return length == 1 || line[length] != reader->separator || strchr("+-.0123456789", line[1]) ||
           strcspn(line, "abcdefghijklmnopqrstuvwxyz") < length;
}

static bool read_row(Reader *reader, char *line, Csv *csv, vsph_error *error) {
    if (is_comment(reader, line))
        return true;
    split(reader, line);
    if (reader->count == 0 || is_unit_row(reader, csv))
        return true;
    if (reader->count > csv->columns)
        return BAD_INPUT(error, "%zu fields under %zu headings%s", reader->count, csv->columns,
                         reader->separator == ','
                             ? "; with decimal commas, separate fields by semicolons"
                             : "; give each column a heading");
    if (!reserve(&csv->values, &reader->value_capacity, (csv->rows + 1) * csv->columns,
                 sizeof *csv->values, error) ||
        !reserve(&csv->lines, &reader->line_capacity, csv->rows + 1, sizeof *csv->lines, error))
        return false;
    double *row = csv->values + csv->rows * csv->columns;
    for (size_t k = 0; k < csv->columns; k++) {
        char blank[1] = "";
        row[k] = NAN;
        if (reader->wanted[k] && !read_number(reader, k < reader->count ? reader->fields[k] : blank,
                                              csv->names[k], &row[k], error))
            return false;
    }
    csv->lines[csv->rows++] = reader->line;
    return true;
}

static bool read_table(Reader *reader, char *source, Csv *csv, vsph_error *error) {
    char *line = take_line(&source, &reader->line);
    while (line && reader->known && !choose_separator(reader, line))
        line = reader->line < TITLE_LIMIT ? take_line(&source, &reader->line) : NULL;
    if (reader->out_of_memory)
        return OUT_OF_MEMORY(error);
    if (!line)
        return BAD_INPUT(error,
                         "no header; start with a line that names the columns, \"%s\" among them",
                         reader->known ? reader->known[0] : "time");
    bool ok = read_header(reader, line, csv, error);
    while (ok && (line = take_line(&source, &reader->line)))
        ok = read_row(reader, line, csv, error);
    return ok || FAIL_IN(error, "line %zu", reader->line);
}

bool csv_parse(char *source, const char *const *known, Csv *csv, vsph_error *error) {
    *csv = (Csv){0};
    Reader *reader = allocate(1, sizeof *reader, error);
    if (!reader)
        return false;
    reader->known = known;
    reader->separator = ',';
    bool ok = read_table(reader, source, csv, error);
    free(reader);
    if (!ok)
        csv_free(csv);
    return ok;
}

bool csv_read(const char *path, const char *const *known, Csv *csv, vsph_error *error) {
    *csv = (Csv){0};
    Text source;
    bool guessed;
    if (!read_text(path, CSV_SIZE_LIMIT, &source, &guessed, error))
        return false;
    bool ok = csv_parse(source.data, known, csv, error) || FAIL_IN(error, "%s", path);
    if (!ok)
        advise_on_encoding(guessed, error);
    text_free(&source);
    return ok;
}

bool csv_read_results(const char *path, Csv *csv, vsph_error *error) {
    return csv_read(path, NULL, csv, error);
}

int csv_column(const Csv *csv, const char *name) {
    for (size_t k = 0; k < csv->columns; k++)
        if (strcmp(csv->names[k], name) == 0)
            return (int)k;
    return -1;
}

void csv_free(Csv *csv) {
    free(csv->values);
    free(csv->lines);
    arena_free(&csv->arena);
    *csv = (Csv){0};
}
