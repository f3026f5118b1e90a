/* The state of the CSV reader, and the splitting of its text into lines and fields. */
#pragma once

#include "base/formats/csv.h"
#include "base/text.h"

typedef struct {
    CsvLayout layout;
    char separator; /* a space stands for any run of blanks */
    char *fields[CSV_COLUMN_LIMIT];
    const CsvColumn *columns[CSV_COLUMN_LIMIT]; /* NULL for one that is not known */
    size_t count, line;
    char *first_row;               /* of a table with no header, once it is found */
    size_t comma_line, point_line; /* the first to use each decimal mark */
    size_t value_capacity, line_capacity;
    Text copy; /* of a line on which separators are being tried */
} CsvReader;

/* Terminates the next line in place and returns it, or NULL at the end. A line break inside quotes
 * belongs to its field. */
char *csv_take_line(char **cursor, size_t *line_number);

/* Splits in place, unquoting and trimming. Empty fields at the end do not count. */
void csv_split(CsvReader *reader, char *line);
bool csv_is_comment(const CsvReader *reader, const char *line);
