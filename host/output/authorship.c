#include "output/authorship.h"

#include "base/file.h"
#include "base/formats/csv.h"
#include "output/frames/read.h"
#include "output/frames/vtk.h"
#include "output/summary.h"

#include <string.h>
#include <zlib.h>

/* Bytes that show what a large file is. */
enum { START_BYTES = 1 << 16 };

/* A page starts with BEFORE_CHECKSUM and a checksum of the rest. Those of releases up to 0.9 start
 * with UNSIGNED_PAGE. */
static const char BEFORE_CHECKSUM[] = "<!DOCTYPE html>\n<!-- vsph-cl ";
static const char UNSIGNED_PAGE[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<title>vsph-cl report</title>\n";
enum { CHECKSUM_AT = sizeof BEFORE_CHECKSUM - 1, CHECKSUM_DIGITS = 8 };

static const char FRAMES_HEADER[] = "frame,step,time\n";
static const char DIAGNOSTICS_HEADER[] = "step,time,dt,iterations,residual,kinetic_energy,";

/* ---- Files that vouch for themselves ---- */

static void page_checksum(const Text *page, char digits[CHECKSUM_DIGITS + 1]) {
    size_t first = CHECKSUM_AT + CHECKSUM_DIGITS;
    snprintf(digits, CHECKSUM_DIGITS + 1, "%08x",
             (uint32_t)crc32_z(0, (const Bytef *)page->data + first, page->length - first));
}

void sign_page(Text *page) {
    if (page->failed)
        return;
    char digits[CHECKSUM_DIGITS + 1];
    page_checksum(page, digits);
    memcpy(page->data + CHECKSUM_AT, digits, CHECKSUM_DIGITS);
}

bool is_our_page(const char *path, bool *is_ours, vsph_error *error) {
    Text page;
    if (!read_start(path, CSV_SIZE_LIMIT, &page, error))
        return false;
    *is_ours = starts_with(page.data, UNSIGNED_PAGE) &&
               ends_with(page.data, "</script>\n</body>\n</html>\n");
    if (starts_with(page.data, BEFORE_CHECKSUM) && page.length > CHECKSUM_AT + CHECKSUM_DIGITS) {
        char digits[CHECKSUM_DIGITS + 1];
        page_checksum(&page, digits);
        *is_ours = starts_with(page.data + CHECKSUM_AT, digits);
    }
    text_free(&page);
    return true;
}

/* Only the magic number is tested, so that a damaged checkpoint can be overwritten, or a copy of an
 * earlier one put back. */
bool is_our_checkpoint(const char *path, bool *is_ours, vsph_error *error) {
    Text start;
    if (!read_start(path, strlen(CHECKPOINT_MAGIC), &start, error))
        return false;
    *is_ours = starts_with(start.data, CHECKPOINT_MAGIC);
    text_free(&start);
    return true;
}

bool refuse_to_replace(const char *path, const char *other_remedy, vsph_error *error) {
    return BAD_INPUT(error,
                     "%s was not written by vsph-cl, or has been changed since, so it is not "
                     "replaced or removed; move it away, or %s",
                     path, other_remedy);
}

bool check_replaceable(const char *path, bool (*test)(const char *, bool *, vsph_error *),
                       vsph_error *error) {
    bool is_plain = is_plain_file(path);
    bool is_ours = is_plain ? plain_file_size(path) == 0 : !is_name_taken(path);
    if (is_plain && !is_ours && !test(path, &is_ours, error))
        return false;
    return is_ours || refuse_to_replace(path, "give another name", error);
}

/* ---- Tables ---- */

/* The start of the line after the one at `line`, or NULL if that has no end. Counts its fields. */
static const char *next_line(const char *line, size_t *fields) {
    *fields = 1;
    for (bool quoted = false; *line && (quoted || *line != '\n'); line++) {
        quoted ^= *line == '"';
        *fields += !quoted && *line == ',';
    }
    return *line ? line + 1 : NULL;
}

/* The number of rows, if the table starts with `header` and every row is plain numbers and as wide
 * as the header; otherwise -1. An unfinished last row is ignored, since a kill can leave one. */
static long count_rows(const char *table, const char *header) {
    size_t columns, fields;
    const char *row = starts_with(table, header) ? next_line(table, &columns) : NULL;
    long rows = row ? 0 : -1;
    for (const char *next; row && (next = next_line(row, &fields)); row = next, rows++)
        if (fields != columns || row + strspn(row, "0123456789+-.,einfa") != next - 1)
            return -1;
    return rows;
}

/* Whether the table's first `rows` rows have the same times as those of the diagnostics. */
static bool has_times_of(const char *table, const char *diagnostics, long rows) {
    size_t fields;
    for (long row = 0; row < rows; row++) {
        table = next_line(table, &fields);
        diagnostics = next_line(diagnostics, &fields);
        const char *time = strchr(diagnostics, ',') + 1;
        if (strncmp(table, time, strcspn(time, ",") + 1) != 0)
            return false;
    }
    return true;
}

/* The checkpoint at a run's end has each table's size, before the last row was added. */
static bool fits_checkpoint(const Evidence *evidence, const char *name, const Text *table) {
    char key[64];
    snprintf(key, sizeof key, "results.log_sizes.%.*s", (int)strcspn(name, "."), name);
    double size = json_number(evidence->checkpoint.header, key);
    return !evidence->is_finished || !(size > 0) ||
           (size <= (double)table->length && table->data[(size_t)size - 1] == '\n');
}

static bool is_our_table(const Evidence *evidence, const char *name, const Text *table) {
    if (table->length == 0) /* as when a run stops before its first row */
        return !evidence->is_finished;
    if (!fits_checkpoint(evidence, name, table) ||
        (evidence->is_finished && table->data[table->length - 1] != '\n'))
        return false;
    if (strcmp(name, "frames.csv") == 0)
        return count_rows(table->data, FRAMES_HEADER) >= 0;
    const char *diagnostics = text_string(&evidence->diagnostics);
    long known = count_rows(diagnostics, DIAGNOSTICS_HEADER);
    if (strcmp(name, "diagnostics.csv") == 0)
        return known >= 0;
    long rows = count_rows(table->data, "time,");
    return rows >= 0 && known >= 0 &&
           has_times_of(table->data, diagnostics, rows < known ? rows : known) &&
           (!evidence->is_finished || rows == known || rows == known - 1);
}

/* ---- The folder's evidence ---- */

/* Empty if there is no such file. */
static bool read_if_there(const char *folder, const char *name, Text *content, vsph_error *error) {
    Path path = path_join(folder, name);
    *content = (Text){0};
    return !is_plain_file(path.string) || read_start(path.string, CSV_SIZE_LIMIT, content, error);
}

/* Leaves NULL unless the file has that key, and is byte for byte as json_write would write it. */
static bool read_own_json(const char *folder, const char *name, const char *key, cJSON **root,
                          vsph_error *error) {
    Text content, printed = {0};
    if (!read_if_there(folder, name, &content, error))
        return false;
    vsph_error failure;
    *root = json_parse(text_string(&content), &failure);
    bool ok = *root || is_files_fault(&failure, error);
    json_print(&printed, *root, 0);
    text_add(&printed, "\n");
    ok = ok && text_check(&printed, error);
    if (!json_find(*root, key) || strcmp(text_string(&printed), text_string(&content)) != 0) {
        cJSON_Delete(*root);
        *root = NULL;
    }
    text_free(&content);
    text_free(&printed);
    return ok;
}

static bool read_checkpoint_header(Evidence *evidence, vsph_error *error) {
    Path path = path_join(evidence->folder, "checkpoint.bin");
    vsph_error failure;
    if (!is_plain_file(path.string) ||
        checkpoint_open(&evidence->checkpoint, path.string, false, &failure))
        return true;
    checkpoint_close(&evidence->checkpoint);
    return is_files_fault(&failure, error);
}

bool evidence_gather(const char *folder, Evidence *evidence, vsph_error *error) {
    *evidence = (Evidence){folder, .frame_count = SIZE_MAX};
    Text index = {0};
    if (!read_own_json(folder, "summary.json", "force_evaluations", &evidence->summary, error) ||
        !read_own_json(folder, "scene.json", "output.sample_interval", &evidence->scene, error) ||
        !read_own_json(folder, "sweep.json", "varied", &evidence->sweep, error) ||
        !read_checkpoint_header(evidence, error) ||
        !read_if_there(folder, "diagnostics.csv", &evidence->diagnostics, error) ||
        !read_if_there(folder, "frames.csv", &index, error))
        return false;
    evidence->is_finished = is_finished(evidence->summary);
    long frames = count_rows(text_string(&index), FRAMES_HEADER);
    if (evidence->is_finished && frames >= 0)
        evidence->frame_count = (size_t)frames;
    text_free(&index);
    /* A copy of an earlier checkpoint says nothing of the files as they are. */
    if (evidence->is_finished && json_number(evidence->checkpoint.header, "ledger.step") !=
                                     json_number(evidence->summary, "steps"))
        checkpoint_close(&evidence->checkpoint);
    return true;
}

void evidence_free(Evidence *evidence) {
    cJSON_Delete(evidence->summary);
    cJSON_Delete(evidence->scene);
    cJSON_Delete(evidence->sweep);
    checkpoint_close(&evidence->checkpoint);
    text_free(&evidence->diagnostics);
}

static bool has_csv_frames(const cJSON *scene) {
    const cJSON *formats = json_find(scene, "output.formats"), *format;
    cJSON_ArrayForEach (format, formats)
        if (strcmp(json_string(format, ""), "csv") == 0)
            return true;
    return false;
}

static bool is_our_frame(const Evidence *evidence, const char *name, const char *start) {
    if (frame_number(name) >= evidence->frame_count)
        return false;
    if (!ends_with(name, ".csv"))
        return is_our_vtk(start);
    return (!evidence->scene || has_csv_frames(evidence->scene)) &&
           (count_rows(start, "id,x,y,vx,vy,density,pressure") >= 0 ||
            count_rows(start, "id,x,y,z,vx,vy,vz,density,pressure") >= 0);
}

static bool is_our_scene(const Evidence *evidence) {
    const cJSON *stored = json_find(evidence->checkpoint.header, "scene");
    return evidence->scene &&
           (!evidence->is_finished || !stored || cJSON_Compare(evidence->scene, stored, true));
}

bool evidence_vouches(const Evidence *evidence, const char *name, bool *is_ours,
                      vsph_error *error) {
    bool has_run = evidence->summary || evidence->checkpoint.header;
    if (ends_with(name, ".json")) {
        *is_ours = strcmp(name, "scene.json") == 0     ? has_run && is_our_scene(evidence)
                   : strcmp(name, "summary.json") == 0 ? evidence->summary != NULL
                                                       : evidence->sweep != NULL;
        return true;
    }
    bool is_frame = starts_with(name, "frames/");
    Text content;
    if (!read_start(path_join(evidence->folder, name).string,
                    is_frame ? START_BYTES : CSV_SIZE_LIMIT, &content, error))
        return false;
    if (strcmp(name, "sweep.csv") == 0)
        *is_ours = evidence->sweep && starts_with(content.data, "run,") &&
                   strstr(content.data, ",status,device,seconds,") &&
                   strstr(content.data, ",error\nrun_0000,");
    else
        *is_ours = has_run && (is_frame ? is_our_frame(evidence, name, content.data)
                               : ends_with(name, ".pvd") ? is_our_vtk(content.data)
                                                         : is_our_table(evidence, name, &content));
    text_free(&content);
    return true;
}
