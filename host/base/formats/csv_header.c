#include "base/formats/csv_header.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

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

static bool is_number(const char *field) {
    field += strncmp(field, "\xE2\x88\x92", 3) == 0 ? 3 : 0;
    size_t length = strlen(field), marks = 0;
    for (size_t k = 0; k < length; k++)
        marks += field[k] == ',' || field[k] == '.';
    return strspn(field, "+-.,0123456789eE") == length && marks <= 1 &&
           isdigit((unsigned char)field[strspn(field, "+-.,")]) && field[length - 1] != ',';
}

/* Splits a copy of the line, so that another separator can be tried on the original. The fields
 * last until the next such split. */
static void split_copy(CsvReader *reader, const char *line) {
    reader->copy.length = reader->count = 0;
    text_add(&reader->copy, line + comment_mark(line));
    if (!reader->copy.failed)
        csv_split(reader, reader->copy.data);
}

static size_t count_numbers(const CsvReader *reader) {
    size_t numbers = 0;
    for (size_t k = 0; k < reader->count; k++)
        numbers += is_number(reader->fields[k]);
    return numbers;
}

/* How many known columns the line names with this separator; 0 without the first of them. */
static int header_score(CsvReader *reader, const char *line) {
    split_copy(reader, line);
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

/* Scores the line as a row of data with this separator, by its count of numbers. It is 0 unless the
 * first field, and at least half of them all, are numbers. */
static int row_score(CsvReader *reader, const char *line) {
    split_copy(reader, line);
    size_t score = count_numbers(reader);
    bool is_row = *line != '#' && reader->count > 1 && is_number(reader->fields[0]) &&
                  2 * score >= reader->count;
    return is_row ? (int)score + (score == reader->count ? CSV_COLUMN_LIMIT : 0) : 0;
}

static bool choose_separator(CsvReader *reader, const char *line,
                             int (*score_of)(CsvReader *, const char *)) {
    int best_score = 0;
    char best = ',';
    for (const char *separator = ",;\t| "; *separator; separator++) {
        reader->separator = *separator;
        int score = score_of(reader, line);
        if (score > best_score) {
            best_score = score;
            best = *separator;
        }
    }
    reader->separator = best;
    return best_score > 0;
}

/* Refuses an unknown heading that looks like a misspelling of a known one, since ignoring it would
 * lose data silently. */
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

static bool take_unit(const CsvReader *reader, size_t column, const char *unit, Csv *csv,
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

static bool name_columns(CsvReader *reader, const char *const *headings, size_t count, Csv *csv,
                         vsph_error *error) {
    const CsvColumn *known = reader->layout.known;
    csv->factors = arena_allocate(&csv->arena, count, sizeof *csv->factors, error);
    csv->names =
        csv->factors ? arena_allocate(&csv->arena, count, sizeof *csv->names, error) : NULL;
    for (size_t k = 0; csv->names && k < count; k++) {
        const char *unit = "";
        const CsvColumn *column = known ? known_column(known, headings[k], &unit) : NULL;
        for (size_t earlier = 0; column && earlier < k; earlier++)
            if (reader->columns[earlier] == column)
                return BAD_INPUT(error, "two columns are named \"%s\"; keep only one",
                                 column->name);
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

static bool read_header(CsvReader *reader, char *line, Csv *csv, vsph_error *error) {
    csv_split(reader, line + comment_mark(line));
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

bool csv_is_unit_row(const CsvReader *reader, const Csv *csv) {
    for (size_t k = 0; k < reader->count && k < csv->columns; k++)
        if (reader->columns[k] && !is_unit_or_blank(reader->fields[k]))
            return false;
    return reader->layout.known && csv->rows == 0;
}

/* The unit at the end of a column's heading. For a time column the units of other quantities are
 * found too, so that a heading such as "x_mm" there is refused: it shows that the columns are in
 * another order than the user said. */
static const char *unit_of_heading(const CsvReader *reader, size_t column) {
    const char *heading = reader->fields[column];
    Quantity own = reader->columns[column]->quantity;
    const char *unit = unit_in_heading(heading, own);
    for (const CsvColumn *other = reader->layout.known;
         own == QUANTITY_TIME && !*unit && other->name; other++)
        unit = unit_in_heading(heading, other->quantity);
    return unit;
}

bool csv_take_units(const CsvReader *reader, Csv *csv, vsph_error *error) {
    bool whole = csv_is_unit_row(reader, csv), ok = true;
    for (size_t k = 0; ok && k < reader->count && k < csv->columns; k++)
        ok = !reader->columns[k] ||
             take_unit(reader, k, whole ? reader->fields[k] : unit_of_heading(reader, k), csv,
                       error);
    return ok;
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
    error_set(error, VSPH_BAD_INPUT,
              "\"%.80s\" above it may be headings, but they are not known, and so neither is the "
              "order of the columns. Give that in \"columns\", or put a header over the numbers, "
              "with the names ",
              title);
    for (const CsvColumn *column = layout->known; column->name; column++)
        error_add(error, "%s%s (or %s)", column == layout->known ? "" : ", ", column->name,
                  column->aliases);
    return false;
}

/* A line above a table's numbers that is not a header of known names. It may hold their units. */
static bool read_title(CsvReader *reader, const char *title, const char *row, Csv *csv,
                       vsph_error *error) {
    const CsvLayout *layout = &reader->layout;
    split_copy(reader, title);
    size_t numbers = count_numbers(reader);
    bool fits = reader->count == csv->columns, is_words = 2 * numbers < csv->columns;
    /* The row's last fields may be empty, under headings of their own. */
    bool may_head = fits || (reader->count > csv->columns && reader->separator != ' ' &&
                             ends_with(row, (char[]){reader->separator, '\0'}));
    bool lacks_cells = numbers > 0 && numbers == reader->count && reader->separator != ' ' &&
                       strchr(title, reader->separator);
    if (((fits && !is_words) || lacks_cells) && !csv_is_comment(reader, title))
        return BAD_INPUT(error,
                         "the row above it starts with \"%.40s\"; give a finite number in each "
                         "field, or remove that row",
                         reader->fields[0]);
    if (layout->requires_known_header && (may_head ? is_words && !csv_is_unit_row(reader, csv)
                                                   : names_other_order(layout->known, title)))
        return refuse_headings(layout, title, error);
    return text_check(&reader->copy, error) && (!fits || csv_take_units(reader, csv, error));
}

/* Names the columns by the layout's order, and takes any units from the `titles` over `line`. */
static bool begin_without_header(CsvReader *reader, char *titles[2], char *line, Csv *csv,
                                 vsph_error *error) {
    size_t count = 0;
    while (reader->layout.order[count])
        count++;
    split_copy(reader, line);
    if (reader->copy.failed)
        return OUT_OF_MEMORY(error);
    if (reader->count != count)
        return BAD_INPUT(
            error, "it has %zu fields, and %zu were expected; %s", reader->count, count,
            reader->layout.requires_known_header ? "name them in a header" : "name each one");
    bool ok = name_columns(reader, reader->layout.order, count, csv, error);
    for (int k = 0; ok && k < 2; k++)
        ok = !titles[k] || read_title(reader, titles[k], line, csv, error);
    reader->first_row = line;
    return ok;
}

bool csv_begin(CsvReader *reader, char **source, Csv *csv, vsph_error *error) {
    const CsvLayout *layout = &reader->layout;
    char *titles[2] = {NULL, NULL}; /* the last two that are neither blank nor a rule */
    for (char *line;
         reader->line < CSV_TITLE_LIMIT && (line = csv_take_line(source, &reader->line));) {
        bool is_header = !layout->known || ((!layout->order || layout->requires_known_header) &&
                                            choose_separator(reader, line, header_score));
        bool is_row = !is_header && layout->order && choose_separator(reader, line, row_score);
        if (reader->copy.failed)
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
