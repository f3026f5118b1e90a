#include "output/file_list.h"

#include "base/file.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

static const char HEADER[] =
    "# The files here that vsph-cl wrote, and so may replace: CRC-32, bytes and name.\n";

/* A VTK frame is known by its size and its first bytes, which hold its time. Nobody edits one in
 * place, and a run's may take minutes to read. */
enum { VTK_BYTES = 1 << 16 };

static bool add_line(Text *text, const char *folder, const char *name, vsph_error *error) {
    Path path = path_join(folder, name);
    uint32_t checksum = 0;
    if (!checksum_file(path.string, ends_with(name, ".vtu") ? VTK_BYTES : SIZE_MAX, &checksum,
                       error))
        return false;
    text_format(text, "%08x %zu %s", checksum, plain_file_size(path.string), name);
    return text_check(text, error);
}

bool file_list_read(const char *folder, FileList *list, vsph_error *error) {
    *list = (FileList){0};
    Path path = path_join(folder, FILE_LIST);
    if (plain_file_size(path.string) == 0)
        return true;
    if (!read_start(path.string, SIZE_MAX, &list->text, error))
        return false;
    list->is_present = starts_with(list->text.data, HEADER);
    size_t capacity = 0;
    for (char *rest = list->text.data, *line; (line = strsep(&rest, "\n"));) {
        if (!reserve(&list->lines, &capacity, list->count + 1, sizeof line, error))
            return false;
        list->lines[list->count++] = line;
    }
    qsort(list->lines, list->count, sizeof *list->lines, compare_strings);
    return true;
}

void file_list_free(FileList *list) {
    text_free(&list->text);
    free(list->lines);
}

bool file_list_vouches(const FileList *list, const char *folder, const char *name, bool *is_ours,
                       vsph_error *error) {
    Text line = {0};
    bool ok = add_line(&line, folder, name, error);
    *is_ours =
        ok && bsearch(&line.data, list->lines, list->count, sizeof line.data, compare_strings);
    text_free(&line);
    return ok;
}

bool file_list_write(const char *folder, const char *const *names, size_t count,
                     vsph_error *error) {
    Text text = {0};
    text_add(&text, HEADER);
    bool ok = true;
    for (size_t k = 0; ok && k < count; k++) {
        ok = add_line(&text, folder, names[k], error);
        text_add(&text, "\n");
    }
    ok = ok && write_text(path_join(folder, FILE_LIST).string, &text, error);
    text_free(&text);
    return ok;
}
