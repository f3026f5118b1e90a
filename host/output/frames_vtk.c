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

size_t frame_number(const char *name) {
    return strtoull(strchr(name, '_') + 1, NULL, 10);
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

static PointData point_data_of(const Field *fields, size_t field_count) {
    PointData data = {.count = 0};
    for (size_t k = 0; k < field_count; k++) {
        Field field = fields[k];
        if (field == FIELD_POSITION)
            continue;
        data.fields[data.count] = field;
        data.arrays[data.count++] =
            (VtkArray){field_info(field)->name, is_integer_field(field) ? "UInt32" : "Float64",
                       (int)field_width(field)};
    }
    return data;
}

static void write_array(OutputFile *file, const ParticleSnapshot *particles, Field field) {
    size_t bytes = particles->count * field_bytes(field);
    vtk_begin_array(file, bytes);
    output_write(file, particles->arrays[field], bytes);
}

bool write_vtk_frame(const FrameSnapshot *snapshot, const Communicator *comm, const char *folder,
                     vsph_error *error) {
    const ParticleSnapshot *particles = &snapshot->particles;
    PointData data = point_data_of(particles->fields, particles->field_count);
    Path path = comm->size == 1 ? frame_path(folder, "particles", snapshot->number, "vtu")
                                : piece_path(folder, snapshot->number, comm->rank);
    OutputFile file;
    if (!vtk_open(&file, path.string, particles->count, 1, data.arrays, data.count, snapshot->time,
                  error))
        return false;
    write_array(&file, particles, FIELD_POSITION);
    for (size_t k = 0; k < data.count; k++)
        write_array(&file, particles, data.fields[k]);
    return vtk_close(&file, error);
}

bool write_vtk_index(const Field *fields, size_t field_count, size_t pieces, const char *folder,
                     size_t frame, vsph_error *error) {
    PointData data = point_data_of(fields, field_count);
    Path path = frame_path(folder, "particles", frame, "pvtu");
    return vtk_write_pieces(path.string, pieces, data.arrays, data.count, error);
}

double vtk_frame_bytes(const Model *model, double particles) {
    return vtk_file_bytes(particles, 1, frame_row_bytes(model));
}

double outline_file_bytes(size_t corners, int sides) {
    return vtk_file_bytes((double)corners, sides, sizeof(Vec) + sizeof(uint32_t));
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

bool write_walls(const FrameSnapshot *snapshot, const char *folder, vsph_error *error) {
    return write_outlines(frame_path(folder, "walls", snapshot->number, "vtu"), "wall",
                          &snapshot->walls, snapshot->dimensions, snapshot->time, error);
}

bool write_links(const FrameSnapshot *snapshot, const char *folder, vsph_error *error) {
    return write_outlines(frame_path(folder, "links", snapshot->number, "vtu"), "link",
                          &snapshot->links, 2, snapshot->time, error);
}
