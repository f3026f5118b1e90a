#include "output/checkpoint.h"

#include "output/migrate/migrate.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

typedef struct {
    char magic[8];
    uint64_t version, header_length;
} Preamble;

bool checkpoint_begin(SharedFile *file, const char *path, Communicator *comm, const cJSON *header,
                      vsph_error *error) {
    Text text = {0};
    json_print(&text, header, -1);
    Preamble preamble = {.version = CHECKPOINT_VERSION, .header_length = text.length};
    memcpy(preamble.magic, CHECKPOINT_MAGIC, sizeof preamble.magic);
    bool ok = shared_open(file, comm, path, error) && json_is_whole(header, error) &&
              text_check(&text, error);
    shared_write_once(file, &preamble, sizeof preamble);
    shared_write_once(file, text.data, text.length);
    text_free(&text);
    return ok;
}

bool checkpoint_end(SharedFile *file, bool ok, vsph_error *error) {
    shared_write_once(file, &(uint64_t){file->checksum}, sizeof file->checksum);
    return shared_close(file, ok, true, error);
}

bool checkpoint_damaged(const Checkpoint *checkpoint, vsph_error *error) {
    return BAD_INPUT(error,
                     "the checkpoint %s is damaged; restore a copy of it, or start again with %s",
                     checkpoint->path.string, CONTROL(OVERWRITE));
}

bool checkpoint_lacks(const Checkpoint *checkpoint, const char *name, vsph_error *error) {
    return BAD_INPUT(error,
                     "the checkpoint %s is damaged: it has no usable \"%s\". Restore a copy of it, "
                     "or start again with %s",
                     checkpoint->path.string, name, CONTROL(OVERWRITE));
}

bool is_from_this_release(const Checkpoint *checkpoint) {
    return !is_converted(checkpoint) &&
           strcmp(json_string(checkpoint->header, "release"), VSPH_VERSION) == 0;
}

static bool checksum_holds(FILE *stream, long size) {
    unsigned char chunk[1 << 16];
    uint64_t checksum = 0, stored;
    if (fseek(stream, 0, SEEK_SET) != 0)
        return false;
    for (size_t left = (size_t)size - sizeof stored, length; left > 0; left -= length) {
        length = left < sizeof chunk ? left : sizeof chunk;
        if (fread(chunk, 1, length, stream) != length)
            return false;
        checksum = crc32_z(checksum, chunk, length);
    }
    return fread(&stored, sizeof stored, 1, stream) == 1 && stored == checksum;
}

/* Running out of memory must not pass for damage, or the user would throw a good file away. */
static bool read_header(Checkpoint *checkpoint, size_t length, vsph_error *error) {
    char *text = allocate(length + 1, 1, error);
    if (!text)
        return false;
    bool complete = fseek(checkpoint->stream, sizeof(Preamble), SEEK_SET) == 0 &&
                    fread(text, 1, length, checkpoint->stream) == length;
    checkpoint->header = complete ? json_parse(text, error) : NULL;
    free(text);
    if (complete && !checkpoint->header && error->status != VSPH_BAD_INPUT)
        return false;
    return checkpoint->header || checkpoint_damaged(checkpoint, error);
}

/* Each format is converted to the next. */
static bool migrate(Checkpoint *checkpoint, vsph_error *error) {
    bool understood = cJSON_IsObject(checkpoint->header);
    if (understood && checkpoint->format <= 1) {
        cJSON *old = checkpoint->header;
        checkpoint->header = cJSON_CreateObject();
        understood = migrate_format_1(old, checkpoint->header);
        cJSON_Delete(old);
    }
    if (understood && checkpoint->format <= 2)
        migrate_format_2(checkpoint->header);
    return json_is_whole(checkpoint->header, error) &&
           (understood || checkpoint_damaged(checkpoint, error)) &&
           (*json_string(checkpoint->header, "release") ||
            checkpoint_lacks(checkpoint, "release", error));
}

bool checkpoint_open(Checkpoint *checkpoint, const char *path, bool verify, vsph_error *error) {
    *checkpoint = (Checkpoint){.path = path_join("", path)};
    FILE *stream = checkpoint->stream = fopen(path, "rb");
    if (!stream)
        return errno == ENOMEM ? OUT_OF_MEMORY(error)
                               : FAIL(error, VSPH_IO_ERROR, "cannot read %s; check its %s", path,
                                      errno == ENOENT ? "name" : "permissions");
    Preamble preamble;
    if (fread(&preamble, sizeof preamble, 1, stream) != 1 ||
        memcmp(preamble.magic, CHECKPOINT_MAGIC, sizeof preamble.magic) != 0 ||
        fseek(stream, 0, SEEK_END) != 0)
        return checkpoint_damaged(checkpoint, error);
    long size = ftell(stream);
    if (size < 0 || (verify && !checksum_holds(stream, size)) ||
        preamble.header_length > (uint64_t)size || preamble.version == 0)
        return checkpoint_damaged(checkpoint, error);
    if (preamble.version > CHECKPOINT_VERSION)
        return BAD_INPUT(
            error, "the checkpoint %s has format %llu, from a later vsph-cl than this; upgrade",
            path, (unsigned long long)preamble.version);
    checkpoint->format = (int)preamble.version;
    if (!read_header(checkpoint, preamble.header_length, error) || !migrate(checkpoint, error))
        return false;
    checkpoint->first_array = (long)(sizeof preamble + preamble.header_length);
    double particles = json_number(checkpoint->header, "particles"),
           arrays = cJSON_GetArraySize(json_find(checkpoint->header, "arrays"));
    double array_bytes = (double)(size - checkpoint->first_array) - sizeof(uint64_t);
    if (!(arrays > 0 && particles >= 0 && sizeof(double) * particles * arrays == array_bytes))
        return checkpoint_damaged(checkpoint, error);
    checkpoint->particles = (size_t)particles;
    return true;
}

void checkpoint_close(Checkpoint *checkpoint) {
    if (checkpoint->stream)
        fclose(checkpoint->stream);
    cJSON_Delete(checkpoint->header);
    *checkpoint = (Checkpoint){0};
}

bool checkpoint_number(const Checkpoint *checkpoint, const cJSON *part, const char *key,
                       double *number, vsph_error *error) {
    double found = json_number(part, key);
    if (!isfinite(found))
        return checkpoint_lacks(checkpoint, key, error);
    *number = found;
    return true;
}

bool checkpoint_numbers(const Checkpoint *checkpoint, const cJSON *part, const char *key,
                        double *numbers, size_t count, vsph_error *error) {
    const cJSON *list = json_find(part, key), *item;
    if (!cJSON_IsArray(list) || (size_t)cJSON_GetArraySize(list) != count)
        return checkpoint_lacks(checkpoint, key, error);
    cJSON_ArrayForEach (item, list) {
        *numbers = cJSON_GetNumberValue(item);
        if (!isfinite(*numbers++))
            return checkpoint_lacks(checkpoint, key, error);
    }
    return true;
}

/* -1 if there is none of that name. */
static long find_array(const Checkpoint *checkpoint, const char *name) {
    const cJSON *names = json_find(checkpoint->header, "arrays"), *item;
    long index = 0;
    cJSON_ArrayForEach (item, names) {
        if (cJSON_IsString(item) && strcmp(item->valuestring, name) == 0)
            return index;
        index++;
    }
    return -1;
}

bool checkpoint_has_array(const Checkpoint *checkpoint, const char *name) {
    return find_array(checkpoint, name) >= 0;
}

bool checkpoint_read_array(const Checkpoint *checkpoint, const char *name, size_t first,
                           size_t count, double *values, vsph_error *error) {
    long index = find_array(checkpoint, name);
    size_t skipped = (size_t)index * checkpoint->particles + first;
    bool ok = index >= 0 &&
              fseek(checkpoint->stream, checkpoint->first_array + (long)(skipped * sizeof *values),
                    SEEK_SET) == 0 &&
              fread(values, sizeof *values, count, checkpoint->stream) == count;
    for (size_t k = 0; ok && k < count; k++)
        ok = isfinite(values[k]);
    return ok || checkpoint_lacks(checkpoint, name, error);
}
