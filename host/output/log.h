/* A CSV file that grows by whole rows, so that it opens whenever the run stops. */
#pragma once

#include "base/file.h"

typedef struct {
    int descriptor; /* 0 until opened */
    Path path;
    int64_t size; /* bytes in the file */
    Text pending; /* the header and whole rows that are not yet in the file */
    Text row;     /* the one being added */
    bool row_begun, has_header;
} Log;

/* Keeps the first `size` bytes of an existing file. */
bool log_open(Log *log, const char *folder, const char *name, int64_t size, vsph_error *error);
/* These add a cell to the row, in the column `name` + `suffix`. An empty log takes its header from
 * the names in its first row. NaN is left blank. */
void log_number(Log *log, const char *name, const char *suffix, double value);
void log_word(Log *log, const char *name, const char *word);
void log_end_row(Log *log);
bool log_flush(Log *log, vsph_error *error);

/* Waits until the disk has what was flushed. Another thread may be adding to the log meanwhile. */
bool log_sync(const Log *log, vsph_error *error);
void log_close(Log *log);
