#include "output/checkpoint.h"

#include "output/shared_file.h"
#include "scene/identity.h"
#include "scene/parameters.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

static const char MAGIC[8] = {'V', 'S', 'P', 'H', 'C', 'K', 'P', 'T'};

typedef struct {
    char magic[8];
    uint64_t version, header_length;
} Preamble;

#define DOUBLES_IN(type) (sizeof(type) / sizeof(double))

static void add_numbers(cJSON *header, const char *key, const void *doubles, size_t count) {
    cJSON_AddItemToObject(header, key, cJSON_CreateDoubleArray(doubles, (int)count));
}

static void print_header(const vsph_simulation *simulation, const double *shares, cJSON *extras,
                         Text *text) {
    const Setup *setup = &simulation->setup;
    cJSON *header = cJSON_CreateObject();
    cJSON_AddItemToObject(header, "scene", scene_to_json(&setup->scene));
    cJSON_AddNumberToObject(header, "inputs", simulation->inputs);
    cJSON_AddNumberToObject(header, "particles", (double)simulation->count);
    size_t ranks = simulation->team->size;
    if (ranks > 1) {
        add_numbers(header, "shares", shares, ranks);
        add_numbers(header, "boxes", simulation->partition.boxes, ranks * DOUBLES_IN(Bounds));
        add_numbers(header, "tolerated", &simulation->partition.tolerated, 1);
    }
    add_numbers(header, "origin", &setup->units.origin, 3);
    add_numbers(header, "ledger", &simulation->ledger, DOUBLES_IN(Ledger));
    add_numbers(header, "last_record", simulation->last_record, record_size(&setup->model));
    add_numbers(header, "record_sums", simulation->record_sums, record_size(&setup->model));
    add_numbers(header, "bodies", simulation->bodies,
                setup->model.body_count * DOUBLES_IN(BodyState));
    cJSON_AddItemToObject(header, "run", extras);
    json_print(text, header, -1);
    cJSON_Delete(header);
}

static bool write_planes(const vsph_simulation *simulation, SharedFile *file, vsph_error *error) {
    Backend *backend = simulation->backend;
    double *plane = allocate(backend->count, sizeof *plane, error);
    bool ok = plane != NULL;
    for (int field = 0; ok && field < STATE_FIELDS; field++)
        ok = !has_field(backend->model, field) ||
             (backend->table->read_field(backend, field, plane, error) &&
              shared_write(file, plane, backend->count * sizeof *plane, error));
    free(plane);
    return ok;
}

bool checkpoint_write(vsph_simulation *simulation, const char *path, cJSON *extras,
                      vsph_error *error) {
    Backend *backend = simulation->backend;
    double *shares = backend->table->read_bodies(backend, simulation->bodies, error)
                         ? team_gather(simulation->team, &(double){(double)backend->count},
                                       sizeof *shares, error)
                         : NULL;
    if (!shares) {
        cJSON_Delete(extras);
        return false;
    }
    Text header = {0};
    print_header(simulation, shares, extras, &header);
    Preamble preamble = {.version = CHECKPOINT_VERSION, .header_length = header.length};
    memcpy(preamble.magic, MAGIC, sizeof MAGIC);
    SharedFile file;
    bool ok = shared_open(&file, simulation->team, path, error) && text_check(&header, error);
    shared_write_once(&file, &preamble, sizeof preamble);
    shared_write_once(&file, header.data, header.length);
    ok = ok && write_planes(simulation, &file, error);
    shared_write_once(&file, &(uint64_t){file.checksum}, sizeof file.checksum);
    free(shares);
    text_free(&header);
    return shared_close(&file, ok, true, error);
}

static bool damaged(const Checkpoint *checkpoint, vsph_error *error) {
    return BAD_INPUT(
        error,
        "the checkpoint %s is damaged; restore a copy of it, or start again with --overwrite",
        checkpoint->path.string);
}

static bool sums_up(FILE *stream, long size) {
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

bool checkpoint_open(Checkpoint *checkpoint, const char *path, bool verify, vsph_error *error) {
    *checkpoint = (Checkpoint){fopen(path, "rb"), .path = path_join("", path)};
    FILE *stream = checkpoint->stream;
    if (!stream)
        return FAIL(error, VSPH_IO_ERROR, "cannot read %s; check its permissions", path);
    Preamble preamble;
    if (fread(&preamble, sizeof preamble, 1, stream) != 1 ||
        memcmp(preamble.magic, MAGIC, sizeof MAGIC) != 0 || fseek(stream, 0, SEEK_END) != 0)
        return damaged(checkpoint, error);
    long size = ftell(stream);
    if (size < 0 || (verify && !sums_up(stream, size)) || preamble.header_length > (uint64_t)size)
        return damaged(checkpoint, error);
    if (preamble.version != CHECKPOINT_VERSION)
        return BAD_INPUT(
            error, "the checkpoint %s has format %llu, from a later vsph-cl than this; upgrade",
            path, (unsigned long long)preamble.version);
    char *text = allocate(preamble.header_length + 1, 1, error);
    if (!text)
        return false;
    if (fseek(stream, sizeof preamble, SEEK_SET) == 0 &&
        fread(text, 1, preamble.header_length, stream) == preamble.header_length)
        checkpoint->header = json_parse(text, error);
    free(text);
    checkpoint->first_plane = (long)(sizeof preamble + preamble.header_length);
    return checkpoint->header || damaged(checkpoint, error);
}

void checkpoint_close(Checkpoint *checkpoint) {
    if (checkpoint->stream)
        fclose(checkpoint->stream);
    cJSON_Delete(checkpoint->header);
    *checkpoint = (Checkpoint){0};
}

bool checkpoint_numbers(const Checkpoint *checkpoint, const char *key, void *doubles, size_t count,
                        vsph_error *error) {
    const cJSON *list = json_find(checkpoint->header, key), *item;
    if (!cJSON_IsArray(list) || (size_t)cJSON_GetArraySize(list) != count)
        return damaged(checkpoint, error);
    double *next = doubles;
    cJSON_ArrayForEach (item, list) {
        *next = cJSON_GetNumberValue(item);
        if (!isfinite(*next++))
            return damaged(checkpoint, error);
    }
    return true;
}

static bool plane_is_sound(const double *plane, size_t count, int field, size_t id_limit) {
    for (size_t k = 0; k < count; k++)
        if (!isfinite(plane[k]) ||
            (field == FIELD_ID && (plane[k] < 0 || plane[k] >= (double)id_limit)))
            return false;
    return true;
}

/* On as many ranks as wrote it, each gets its own particles and box back, so that the run goes on
 * bit for bit. Otherwise they are dealt out evenly, and migrate. */
static bool find_share(const Checkpoint *checkpoint, Partition *partition, size_t total,
                       size_t *first, size_t *count, vsph_error *error) {
    size_t rank = partition->team->rank, ranks = partition->team->size;
    const cJSON *shares = json_find(checkpoint->header, "shares"), *share;
    *first = total * rank / ranks;
    *count = total * (rank + 1) / ranks - *first;
    if ((size_t)cJSON_GetArraySize(shares) != ranks)
        return true;
    size_t sum = 0, index = 0;
    cJSON_ArrayForEach (share, shares) {
        size_t held = (size_t)fmin(fmax(cJSON_GetNumberValue(share), 0), (double)total);
        if (index++ == rank) {
            *first = sum;
            *count = held;
        }
        sum += held;
    }
    return (sum == total || damaged(checkpoint, error)) &&
           checkpoint_numbers(checkpoint, "boxes", partition->boxes, ranks * DOUBLES_IN(Bounds),
                              error) &&
           checkpoint_numbers(checkpoint, "tolerated", &partition->tolerated, 1, error);
}

static bool read_planes(Checkpoint *checkpoint, vsph_simulation *simulation, size_t first,
                        vsph_error *error) {
    Backend *backend = simulation->backend;
    double *plane = allocate(backend->count, sizeof *plane, error);
    bool ok = plane != NULL;
    for (int field = 0; ok && field < STATE_FIELDS; field++) {
        if (!has_field(backend->model, field))
            continue;
        long offset = checkpoint->first_plane + (long)(first * sizeof *plane);
        first += simulation->count;
        ok = fseek(checkpoint->stream, offset, SEEK_SET) == 0 &&
             fread(plane, sizeof *plane, backend->count, checkpoint->stream) == backend->count &&
             plane_is_sound(plane, backend->count, field, simulation->setup.fluid.id_limit);
        ok = ok ? backend->table->write_field(backend, field, plane, error)
                : damaged(checkpoint, error);
    }
    free(plane);
    return ok;
}

bool checkpoint_restore(Checkpoint *checkpoint, vsph_simulation *simulation,
                        const vsph_options *options, vsph_error *error) {
    Setup *setup = &simulation->setup;
    const cJSON *header = checkpoint->header;
    if (!scene_matches(&setup->scene, json_find(header, "scene"), error))
        return FAIL_IN(error, "the checkpoint %s is from a different scene",
                       checkpoint->path.string);
    if (json_number(header, "inputs") != simulation->inputs)
        return BAD_INPUT(error,
                         "the checkpoint %s is from a different scene: a file of particles, mesh "
                         "or motion has changed. Restore it, or start again with --overwrite",
                         checkpoint->path.string);
    double count = json_number(header, "particles");
    size_t record = record_size(&setup->model);
    if (!(count >= 0 && count <= (double)setup->plan.particles))
        return damaged(checkpoint, error);
    free(setup->fluid.particles);
    setup->fluid.particles = NULL;
    if (!checkpoint_numbers(checkpoint, "ledger", &simulation->ledger, DOUBLES_IN(Ledger), error) ||
        !checkpoint_numbers(checkpoint, "last_record", simulation->last_record, record, error) ||
        !checkpoint_numbers(checkpoint, "record_sums", simulation->record_sums, record, error) ||
        !checkpoint_numbers(checkpoint, "bodies", simulation->bodies,
                            setup->model.body_count * DOUBLES_IN(BodyState), error))
        return false;
    if (!(simulation->ledger.step >= 0 && simulation->ledger.step <= (double)setup->plan.steps))
        return BAD_INPUT(
            error, "the checkpoint %s is at t = %g s, past the end of this run; raise end_time",
            checkpoint->path.string, simulation_time(simulation));
    size_t first, held;
    if (!find_share(checkpoint, &simulation->partition, (size_t)count, &first, &held, error) ||
        !simulation_open_device(simulation, held, options, error) ||
        !read_planes(checkpoint, simulation, first, error))
        return false;
    Backend *backend = simulation->backend;
    return backend->table->write_bodies(backend, simulation->bodies, error) &&
           backend->table->load(backend, simulation->ledger.momentum_dt, error);
}
