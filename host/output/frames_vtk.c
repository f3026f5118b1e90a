/* A frame as VTK. */
#include "output/frames.h"
#include "output/vtk.h"

#include <stdlib.h>
#include <string.h>

Path frame_path(const char *folder, const char *stem, size_t frame, const char *extension) {
    char name[96];
    snprintf(name, sizeof name, "frames/%s_%06zu.%s", stem, frame, extension);
    return path_join(folder, name);
}

Path piece_path(const char *folder, size_t frame, size_t rank) {
    char extension[32];
    snprintf(extension, sizeof extension, "%zu.vtu", rank);
    return frame_path(folder, "particles", frame, extension);
}

/* The positions are the grid's points, and every other field is an array of data on them. */
typedef struct {
    Field fields[FIELD_COUNT];
    VtkArray arrays[FIELD_COUNT];
    size_t count;
} PointData;

static PointData point_data_of(const ParticleSnapshot *particles) {
    PointData data = {.count = 0};
    for (size_t k = 0; k < particles->field_count; k++) {
        Field field = particles->fields[k];
        if (field == FIELD_POSITION)
            continue;
        const FieldInfo *info = field_info(field);
        data.fields[data.count] = field;
        data.arrays[data.count++] =
            (VtkArray){info->name, info->type == FIELD_IS_INTEGER ? "UInt32" : "Float64",
                       (int)field_width(field)};
    }
    return data;
}

/* Particles that are fetched and written together. */
enum { ROWS_AT_ONCE = 1 << 15 };

static size_t rows_from(size_t first, const ParticleSnapshot *particles) {
    return particles->count - first < ROWS_AT_ONCE ? particles->count - first : ROWS_AT_ONCE;
}

static bool write_array(OutputFile *file, const ParticleSnapshot *particles, Field field,
                        double *buffer, vsph_error *error) {
    bool is_integer = field_info(field)->type == FIELD_IS_INTEGER;
    size_t row_bytes = field_width(field) * (is_integer ? sizeof(uint32_t) : sizeof(double));
    vtk_begin_array(file, particles->count * row_bytes);
    for (size_t first = 0; first < particles->count; first += ROWS_AT_ONCE) {
        size_t rows = rows_from(first, particles);
        if (!particles->read(particles->source, field, first, rows, buffer, error))
            return false;
        for (size_t k = 0; is_integer && k < rows; k++) /* narrowed in place */
            memcpy((char *)buffer + k * sizeof(uint32_t), &(uint32_t){(uint32_t)buffer[k]},
                   sizeof(uint32_t));
        output_write(file, buffer, rows * row_bytes);
    }
    return true;
}

static bool write_piece(const FrameSnapshot *snapshot, const PointData *data, const char *path,
                        vsph_error *error) {
    const ParticleSnapshot *particles = &snapshot->particles;
    double *buffer = allocate(3 * rows_from(0, particles), sizeof *buffer, error);
    OutputFile file;
    if (!buffer || !vtk_open(&file, path, particles->count, 1, data->arrays, data->count,
                             snapshot->time, error)) {
        free(buffer);
        return false;
    }
    bool ok = write_array(&file, particles, FIELD_POSITION, buffer, error);
    for (size_t k = 0; ok && k < data->count; k++)
        ok = write_array(&file, particles, data->fields[k], buffer, error);
    free(buffer);
    if (!ok)
        output_abandon(&file);
    return ok && vtk_close(&file, error);
}

/* With several ranks, each writes a piece, and the leader names them once all are there. */
bool write_vtk_frame(const FrameSnapshot *snapshot, Team *team, const char *folder, size_t frame,
                     vsph_error *error) {
    PointData data = point_data_of(&snapshot->particles);
    Path whole = frame_path(folder, "particles", frame, team->size == 1 ? "vtu" : "pvtu");
    Path piece = piece_path(folder, frame, team->rank);
    if (team->size == 1)
        return write_piece(snapshot, &data, whole.string, error);
    return write_piece(snapshot, &data, piece.string, error) && team_agree(team, true, error) &&
           (!team_leads(team) ||
            vtk_write_pieces(whole.string, team->size, data.arrays, data.count, error));
}

/* Cells of `sides` corners, each with the number of what it is part of, in an array of this name.
 */
static bool write_outlines(Path path, const char *name, const Outlines *outlines, int sides,
                           double time, vsph_error *error) {
    OutputFile file;
    size_t count = outlines->corner_count;
    if (!vtk_open(&file, path.string, count, sides, &(VtkArray){name, "UInt32", 1}, 1, time, error))
        return false;
    vtk_begin_array(&file, count * sizeof(Vec));
    output_write(&file, outlines->corners, count * sizeof(Vec));
    vtk_begin_array(&file, count * sizeof(uint32_t));
    output_write(&file, outlines->owners, count * sizeof(uint32_t));
    return vtk_close(&file, error);
}

bool write_walls(const FrameSnapshot *snapshot, const char *folder, size_t frame,
                 vsph_error *error) {
    return write_outlines(frame_path(folder, "walls", frame, "vtu"), "wall", &snapshot->walls,
                          snapshot->dimensions, snapshot->time, error);
}

bool write_links(const FrameSnapshot *snapshot, const char *folder, size_t frame,
                 vsph_error *error) {
    return write_outlines(frame_path(folder, "links", frame, "vtu"), "link", &snapshot->links, 2,
                          snapshot->time, error);
}
