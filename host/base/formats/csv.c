#include "base/formats/csv.h"

#include "base/formats/csv_header.h"
#include "base/formats/encoding.h"
#include "base/formats/formats.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool read_number(CsvReader *reader, char *field, const char *name, double *value,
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

static bool read_row(CsvReader *reader, char *line, Csv *csv, vsph_error *error) {
    if (csv_is_comment(reader, line))
        return true;
    csv_split(reader, line);
    if (reader->count == 0 || (csv->rows == 0 && csv_is_unit_row(reader, csv)))
        return csv_take_units(reader, csv, error);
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

static bool read_table(CsvReader *reader, char *source, Csv *csv, vsph_error *error) {
    if (!csv_begin(reader, &source, csv, error))
        return false;
    for (char *line = reader->first_row ? reader->first_row : csv_take_line(&source, &reader->line);
         line; line = csv_take_line(&source, &reader->line))
        if (!read_row(reader, line, csv, error))
            return FAIL_IN(error, "line %zu", reader->line);
    return true;
}

bool csv_parse(char *source, const CsvLayout *layout, Csv *csv, vsph_error *error) {
    *csv = (Csv){0};
    CsvReader *reader = allocate(1, sizeof *reader, error);
    if (!reader)
        return false;
    reader->layout = layout ? *layout : (CsvLayout){0};
    reader->separator = ',';
    bool ok =
        (!layout || check_text_format(source, error)) && read_table(reader, source, csv, error);
    text_free(&reader->copy);
    free(reader);
    if (!ok) {
        advise_on_encoding(error->message, error);
        csv_free(csv);
    }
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
