/* Tables of numbers as spreadsheets save them. */
#pragma once

#include "base/memory.h"

/* Bytes, since a file is read whole; and columns, enough for 1000 vector probes. */
#define CSV_SIZE_LIMIT ((size_t)4 << 30)
enum { CSV_COLUMN_LIMIT = 4096 };

typedef struct {
    size_t columns, rows;
    char **names;
    double *values; /* row by row; NaN for a blank field, or a column that was not asked for */
    size_t *lines;  /* of each row in the file */
    Arena arena;
} Csv;

/* Reads a user's table. Its header is the first line that names `known[0]`; the separator and the
 * decimal mark are worked out. The columns in `known` (NULL-terminated) must hold finite numbers;
 * they come out under those names whatever their case. A name like a known one is refused. */
bool csv_read(const char *path, const char *const *known, Csv *csv, vsph_error *error);

/* The same from decoded text, which is cut up on the way. With no `known`, the table is one of our
 * own: every column is read, and blanks and NaN are allowed. */
bool csv_parse(char *source, const char *const *known, Csv *csv, vsph_error *error);
bool csv_read_results(const char *path, Csv *csv, vsph_error *error);

int csv_column(const Csv *csv, const char *name); /* -1 if absent */

static inline double csv_value(const Csv *csv, size_t row, int column, double if_absent) {
    return column < 0 ? if_absent : csv->values[row * csv->columns + (size_t)column];
}

void csv_free(Csv *csv);
