/* A frame as VTK. */
#include "output/frames/read.h"
#include "output/frames/vtk.h"
#include "output/frames/write.h"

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
    vtk_write_array(&file, particles->arrays[FIELD_POSITION], particles->count * sizeof(Vec));
    for (size_t k = 0; k < data.count; k++)
        vtk_write_array(&file, particles->arrays[data.fields[k]],
                        particles->count * field_bytes(data.fields[k]));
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

bool write_outlines(const FrameSnapshot *snapshot, const char *kind, const Outlines *outlines,
                    int sides, const char *folder, vsph_error *error) {
    OutputFile file;
    size_t count = outlines->corner_count;
    if (!vtk_open(&file, outlines_path(folder, kind, snapshot->number).string, count, sides,
                  &(VtkArray){kind, "UInt32", 1}, 1, snapshot->time, error))
        return false;
    vtk_write_array(&file, outlines->corners, count * sizeof(Vec));
    vtk_write_array(&file, outlines->owners, count * sizeof(uint32_t));
    return vtk_close(&file, error);
}
