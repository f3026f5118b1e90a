#include "output/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* The checkpoint goes first, so that a clearing that is cut short leaves none without its files. */
static const char *const RESULTS[] = {
    "checkpoint.bin",  "summary.json", "particles.pvd", "walls.pvd",  "report.html",
    "diagnostics.csv", "probes.csv",   "bodies.csv",    "frames.csv", "openings.csv",
    "links.csv",       "links.pvd",    "scene.json"};

bool folder_lock(const char *folder, int *descriptor, vsph_error *error) {
    *descriptor = -1;
    if (!make_folders(folder, error))
        return false;
    *descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*descriptor < 0)
        return write_failed(folder, errno, error);
    /* A file system without locks gives another error, and is let through. */
    return flock(*descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK ||
           FAIL(error, VSPH_IO_ERROR,
                "another run is writing to %s; wait for it, or choose another folder with %s",
                folder, CONTROL(FOLDER));
}

const char *folder_result(const char *folder) {
    for (size_t k = 0; k < COUNT_OF(RESULTS); k++) {
        Path path = path_join(folder, RESULTS[k]);
        if (path_exists(path.string))
            return RESULTS[k];
    }
    return NULL;
}

bool folder_remove(const char *folder, const char *name, vsph_error *error) {
    Path path = path_join(folder, name);
    return unlink(path.string) == 0 || errno == ENOENT || write_failed(path.string, errno, error);
}

static bool is_frame_from(const char *name, size_t first) {
    if (strncmp(name, "particles_", 10) != 0 && strncmp(name, "walls_", 6) != 0 &&
        strncmp(name, "links_", 6) != 0)
        return false;
    const char *number = strchr(name, '_') + 1;
    bool ours = ends_with(name, "vtu") || ends_with(name, ".csv") || ends_with(name, ".partial");
    return ours && strspn(number, "0123456789") >= 6 && strtoull(number, NULL, 10) >= first;
}

bool folder_clear_frames(const char *folder, size_t first, vsph_error *error) {
    Path frames = path_join(folder, "frames");
    DIR *directory = opendir(frames.string);
    bool ok = true;
    for (const struct dirent *entry; ok && directory && (entry = readdir(directory));)
        ok = !is_frame_from(entry->d_name, first) ||
             folder_remove(frames.string, entry->d_name, error);
    if (directory)
        closedir(directory);
    return ok;
}

bool folder_clear(const char *folder, vsph_error *error) {
    for (size_t k = 0; k < COUNT_OF(RESULTS); k++)
        if (!folder_remove(folder, RESULTS[k], error))
            return false;
    return folder_clear_frames(folder, 0, error);
}

static double file_bytes(const char *folder, const char *name) {
    struct stat status;
    return lstat(path_join(folder, name).string, &status) == 0 ? (double)status.st_size : 0;
}

double folder_result_bytes(const char *folder) {
    double bytes = 0;
    for (size_t k = 0; k < COUNT_OF(RESULTS); k++)
        bytes += file_bytes(folder, RESULTS[k]);
    Path frames = path_join(folder, "frames");
    DIR *directory = opendir(frames.string);
    for (const struct dirent *entry; directory && (entry = readdir(directory));)
        bytes += is_frame_from(entry->d_name, 0) ? file_bytes(frames.string, entry->d_name) : 0;
    if (directory)
        closedir(directory);
    return bytes;
}

Path run_folder(const char *sweep_folder, size_t run) {
    char name[32];
    snprintf(name, sizeof name, "run_%04zu", run);
    return path_join(sweep_folder, name);
}
