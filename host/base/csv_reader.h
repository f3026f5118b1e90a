/* Shared by the parts of the CSV reader. */
#pragma once

#include "base/csv.h"

typedef struct {
    CsvLayout layout;
    char separator; /* a space stands for any run of blanks */
    char *fields[CSV_COLUMN_LIMIT];
    const CsvColumn *columns[CSV_COLUMN_LIMIT]; /* NULL for one that is not known */
    size_t count, line;
    char *first_row;               /* of a table with no header, once it is found */
    size_t comma_line, point_line; /* the first to use each decimal mark */
    size_t value_capacity, line_capacity;
    bool out_of_memory;
} CsvReader;

/* ---- csv_fields.c ---- */

/* Cuts off the next line. A line break inside quotes belongs to its field. */
char *csv_take_line(char **cursor, size_t *line_number);

/* Splits in place, unquoting and trimming. Empty fields at the end do not count. */
void csv_split(CsvReader *reader, char *line);
bool csv_is_comment(const CsvReader *reader, const char *line);

/* ---- csv_header.c ---- */

/* Reads up to the header or else the first row, chooses the separator, and names the columns. */
bool csv_begin(CsvReader *reader, char **source, Csv *csv, vsph_error *error);

/* Of the line that was last split. Units come from a row of them, or else from a row of headings.
 */
bool csv_is_unit_row(const CsvReader *reader, const Csv *csv);
bool csv_take_units(const CsvReader *reader, Csv *csv, vsph_error *error);
