#include "output/log.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <unistd.h>

bool log_open(Log *log, const char *folder, const char *name, int64_t size, vsph_error *error) {
    *log = (Log){.path = path_join(folder, name), .size = size};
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

static void separate(Log *log) {
    text_add(&log->pending, log->row_begun ? "," : "");
    log->row_begun = true;
}

void log_word(Log *log, const char *word, const char *suffix) {
    Text whole = {0};
    text_format(&whole, "%s%s", word, suffix);
    separate(log);
    text_csv_field(&log->pending, text_string(&whole));
    log->pending.failed |= whole.failed;
    text_free(&whole);
}

void log_number(Log *log, double value) {
    separate(log);
    if (!isnan(value))
        text_number(&log->pending, value);
}

void log_end_row(Log *log) {
    text_add(&log->pending, "\n");
    log->row_begun = false;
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
