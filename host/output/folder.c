#include "output/folder.h"

#include "base/file.h"
#include "base/memory.h"
#include "output/authorship.h"
#include "output/file_list.h"
#include "output/frames/read.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

/* In the order of their removal, with the frames right after the checkpoint. So a clearing that is
 * cut short leaves no checkpoint without its files, and no file without those that vouch for it. */
static const char *const *const RESULTS[] = {
    [OF_RUN] = (const char *const[]){"checkpoint.bin", "report.html", "particles.pvd", "walls.pvd",
                                     "links.pvd", "probes.csv", "bodies.csv", "openings.csv",
                                     "links.csv", "frames.csv", "diagnostics.csv", "scene.json",
                                     "summary.json", FILE_LIST, NULL},
    [OF_SWEEP] = (const char *const[]){"report.html", "sweep.csv", "sweep.json", FILE_LIST, NULL}};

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

/* ---- Names ---- */

static bool is_frame_name(const char *name) {
    static const char DIGITS[] = "0123456789";
    bool of_particles = starts_with(name, "particles_");
    if (!of_particles && !starts_with(name, "walls_") && !starts_with(name, "links_"))
        return false;
    const char *number = strchr(name, '_') + 1, *ending = number + strspn(number, DIGITS);
    if (ending - number < 6 || *ending++ != '.')
        return false;
    size_t rank = strspn(ending, DIGITS);
    return strcmp(ending, "vtu") == 0 ||
           (of_particles && (strcmp(ending, "csv") == 0 || strcmp(ending, "pvtu") == 0 ||
                             (rank > 0 && strcmp(ending + rank, ".vtu") == 0)));
}

static bool is_among_results(FolderKind kind, const char *name) {
    const char *const *result = RESULTS[kind];
    while (*result && strcmp(*result, name) != 0)
        result++;
    return *result != NULL;
}

/* Where the file really is, and its name there; "" if there is none. */
static const char *locate(const char *path, Path *place) {
    return realpath(path, place->string) ? strrchr(place->string, '/') + 1 : "";
}

bool has_result_name(const char *path) {
    Path place;
    const char *name = locate(path, &place);
    return is_frame_name(name) || is_among_results(OF_RUN, name) ||
           is_among_results(OF_SWEEP, name);
}

bool is_result_of(Folder folder, const char *path) {
    Path place;
    const char *name = locate(path, &place);
    if (folder.kind == OF_RUN && is_frame_name(name))
        return is_same_file(path_folder(place.string).string,
                            path_join(folder.path, "frames").string);
    return is_among_results(folder.kind, name) &&
           is_same_file(path_folder(place.string).string, folder.path);
}

bool refuse_input_among_results(const char *path, vsph_error *error) {
    return BAD_INPUT(error,
                     "%s is an input, and the results would take its place; move it away, or "
                     "choose another folder with %s",
                     path, CONTROL(FOLDER));
}

Path run_folder(const char *sweep_folder, size_t run) {
    char name[32];
    snprintf(name, sizeof name, "run_%04zu", run);
    return path_join(sweep_folder, name);
}

/* ---- The files that have such names ---- */

typedef struct {
    const char **names; /* from the folder, in the order of their removal */
    size_t count, capacity;
    Arena arena;
} Found;

static void found_free(Found *found) {
    free(found->names);
    arena_free(&found->arena);
}

static bool add_found(Found *found, const char *name, vsph_error *error) {
    const char *copy = arena_copy(&found->arena, name, error);
    if (!copy || !reserve(&found->names, &found->capacity, found->count + 1, sizeof copy, error))
        return false;
    found->names[found->count++] = copy;
    return true;
}

static bool find_frames(const char *folder, Found *found, vsph_error *error) {
    Path path = path_join(folder, "frames");
    DIR *directory = opendir(path.string);
    if (!directory)
        return errno == ENOENT || errno == ENOTDIR || write_failed(path.string, errno, error);
    size_t first = found->count;
    bool ok = true;
    for (const struct dirent *entry; ok && (entry = readdir(directory));)
        if (is_frame_name(entry->d_name) || ends_with(entry->d_name, PARTIAL_SUFFIX))
            ok = add_found(found, path_join("frames", entry->d_name).string, error);
    closedir(directory);
    if (found->count > first)
        qsort(found->names + first, found->count - first, sizeof *found->names, compare_strings);
    return ok;
}

/* With any that were left half written. Free it after a failure too. */
static bool find_results(Folder folder, Found *found, vsph_error *error) {
    *found = (Found){0};
    bool ok = true;
    for (const char *const *name = RESULTS[folder.kind]; ok && *name; name++) {
        for (int partial = 0; ok && partial < 2; partial++) {
            char own[64];
            snprintf(own, sizeof own, "%s%s", *name, partial ? PARTIAL_SUFFIX : "");
            if (is_name_taken(path_join(folder.path, own).string) &&
                !(folder.spared && strcmp(own, folder.spared) == 0))
                ok = add_found(found, own, error);
        }
        if (folder.kind == OF_RUN && name == RESULTS[OF_RUN])
            ok = ok && find_frames(folder.path, found, error);
    }
    return ok;
}

double folder_result_bytes(const char *folder) {
    Found found;
    double bytes = 0;
    find_results((Folder){folder, .kind = OF_RUN}, &found, &(vsph_error){0});
    for (size_t k = 0; k < found.count; k++)
        bytes += (double)plain_file_size(path_join(folder, found.names[k]).string);
    found_free(&found);
    return bytes;
}

/* ---- Whose they are ---- */

/* A checkpoint or a report may be written on its own, so neither is in the list. */
static bool needs_listing(const char *name) {
    return !ends_with(name, ".bin") && !ends_with(name, ".html") &&
           !ends_with(name, PARTIAL_SUFFIX) && strcmp(name, FILE_LIST) != 0;
}

static bool judge(const char *folder, const char *name, const FileList *list,
                  const Evidence *evidence, bool *is_ours, vsph_error *error) {
    Path path = path_join(folder, name);
    *is_ours = ends_with(name, PARTIAL_SUFFIX);
    if (*is_ours || !is_plain_file(path.string))
        return true;
    if (needs_listing(name))
        return list->is_present ? file_list_vouches(list, folder, name, is_ours, error)
                                : evidence_vouches(evidence, name, is_ours, error);
    *is_ours = list->is_present;
    return strcmp(name, FILE_LIST) == 0 ||
           (ends_with(name, ".bin") ? is_our_checkpoint : is_our_page)(path.string, is_ours, error);
}

static bool refuse_stranger(const char *path, vsph_error *error) {
    char remedy[160];
    snprintf(remedy, sizeof remedy, "choose another folder with %s", CONTROL(FOLDER));
    return refuse_to_replace(path, remedy, error);
}

/* A link to a folder elsewhere will do. */
static bool check_is_folder(const char *path, vsph_error *error) {
    return !is_name_taken(path) || path_exists(path_join(path, "").string) ||
           refuse_stranger(path, error);
}

static bool check_found(Folder folder, const Found *found, vsph_error *error) {
    FileList list = {0};
    Evidence evidence = {0};
    bool ok =
        check_is_folder(folder.path, error) &&
        (folder.kind != OF_RUN ||
         check_is_folder(path_join(folder.path, "frames").string, error)) &&
        file_list_read(folder.path, &list, error) &&
        (list.is_present || found->count == 0 || evidence_gather(folder.path, &evidence, error));
    /* Last to first, since a file that vouches for others is the cause if they fail too. */
    for (size_t k = found->count; ok && k-- > 0;) {
        bool is_ours;
        ok = judge(folder.path, found->names[k], &list, &evidence, &is_ours, error) &&
             (is_ours || refuse_stranger(path_join(folder.path, found->names[k]).string, error));
    }
    file_list_free(&list);
    evidence_free(&evidence);
    return ok;
}

bool folder_check(Folder folder, bool *has_results, vsph_error *error) {
    Found found;
    bool ok = find_results(folder, &found, error) && check_found(folder, &found, error);
    *has_results = false;
    for (size_t k = 0; k < found.count; k++)
        *has_results |= !ends_with(found.names[k], PARTIAL_SUFFIX);
    found_free(&found);
    return ok;
}

/* A file that someone else has put there during the run is left out. */
bool folder_write_list(Folder folder, vsph_error *error) {
    Found found;
    Evidence evidence = {0};
    size_t listed = 0;
    bool ok = find_results(folder, &found, error) && evidence_gather(folder.path, &evidence, error);
    for (size_t k = 0; ok && k < found.count; k++) {
        bool is_ours = false;
        ok = !needs_listing(found.names[k]) ||
             judge(folder.path, found.names[k], &(FileList){0}, &evidence, &is_ours, error);
        found.names[listed] = found.names[k];
        listed += is_ours;
    }
    found.count = listed;
    ok = ok && (!folder.is_spared_ours || add_found(&found, folder.spared, error)) &&
         file_list_write(folder.path, found.names, found.count, error);
    evidence_free(&evidence);
    found_free(&found);
    return ok;
}

/* ---- Removing them ---- */

static bool remove_file(const char *folder, const char *name, vsph_error *error) {
    Path path = path_join(folder, name);
    return unlink(path.string) == 0 || errno == ENOENT || write_failed(path.string, errno, error);
}

bool folder_clear(Folder folder, vsph_error *error) {
    Found found;
    bool ok = find_results(folder, &found, error) && check_found(folder, &found, error);
    for (size_t k = 0; ok && k < found.count; k++)
        ok = remove_file(folder.path, found.names[k], error);
    found_free(&found);
    return ok;
}

bool folder_drop_list(const char *folder, vsph_error *error) {
    return remove_file(folder, FILE_LIST, error);
}

bool folder_clear_frames(const char *folder, size_t first, vsph_error *error) {
    Found found = {0};
    bool ok = find_frames(folder, &found, error);
    for (size_t k = 0; ok && k < found.count; k++)
        if (ends_with(found.names[k], PARTIAL_SUFFIX) || frame_number(found.names[k]) >= first)
            ok = remove_file(folder, found.names[k], error);
    found_free(&found);
    return ok;
}
