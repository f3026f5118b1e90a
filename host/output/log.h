/* A CSV file that grows by whole rows, so that it opens whenever the run stops. */
#pragma once

#include "base/file.h"

typedef struct {
    int descriptor; /* 0 until opened */
    Path path;
    int64_t size; /* bytes in the file */
    Text pending;
    bool row_begun;
} Log;

/* Keeps the first `size` bytes of an existing file. */
bool log_open(Log *log, const char *folder, const char *name, int64_t size, vsph_error *error);
void log_word(Log *log, const char *word, const char *suffix);
void log_number(Log *log, double value); /* NaN is left blank */
void log_end_row(Log *log);
bool log_flush(Log *log, vsph_error *error);

/* Waits until the disk has what was flushed. Another thread may be adding to the log meanwhile. */
bool log_sync(const Log *log, vsph_error *error);
void log_close(Log *log);
