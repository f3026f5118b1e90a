#include "base/csv.h"

#include "base/encoding.h"
#include "base/formats.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    CsvLayout layout;
    char separator; /* a space stands for any run of blanks */
    char *fields[CSV_COLUMN_LIMIT];
    const CsvColumn *columns[CSV_COLUMN_LIMIT]; /* NULL for one that is not known */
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

/* Between blanks, a unit in brackets stays with its heading, as in "x (m)  y (m)". */
static bool ends_field(const char *field, char *c, char separator) {
    if (separator != ' ')
        return *c == separator;
    if (*c != ' ' && *c != '\t')
        return false;
    char next = *skip_blanks(c, separator);
    return !isalpha((unsigned char)*field) || (next != '(' && next != '[');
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

static bool is_name_of(const CsvColumn *column, const char *name, size_t length) {
    return is_among_words(name, length, column->name) ||
           is_among_words(name, length, column->aliases);
}

/* The known column that a heading such as "X (m)" or "north_ft" stands for, and its unit. */
static const CsvColumn *known_column(const CsvColumn *known, const char *heading,
                                     const char **unit) {
    heading += strspn(heading, "#/ ");
    for (; known->name; known++) {
        size_t length = strlen(heading);
        if (!is_name_of(known, heading, length))
            length = (size_t)(unit_in_heading(heading, known->quantity) - heading);
        *unit = heading + length;
        while (length && strchr("_ /-.", heading[length - 1]))
            length--;
        if (is_name_of(known, heading, length))
            return known;
    }
    return NULL;
}

/* The length of a "#" before the headings, as NumPy and gnuplot write them. */
static size_t comment_mark(const char *line) {
    return *line == '#' && !strchr(",;\t|", line[1]);
}

/* Leaves the line whole. */
static void split_copy(Reader *reader, const char *line, Text *copy) {
    copy->length = 0;
    text_add(copy, line + comment_mark(line));
    reader->out_of_memory |= copy->failed;
    reader->count = 0;
    if (!copy->failed)
        split(reader, copy->data);
}

/* How many known columns the line names with this separator; 0 without the first of them. */
static int header_score(Reader *reader, const char *line, Text *copy) {
    split_copy(reader, line, copy);
    int score = 0;
    bool has_first = false;
    for (size_t k = 0; k < reader->count; k++) {
        const char *unit;
        const CsvColumn *column = known_column(reader->layout.known, reader->fields[k], &unit);
        score += column != NULL;
        has_first |= column == reader->layout.known;
    }
    /* Spaces are a last resort, or a title such as "Values of x and y" would pass. */
    return has_first && (reader->separator != ' ' || 4 * (size_t)score >= 3 * reader->count) ? score
                                                                                             : 0;
}

static bool is_number(const char *field) {
    field += strncmp(field, "\xE2\x88\x92", 3) == 0 ? 3 : 0;
    size_t length = strlen(field), marks = 0;
    for (size_t k = 0; k < length; k++)
        marks += field[k] == ',' || field[k] == '.';
    return strspn(field, "+-.,0123456789eE") == length && marks <= 1 &&
           isdigit((unsigned char)field[strspn(field, "+-.,")]) && field[length - 1] != ',';
}

/* How many numbers the line has with this separator; 0 unless they are half of it, and lead. */
static int row_score(Reader *reader, const char *line, Text *copy) {
    split_copy(reader, line, copy);
    size_t score = 0;
    for (size_t k = 0; k < reader->count; k++)
        score += is_number(reader->fields[k]);
    bool is_row = *line != '#' && reader->count > 1 && is_number(reader->fields[0]) &&
                  2 * score >= reader->count;
    return is_row ? (int)score + (score == reader->count ? CSV_COLUMN_LIMIT : 0) : 0;
}

static bool choose_separator(Reader *reader, const char *line,
                             int (*score_of)(Reader *, const char *, Text *)) {
    Text copy = {0};
    int best_score = 0;
    char best = ',';
    for (const char *separator = ",;\t| "; *separator; separator++) {
        reader->separator = *separator;
        int score = score_of(reader, line, &copy);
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
static bool check_ignored(const CsvColumn *known, const char *heading, vsph_error *error) {
    for (; known->name; known++) {
        size_t length = strlen(known->name);
        bool with_unit = strncasecmp(heading, known->name, length) == 0 && heading[length] &&
                         strchr("_ /", heading[length]);
        if (with_unit || (strlen(heading) > 2 && length > 1 &&
                          edit_distance(heading, known->name) <= 1 + (length > 4)))
            return BAD_INPUT(error, "unknown column \"%s\"; did you mean \"%s\"?", heading,
                             known->name);
    }
    return true;
}

static bool take_unit(const Reader *reader, size_t column, const char *unit, Csv *csv,
                      vsph_error *error) {
    const CsvColumn *known = reader->columns[column];
    double factor = 0, *kept = &csv->factors[column];
    if (known && !unit_factor(unit, known->quantity, &factor, error))
        return FAIL_IN(error, "column \"%s\"", known->name);
    if (known && factor > 0 && *kept > 0 && factor != *kept)
        return BAD_INPUT(error, "column \"%s\" is given two units; keep one", known->name);
    *kept = fmax(*kept, factor);
    return true;
}

static bool name_columns(Reader *reader, const char *const *headings, size_t count, Csv *csv,
                         vsph_error *error) {
    const CsvColumn *known = reader->layout.known;
    csv->factors = arena_allocate(&csv->arena, count, sizeof *csv->factors, error);
    csv->names =
        csv->factors ? arena_allocate(&csv->arena, count, sizeof *csv->names, error) : NULL;
    for (size_t k = 0; csv->names && k < count; k++) {
        const char *unit = "";
        const CsvColumn *column = known ? known_column(known, headings[k], &unit) : NULL;
        if (column && csv_column(csv, column->name) >= 0)
            return BAD_INPUT(error, "two columns are named \"%s\"; keep only one", column->name);
        reader->columns[k] = column;
        csv->names[k] = arena_copy(&csv->arena,
                                   column  ? column->name
                                   : known ? ""
                                           : headings[k],
                                   error);
        if (!csv->names[csv->columns++] || !take_unit(reader, k, unit, csv, error))
            return false;
    }
    return csv->names != NULL;
}

static bool read_header(Reader *reader, char *line, Csv *csv, vsph_error *error) {
    split(reader, line + comment_mark(line));
    if (reader->count == CSV_COLUMN_LIMIT)
        return BAD_INPUT(error, "over the limit of %d columns", CSV_COLUMN_LIMIT - 1);
    bool ok = name_columns(reader, (const char *const *)reader->fields, reader->count, csv, error);
    for (size_t k = 0; ok && reader->layout.known && k < reader->count; k++) {
        if (reader->columns[k] || !*reader->fields[k])
            continue;
        csv->ignored =
            csv->ignored ? csv->ignored : arena_copy(&csv->arena, reader->fields[k], error);
        ok = csv->ignored && check_ignored(reader->layout.known, reader->fields[k], error);
    }
    return ok;
}

static bool read_number(Reader *reader, char *field, const char *name, double *value,
                        vsph_error *error) {
    if (!reader->layout.known) {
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
        if (reader->columns[k] && !is_unit_or_blank(reader->fields[k]))
            return false;
    return reader->layout.known && csv->rows == 0;
}

/* A time in millimetres shows that the columns are not in the order that they were said to be. */
static const char *unit_of_heading(const Reader *reader, size_t column) {
    const char *heading = reader->fields[column];
    Quantity own = reader->columns[column]->quantity;
    const char *unit = unit_in_heading(heading, own);
    for (const CsvColumn *other = reader->layout.known;
         own == QUANTITY_TIME && !*unit && other->name; other++)
        unit = unit_in_heading(heading, other->quantity);
    return unit;
}

/* From a row of them, or else from a row of headings. */
static bool take_units(const Reader *reader, Csv *csv, vsph_error *error) {
    bool whole = is_unit_row(reader, csv), ok = true;
    for (size_t k = 0; ok && k < reader->count && k < csv->columns; k++)
        ok = !reader->columns[k] ||
             take_unit(reader, k, whole ? reader->fields[k] : unit_of_heading(reader, k), csv,
                       error);
    return ok;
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
    if (reader->count == 0 || (csv->rows == 0 && is_unit_row(reader, csv)))
        return take_units(reader, csv, error);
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
        if ((reader->columns[k] || !reader->layout.known) &&
            !read_number(reader, k < reader->count ? reader->fields[k] : blank, csv->names[k],
                         &row[k], error))
            return false;
        row[k] *= csv->factors[k] > 0 ? csv->factors[k] : 1;
    }
    csv->lines[csv->rows++] = reader->line;
    return true;
}

/* Whether a title names the second column before the first, as "north, east" does. */
static bool names_other_order(const CsvColumn *known, const char *title) {
    const CsvColumn *last = known;
    for (size_t length; *title; title += length ? length : 1) {
        for (length = 0; isalpha((unsigned char)title[length]);)
            length++;
        for (const CsvColumn *column = known; length && column->name; column++) {
            if (!is_name_of(column, title, length))
                continue;
            if (column == known && last == known + 1)
                return true;
            last = column;
        }
    }
    return false;
}

static bool refuse_headings(const CsvLayout *layout, const char *title, vsph_error *error) {
    Text names = {0};
    for (const CsvColumn *column = layout->known; column->name; column++)
        text_format(&names, "%s%s (or %s)", names.length ? ", " : "", column->name,
                    column->aliases);
    error_set(error, VSPH_BAD_INPUT,
              "\"%.80s\" above it may be headings, but they are not known, and so neither is the "
              "order of the columns. Give that in \"columns\", or put a header over the numbers, "
              "with the names %s",
              title, text_string(&names));
    text_free(&names);
    return false;
}

/* A line above a table's numbers that is not a header of known names. It may hold their units. */
static bool read_title(Reader *reader, const char *title, Csv *csv, vsph_error *error) {
    const CsvLayout *layout = &reader->layout;
    Text copy = {0};
    split_copy(reader, title, &copy);
    size_t numbers = 0;
    for (size_t field = 0; field < reader->count; field++)
        numbers += is_number(reader->fields[field]);
    bool fits = reader->count == csv->columns, is_words = 2 * numbers < csv->columns;
    bool ok = text_check(&copy, error);
    bool lacks_cells = numbers > 0 && numbers == reader->count && reader->separator != ' ' &&
                       strchr(title, reader->separator);
    if (((fits && !is_words) || lacks_cells) && !is_comment(reader, title))
        ok = BAD_INPUT(error,
                       "the row above it starts with \"%.40s\"; give a finite number in each "
                       "field, or remove that row",
                       reader->fields[0]);
    else if (layout->header_rules && (fits ? is_words && !is_unit_row(reader, csv)
                                           : names_other_order(layout->known, title)))
        ok = refuse_headings(layout, title, error);
    ok = ok && (!fits || take_units(reader, csv, error));
    text_free(&copy);
    return ok;
}

/* Names the columns by the layout's order, takes any units from the `titles`, and reads `line`. */
static bool begin_without_header(Reader *reader, char *titles[2], char *line, Csv *csv,
                                 vsph_error *error) {
    size_t count = 0;
    while (reader->layout.order[count])
        count++;
    Text copy = {0};
    split_copy(reader, line, &copy);
    text_free(&copy);
    if (reader->out_of_memory)
        return OUT_OF_MEMORY(error);
    if (reader->count != count)
        return BAD_INPUT(error, "it has %zu fields, and %zu were expected; %s", reader->count,
                         count,
                         reader->layout.header_rules ? "name them in a header" : "name each one");
    bool ok = name_columns(reader, reader->layout.order, count, csv, error);
    for (int k = 0; ok && k < 2; k++)
        ok = !titles[k] || read_title(reader, titles[k], csv, error);
    return ok && read_row(reader, line, csv, error);
}

static bool begin(Reader *reader, char **source, Csv *csv, vsph_error *error) {
    const CsvLayout *layout = &reader->layout;
    char *titles[2] = {NULL, NULL}; /* the last two that are neither blank nor a rule */
    for (char *line; reader->line < CSV_TITLE_LIMIT && (line = take_line(source, &reader->line));) {
        bool is_header = !layout->known || ((!layout->order || layout->header_rules) &&
                                            choose_separator(reader, line, header_score));
        bool is_row = !is_header && layout->order && choose_separator(reader, line, row_score);
        if (reader->out_of_memory)
            return OUT_OF_MEMORY(error);
        if (is_header || is_row)
            return (is_header ? read_header(reader, line, csv, error)
                              : begin_without_header(reader, titles, line, csv, error)) ||
                   FAIL_IN(error, "line %zu", reader->line);
        if (line[strspn(line, " \t,;|-=#")]) {
            titles[0] = titles[1];
            titles[1] = line;
        }
    }
    if (layout->order)
        return BAD_INPUT(error, "no row of numbers is in its first %d lines; check the file",
                         CSV_TITLE_LIMIT);
    return BAD_INPUT(
        error, "no header; start with a line that names the columns, \"%s\" among them%s",
        layout->known ? layout->known->name : "time", layout->advice ? layout->advice : "");
}

static bool read_table(Reader *reader, char *source, Csv *csv, vsph_error *error) {
    if (!begin(reader, &source, csv, error))
        return false;
    for (char *line; (line = take_line(&source, &reader->line));)
        if (!read_row(reader, line, csv, error))
            return FAIL_IN(error, "line %zu", reader->line);
    return true;
}

bool csv_parse(char *source, const CsvLayout *layout, Csv *csv, vsph_error *error) {
    *csv = (Csv){0};
    Reader *reader = allocate(1, sizeof *reader, error);
    if (!reader)
        return false;
    reader->layout = layout ? *layout : (CsvLayout){0};
    reader->separator = ',';
    bool ok =
        (!layout || check_text_format(source, error)) && read_table(reader, source, csv, error);
    if (!ok)
        advise_on_encoding(error->message, error);
    free(reader);
    if (!ok)
        csv_free(csv);
    return ok;
}

bool csv_read(const char *path, const CsvLayout *layout, Csv *csv, vsph_error *error) {
    *csv = (Csv){0};
    Text source;
    if (!read_text(path, CSV_SIZE_LIMIT, &source, error))
        return false;
    bool ok = csv_parse(source.data, layout, csv, error) || FAIL_IN(error, "%s", path);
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
