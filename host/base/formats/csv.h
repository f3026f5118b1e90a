/* Tables of numbers as spreadsheets save them. */
#pragma once

#include "base/formats/units.h"
#include "base/memory.h"

/* The largest file in bytes, since it is read whole; and the most columns, which is enough for 1000
 * vector probes. */
#define CSV_SIZE_LIMIT ((size_t)4 << 30)
enum { CSV_COLUMN_LIMIT = 4096 };
enum { CSV_TITLE_LIMIT = 100 }; /* lines before the header */

typedef struct {
    const char *name; /* NULL ends a list */
    Quantity quantity;
    const char *aliases; /* with spaces between */
} CsvColumn;

typedef struct {
    const CsvColumn *known;
    /* The columns' names in order, ending in NULL, for a table that may have no header; or NULL. A
     * column whose name is not known is skipped. If such a table does have a header, only its units
     * are read, unless `requires_known_header` is set: then the header must have known names, and
     * they give the order. */
    const char *const *order;
    bool requires_known_header;
    const char *advice; /* NULL, or more to say when there is no header */
} CsvLayout;

typedef struct {
    size_t columns, rows;
    char **names;
    double *values;      /* row by row; NaN for a blank field, or a column that was not asked for */
    double *factors;     /* by which each column was taken to SI; 0 where no unit is given */
    size_t *lines;       /* of each row in the file */
    const char *ignored; /* the first heading that is not known, if any */
    Arena arena;
} Csv;

/* Reads a user's table. Its header is the first line that names the first known column; the
 * separator and the decimal mark are worked out. The known columns must hold finite numbers, and
 * come out in SI under their own names. A name that is like a known one is refused. */
bool csv_read(const char *path, const CsvLayout *layout, Csv *csv, vsph_error *error);

/* The same from decoded text, which is modified. With no `layout` the table is one that vsph-cl
 * wrote: every column is read, and blanks and NaN are allowed. */
bool csv_parse(char *source, const CsvLayout *layout, Csv *csv, vsph_error *error);
bool csv_read_results(const char *path, Csv *csv, vsph_error *error);

int csv_column(const Csv *csv, const char *name); /* -1 if absent */

static inline double csv_value(const Csv *csv, size_t row, int column, double if_absent) {
    return column < 0 ? if_absent : csv->values[row * csv->columns + (size_t)column];
}

void csv_free(Csv *csv);
