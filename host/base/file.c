#include "base/file.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

Path path_join(const char *folder, const char *name) {
    Path path;
    bool alone = name[0] == '/' || !folder[0];
    if (snprintf(path.string, PATH_SIZE, "%s%s%s", alone ? "" : folder,
                 alone || ends_with(folder, "/") ? "" : "/", name) >= PATH_SIZE)
        path.string[0] = '\0';
    return path;
}

Path path_folder(const char *path) {
    Path folder = path_join("", path);
    char *slash = strrchr(folder.string, '/');
    if (slash)
        slash[slash == folder.string] = '\0';
    else
        folder.string[0] = '\0';
    return folder;
}

bool path_exists(const char *path) {
    return access(path, F_OK) == 0;
}

bool is_name_taken(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0;
}

bool is_plain_file(const char *path) {
    struct stat status;
    return lstat(path, &status) == 0 && S_ISREG(status.st_mode);
}

bool is_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool make_folders(const char *path, vsph_error *error) {
    Path partial = path_join(path, "");
    if (!partial.string[0])
        return write_failed(path, path[0] ? ENAMETOOLONG : ENOENT, error);
    for (char *c = partial.string + 1; *c; c++) {
        if (*c != '/')
            continue;
        *c = '\0';
        if (mkdir(partial.string, 0777) != 0 && errno != EEXIST)
            return write_failed(partial.string, errno, error);
        *c = '/';
    }
    return path_exists(partial.string) || write_failed(path, ENOTDIR, error);
}

double free_disk_space(const char *folder) {
    Path path = path_join("", folder);
    while (path.string[0] && !path_exists(path.string))
        path = path_folder(path.string);
    struct statvfs disk;
    bool is_known = statvfs(path.string[0] ? path.string : ".", &disk) == 0 && disk.f_blocks > 0;
    return is_known ? (double)disk.f_bavail * (double)disk.f_frsize : INFINITY;
}

/* Hands the first `limit` bytes to `take`, a chunk at a time, for as long as that gives true. */
static bool read_chunks(const char *path, size_t limit,
                        bool (*take)(void *user, const char *bytes, size_t length), void *user,
                        vsph_error *error) {
    FILE *stream = fopen(path, "rb");
    if (!stream && errno == ENOMEM)
        return OUT_OF_MEMORY(error);
    if (!stream)
        return BAD_INPUT(error, "cannot open %s: %s; check the path", path, strerror(errno));
    char chunk[65536];
    for (bool goes_on = true; goes_on;) {
        size_t got = fread(chunk, 1, limit < sizeof chunk ? limit : sizeof chunk, stream);
        limit -= got;
        goes_on = take(user, chunk, got) && got == sizeof chunk;
    }
    int failure = ferror(stream) ? errno : 0;
    fclose(stream);
    return !failure ||
           BAD_INPUT(error, "cannot read %s: %s; check the path", path, strerror(failure));
}

static bool append_chunk(void *text, const char *bytes, size_t length) {
    text_append(text, bytes, length);
    return !((Text *)text)->failed;
}

bool read_start(const char *path, size_t limit, Text *content, vsph_error *error) {
    *content = (Text){0};
    bool ok = read_chunks(path, limit, append_chunk, content, error) && text_check(content, error);
    if (!ok)
        text_free(content);
    return ok;
}

/* The size is checked both before and after reading, since a pipe has none beforehand. */
bool read_bytes(const char *path, size_t limit, Text *content, vsph_error *error) {
    *content = (Text){0};
    struct stat status;
    bool too_large = stat(path, &status) == 0 && (uint64_t)status.st_size > limit;
    if (!too_large && !read_start(path, limit + 1, content, error))
        return false;
    if (!too_large && content->length <= limit)
        return true;
    text_free(content);
    return BAD_INPUT(error, "%s is over the limit of %zu MB for such a file; make it smaller", path,
                     limit >> 20);
}

size_t plain_file_size(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
}

bool scan_lines(const char *path, size_t least, size_t most,
                bool (*visit)(char *line, void *user, vsph_error *error), void *user,
                vsph_error *error) {
    size_t size = plain_file_size(path), capacity = 0;
    FILE *stream = size > 0 && size >= least && size <= most ? fopen(path, "rb") : NULL;
    if (!stream)
        return true;
    char *line = NULL;
    bool ok = true;
    while (ok && getline(&line, &capacity, stream) > 0) {
        line[strcspn(line, "\r\n")] = '\0';
        ok = visit(line, user, error);
    }
    free(line);
    fclose(stream);
    return ok;
}

static bool add_to_checksum(void *checksum, const char *bytes, size_t length) {
    *(uint32_t *)checksum = (uint32_t)crc32_z(*(uint32_t *)checksum, (const Bytef *)bytes, length);
    return true;
}

bool checksum_file(const char *path, size_t limit, uint32_t *checksum, vsph_error *error) {
    return read_chunks(path, limit, add_to_checksum, checksum, error);
}

bool write_failed(const char *path, int failure, vsph_error *error) {
    if (failure == ENOMEM) {
        error_out_of_memory(error, 0);
        return FAIL_IN(error, "cannot write %s", path);
    }
    bool full = failure == ENOSPC || failure == EDQUOT || failure == EFBIG;
    return FAIL(error, VSPH_IO_ERROR, "cannot write %s: %s; %s with %s", path, strerror(failure),
                full ? "free some space, then go on" : "choose a folder that you can write to",
                full ? CONTROL(RESUME) : CONTROL(FOLDER));
}

bool output_open(OutputFile *file, const char *path, vsph_error *error) {
    *file = (OutputFile){.path = path_join("", path)};
    if (snprintf(file->temporary.string, PATH_SIZE, "%s" PARTIAL_SUFFIX, path) >= PATH_SIZE)
        return write_failed(path, ENAMETOOLONG, error);
    file->stream = fopen(file->temporary.string, "wb");
    return file->stream || write_failed(path, errno, error);
}

void output_write(OutputFile *file, const void *bytes, size_t length) {
    if (!file->failure && length && fwrite(bytes, 1, length, file->stream) != length)
        file->failure = errno ? errno : EIO;
}

void output_drain(OutputFile *file, Text *text) {
    if (text->failed)
        file->failure = ENOMEM;
    output_write(file, text->data, text->length);
    text->length = 0;
}

bool output_close(OutputFile *file, bool durable, vsph_error *error) {
    int failure = file->failure;
    if (!failure && (fflush(file->stream) != 0 || (durable && fsync(fileno(file->stream)) != 0)))
        failure = errno;
    if (fclose(file->stream) != 0 && !failure)
        failure = errno;
    if (!failure && rename(file->temporary.string, file->path.string) != 0)
        failure = errno;
    if (failure)
        unlink(file->temporary.string);
    return !failure || write_failed(file->path.string, failure, error);
}

void output_abandon(OutputFile *file) {
    fclose(file->stream);
    unlink(file->temporary.string);
}

bool write_text(const char *path, Text *text, vsph_error *error) {
    OutputFile file;
    bool ok = output_open(&file, path, error);
    if (ok) {
        output_drain(&file, text);
        ok = output_close(&file, false, error);
    }
    text_free(text);
    return ok;
}

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
