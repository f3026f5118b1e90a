#include "output/log.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <unistd.h>

bool log_open(Log *log, const char *folder, const char *name, int64_t size, vsph_error *error) {
    *log = (Log){.path = path_join(folder, name), .size = size, .has_header = size > 0};
    int descriptor = open(log->path.string, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return write_failed(log->path.string, errno, error);
    log->descriptor = descriptor;
    if (lseek(descriptor, 0, SEEK_END) < size)
        return BAD_INPUT(error,
                         "%s is shorter than when the checkpoint was written; restore it, or start "
                         "again with %s",
                         log->path.string, CONTROL(OVERWRITE));
    return ftruncate(descriptor, size) == 0 || write_failed(log->path.string, errno, error);
}

static void begin_cell(Log *log, const char *name, const char *suffix) {
    const char *comma = log->row_begun ? "," : "";
    log->row_begun = true;
    text_add(&log->row, comma);
    if (log->has_header)
        return;
    Text whole = {0};
    text_format(&whole, "%s%s", name, suffix);
    text_add(&log->pending, comma);
    text_csv_field(&log->pending, text_string(&whole));
    log->pending.failed |= whole.failed;
    text_free(&whole);
}

void log_word(Log *log, const char *name, const char *word) {
    begin_cell(log, name, "");
    text_csv_field(&log->row, word);
}

void log_number(Log *log, const char *name, const char *suffix, double value) {
    begin_cell(log, name, suffix);
    if (!isnan(value))
        text_number(&log->row, value);
}

void log_end_row(Log *log) {
    text_format(&log->pending, "%s%s\n", log->has_header ? "" : "\n", text_string(&log->row));
    log->pending.failed |= log->row.failed;
    text_free(&log->row);
    log->row_begun = false;
    log->has_header = true;
}

bool log_flush(Log *log, vsph_error *error) {
    if (!log->descriptor) { /* another rank keeps it */
        log->pending.length = 0;
        return true;
    }
    if (!text_check(&log->pending, error))
        return false;
    for (size_t done = 0; done < log->pending.length;) {
        ssize_t written = pwrite(log->descriptor, log->pending.data + done,
                                 log->pending.length - done, log->size + (int64_t)done);
        if (written <= 0 && errno != EINTR) {
            int failure = errno;
            return write_failed(log->path.string,
                                ftruncate(log->descriptor, log->size) == 0 ? failure : errno,
                                error);
        }
        done += written > 0 ? (size_t)written : 0;
    }
    log->size += (int64_t)log->pending.length;
    log->pending.length = 0;
    return true;
}

bool log_sync(const Log *log, vsph_error *error) {
    return !log->descriptor || fsync(log->descriptor) == 0 ||
           write_failed(log->path.string, errno, error);
}

void log_close(Log *log) {
    if (log->descriptor)
        close(log->descriptor);
    text_free(&log->pending);
    log->descriptor = 0;
}
