#include "output/frames/read.h"

#include "output/frames/vtk.h"

#include <stdlib.h>
#include <string.h>

static bool damaged(const char *path, vsph_error *error) {
    return BAD_INPUT(error, "%s is damaged, or is not a frame of vsph-cl; run the scene again",
                     path);
}

static FrameParticle *extend(Frame *frame, size_t count, vsph_error *error) {
    size_t capacity = frame->count;
    if (!reserve(&frame->particles, &capacity, frame->count + count + 1, sizeof(FrameParticle),
                 error))
        return NULL;
    frame->count += count;
    return frame->particles + frame->count - count;
}

static bool take_vtk(const Text *content, const char *path, Frame *frame, vsph_error *error) {
    const char *ids, *positions, *velocities, *pressures, *fluids;
    size_t lengths[5];
    if (!vtk_find(content, "id", &ids, lengths) ||
        !vtk_find(content, "position", &positions, lengths + 1) ||
        !vtk_find(content, "velocity", &velocities, lengths + 2) ||
        !vtk_find(content, "pressure", &pressures, lengths + 3))
        return damaged(path, error);
    size_t count = lengths[0] / sizeof(uint32_t);
    if (lengths[1] != count * sizeof(Vec) || lengths[2] != lengths[1] ||
        lengths[3] != count * sizeof(double))
        return damaged(path, error);
    bool has_fluids = vtk_find(content, "fluid", &fluids, lengths + 4);
    if (has_fluids && lengths[4] != lengths[0])
        return damaged(path, error);
    FrameParticle *particles = extend(frame, count, error);
    for (size_t k = 0; particles && k < count; k++) {
        uint32_t id, fluid = 0;
        if (has_fluids)
            memcpy(&fluid, fluids + k * sizeof fluid, sizeof fluid);
        particles[k].fluid = fluid;
        memcpy(&id, ids + k * sizeof id, sizeof id);
        particles[k].id = id;
        memcpy(&particles[k].position, positions + k * sizeof(Vec), sizeof(Vec));
        memcpy(&particles[k].velocity, velocities + k * sizeof(Vec), sizeof(Vec));
        memcpy(&particles[k].pressure, pressures + k * sizeof(double), sizeof(double));
    }
    return particles != NULL;
}

static bool read_vtk(const char *path, Frame *frame, vsph_error *error) {
    Text content = {0};
    bool ok = read_bytes(path, (size_t)1 << 40, &content, error) &&
              take_vtk(&content, path, frame, error);
    text_free(&content);
    return ok;
}

static bool read_csv(const char *path, Frame *frame, vsph_error *error) {
    static const char *const names[] = {"x", "y", "z", "vx", "vy", "vz", "id", "pressure", "fluid"};
    Csv csv;
    bool ok = csv_read_results(path, &csv, error);
    int at[COUNT_OF(names)];
    for (size_t k = 0; ok && k < COUNT_OF(names); k++)
        at[k] = csv_column(&csv, names[k]);
    ok = ok && ((at[0] >= 0 && at[1] >= 0 && at[6] >= 0) || damaged(path, error));
    FrameParticle *particles = ok ? extend(frame, csv.rows, error) : NULL;
    for (size_t row = 0; particles && row < csv.rows; row++) {
        particles[row].id = csv_value(&csv, row, at[6], 0);
        particles[row].fluid = csv_value(&csv, row, at[8], 0);
        particles[row].pressure = csv_value(&csv, row, at[7], 0);
        for (int axis = 0; axis < 3; axis++) {
            particles[row].position.e[axis] = csv_value(&csv, row, at[axis], 0);
            particles[row].velocity.e[axis] = csv_value(&csv, row, at[3 + axis], 0);
        }
    }
    csv_free(&csv);
    return particles != NULL;
}

int compare_ids(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static void thin(Frame *frame, size_t first, double share) {
    size_t kept = first;
    for (size_t k = first; k < frame->count; k++)
        if (is_sampled((uint32_t)fmin(fmax(frame->particles[k].id, 0), UINT32_MAX), share))
            frame->particles[kept++] = frame->particles[k];
    frame->count = kept;
}

static bool read_pieces(const char *path, const char *folder, size_t index, double share,
                        Frame *frame, vsph_error *error) {
    Text list;
    bool ok = read_bytes(path, JSON_SIZE_LIMIT, &list, error);
    const char *tag = text_string(&list);
    for (size_t rank = 0; ok && (tag = strstr(tag, "<Piece ")); rank++, tag++) {
        size_t first = frame->count;
        ok = read_vtk(piece_path(folder, index, rank).string, frame, error);
        thin(frame, first, share);
    }
    text_free(&list);
    return ok;
}

bool read_frame(const char *folder, size_t index, double share, Frame *frame, vsph_error *error) {
    *frame = (Frame){0};
    Path csv = frame_path(folder, "particles", index, "csv"),
         vtk = frame_path(folder, "particles", index, "vtu"),
         pieces = frame_path(folder, "particles", index, "pvtu");
    if (!(path_exists(pieces.string)
              ? read_pieces(pieces.string, folder, index, share, frame, error)
          : path_exists(csv.string) ? read_csv(csv.string, frame, error)
                                    : read_vtk(vtk.string, frame, error)))
        return false;
    thin(frame, 0, share);
    for (size_t k = 1; k < frame->count; k++)
        if (frame->particles[k].id < frame->particles[k - 1].id) {
            qsort(frame->particles, frame->count, sizeof(FrameParticle), compare_ids);
            break;
        }
    return true;
}

bool sample_frame(const ParticleSnapshot *particles, double share, Frame *frame,
                  vsph_error *error) {
    const uint32_t *ids = particles->arrays[FIELD_ID], *fluids = particles->arrays[FIELD_FLUID];
    const Vec *positions = particles->arrays[FIELD_POSITION],
              *velocities = particles->arrays[FIELD_VELOCITY];
    const double *pressures = particles->arrays[FIELD_PRESSURE];
    size_t count = 0;
    for (size_t k = 0; k < particles->count; k++)
        count += is_sampled(ids[k], share);
    *frame = (Frame){0};
    FrameParticle *next = extend(frame, count, error);
    for (size_t k = 0; next && k < particles->count; k++)
        if (is_sampled(ids[k], share))
            *next++ = (FrameParticle){ids[k], pressures[k], positions[k], velocities[k],
                                      fluids ? fluids[k] : 0};
    return next != NULL;
}

static bool take_outlines(const Text *content, const char *kind, const char *path,
                          Outlines *outlines, vsph_error *error) {
    const char *corners, *owners;
    size_t length, owners_length;
    bool has_owners = vtk_find(content, kind, &owners, &owners_length);
    if (!vtk_find(content, "position", &corners, &length) ||
        (has_owners && owners_length / sizeof(uint32_t) != length / sizeof(Vec)))
        return damaged(path, error);
    bool ok = true;
    for (size_t k = 0; ok && k < length / sizeof(Vec); k++) {
        Vec corner;
        uint32_t owner = UNKNOWN_OWNER;
        memcpy(&corner, corners + k * sizeof corner, sizeof corner);
        if (has_owners)
            memcpy(&owner, owners + k * sizeof owner, sizeof owner);
        ok = outlines_add(outlines, corner, owner, error);
    }
    return ok;
}

bool read_outlines(const char *folder, const char *kind, size_t index, Outlines *outlines,
                   vsph_error *error) {
    Path path = outlines_path(folder, kind, index);
    Text content = {0};
    bool ok =
        !path_exists(path.string) || (read_bytes(path.string, (size_t)1 << 40, &content, error) &&
                                      take_outlines(&content, kind, path.string, outlines, error));
    text_free(&content);
    return ok;
}

bool read_result_table(const char *folder, const char *name, Csv *table, vsph_error *error) {
    return csv_read_results(path_join(folder, name).string, table, error);
}

bool read_optional_table(const char *folder, const char *name, Csv *table, vsph_error *error) {
    vsph_error failure;
    return read_result_table(folder, name, table, &failure) || is_files_fault(&failure, error);
}

cJSON *read_result_json(const char *folder, const char *name, vsph_error *error) {
    Path path = path_join(folder, name);
    if (path_exists(path.string))
        return json_read(path.string, error);
    error_set(error, VSPH_BAD_INPUT, "%s has no %s; give the folder of a run's results", folder,
              name);
    return NULL;
}

double energy_budget(const Csv *diagnostics, size_t row) {
    static const char *const terms[] = {"wall_work", "total_energy", "dissipated_energy",
                                        "lost_energy"};
    double budget = 0;
    for (size_t k = 0; k < COUNT_OF(terms); k++)
        budget +=
            (k ? 1 : -1) * csv_value(diagnostics, row, csv_column(diagnostics, terms[k]), NAN);
    return budget;
}

Path frame_path(const char *folder, const char *stem, size_t frame, const char *extension) {
    char name[96];
    snprintf(name, sizeof name, "frames/%s_%06zu.%s", stem, frame, extension);
    return path_join(folder, name);
}

size_t frame_number(const char *name) {
    return strtoull(strchr(name, '_') + 1, NULL, 10);
}

Path piece_path(const char *folder, size_t frame, size_t rank) {
    char extension[32];
    snprintf(extension, sizeof extension, "%zu.vtu", rank);
    return frame_path(folder, "particles", frame, extension);
}

Path outlines_path(const char *folder, const char *kind, size_t frame) {
    char stem[16];
    snprintf(stem, sizeof stem, "%ss", kind);
    return frame_path(folder, stem, frame, "vtu");
}

bool is_files_fault(const vsph_error *failure, vsph_error *error) {
    if (failure->status != VSPH_BAD_INPUT)
        *error = *failure;
    return failure->status == VSPH_BAD_INPUT;
}
