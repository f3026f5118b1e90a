#include "output/frames/vtk.h"

#include <stdlib.h>
#include <string.h>

#define DATA_MARK "<AppendedData encoding=\"raw\">\n_"

/* How each kind of file starts, in every release. Other writers lay theirs out otherwise. */
static const char GRID_START[] =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
    "byte_order=\"LittleEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n<FieldData>\n"
    "<DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">";
static const char PIECES_START[] =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\">\n"
    "<PUnstructuredGrid GhostLevel=\"0\">\n<PPoints>\n"
    "<PDataArray type=\"Float64\" Name=\"position\" NumberOfComponents=\"3\"/>\n"
    "</PPoints>\n<PPointData>\n";
static const char SERIES_START[] =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
static const char SERIES_END[] = "</Collection>\n</VTKFile>\n";

bool is_our_vtk(const char *start) {
    if (!starts_with(start, SERIES_START))
        return starts_with(start, GRID_START) || starts_with(start, PIECES_START);
    const char *line = start + strlen(SERIES_START);
    for (int length = 1; length && strcmp(line, SERIES_END) != 0; line += length) {
        char entry[128];
        snprintf(entry, sizeof entry, "%.127s", line);
        length = 0;
        sscanf(entry,
               "<DataSet timestep=\"%*[0-9.e+-]\" file=\"frames/%*[a-z]_%*[0-9].%*[pvtu]\"/>\n%n",
               &length);
    }
    return strcmp(line, SERIES_END) == 0;
}

static void declare(Text *text, VtkArray array, size_t tuples, size_t *offset) {
    text_format(text, "<DataArray type=\"%s\" Name=\"%s\"", array.type, array.name);
    if (array.components > 1)
        text_format(text, " NumberOfComponents=\"%d\"", array.components);
    text_format(text, " format=\"appended\" offset=\"%zu\"/>\n", *offset);
    size_t bits = strtoul(strpbrk(array.type, "368"), NULL, 10);
    *offset += sizeof(uint64_t) + tuples * (size_t)array.components * bits / 8;
}

/* Each array follows its length in bytes. */
static void begin_array(OutputFile *file, size_t length) {
    output_write(file, &(uint64_t){length}, sizeof(uint64_t));
}

void vtk_write_array(OutputFile *file, const void *bytes, size_t length) {
    begin_array(file, length);
    output_write(file, bytes, length);
}

/* first, first + step, ... as Int32. */
static void write_sequence(OutputFile *file, size_t count, size_t first, size_t step) {
    int32_t chunk[4096];
    begin_array(file, count * sizeof *chunk);
    for (size_t done = 0, filled; done < count; done += filled) {
        for (filled = 0; filled < COUNT_OF(chunk) && done + filled < count; filled++)
            chunk[filled] = (int32_t)(first + (done + filled) * step);
        output_write(file, chunk, filled * sizeof *chunk);
    }
}

static void write_cells(OutputFile *file, size_t cells, int corners) {
    write_sequence(file, cells * (size_t)corners, 0, 1);
    write_sequence(file, cells, (size_t)corners, (size_t)corners);
    char types[4096]; /* VTK's vertex, line and triangle are 1, 3 and 5 */
    memset(types, 2 * corners - 1, sizeof types);
    begin_array(file, cells);
    for (size_t done = 0; done < cells; done += sizeof types)
        output_write(file, types, cells - done < sizeof types ? cells - done : sizeof types);
}

bool vtk_open(OutputFile *file, const char *path, size_t points, int corners,
              const VtkArray *arrays, size_t count, double time, vsph_error *error) {
    if (!output_open(file, path, error))
        return false;
    size_t cells = points / (size_t)corners, offset = 0;
    Text text = {0};
    text_add(&text, GRID_START);
    text_number(&text, time);
    text_format(&text,
                "</DataArray>\n</FieldData>\n<Piece NumberOfPoints=\"%zu\" "
                "NumberOfCells=\"%zu\">\n<Cells>\n",
                points, cells);
    declare(&text, (VtkArray){"connectivity", "Int32", 1}, points, &offset);
    declare(&text, (VtkArray){"offsets", "Int32", 1}, cells, &offset);
    declare(&text, (VtkArray){"types", "UInt8", 1}, cells, &offset);
    text_add(&text, "</Cells>\n<Points>\n");
    declare(&text, (VtkArray){"position", "Float64", 3}, points, &offset);
    text_add(&text, "</Points>\n<PointData>\n");
    for (size_t k = 0; k < count; k++)
        declare(&text, arrays[k], points, &offset);
    text_add(&text, "</PointData>\n</Piece>\n</UnstructuredGrid>\n" DATA_MARK);
    output_drain(file, &text);
    text_free(&text);
    write_cells(file, cells, corners);
    return true;
}

bool vtk_close(OutputFile *file, vsph_error *error) {
    static const char end[] = "\n</AppendedData>\n</VTKFile>\n";
    output_write(file, end, sizeof end - 1);
    return output_close(file, false, error);
}

double vtk_file_bytes(double points, int corners, size_t point_bytes) {
    const double xml_bytes = 1200, cell_bytes = sizeof(int32_t) + sizeof(uint8_t);
    return xml_bytes + points * ((double)(point_bytes + sizeof(int32_t)) + cell_bytes / corners);
}

bool vtk_write_pieces(const char *path, size_t pieces, const VtkArray *arrays, size_t count,
                      vsph_error *error) {
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    Text text = {0};
    text_add(&text, PIECES_START);
    for (size_t k = 0; k < count; k++)
        text_format(&text, "<PDataArray type=\"%s\" Name=\"%s\" NumberOfComponents=\"%d\"/>\n",
                    arrays[k].type, arrays[k].name, arrays[k].components);
    text_add(&text, "</PPointData>\n");
    for (size_t k = 0; k < pieces; k++)
        text_format(&text, "<Piece Source=\"%.*s.%zu.vtu\"/>\n", (int)strcspn(name, "."), name, k);
    text_add(&text, "</PUnstructuredGrid>\n</VTKFile>\n");
    return write_text(path, &text, error);
}

bool vtk_write_series(const char *folder, const char *stem, bool pieces, const VtkMoment *moments,
                      size_t count, vsph_error *error) {
    Text text = {0};
    text_add(&text, SERIES_START);
    for (size_t k = 0; k < count; k++) {
        text_add(&text, "<DataSet timestep=\"");
        text_number(&text, moments[k].time);
        text_format(&text, "\" file=\"frames/%s_%06zu.%s\"/>\n", stem, k,
                    pieces && moments[k].in_pieces ? "pvtu" : "vtu");
    }
    text_add(&text, SERIES_END);
    char name[64];
    snprintf(name, sizeof name, "%s.pvd", stem);
    return write_text(path_join(folder, name).string, &text, error);
}

bool vtk_find(const Text *content, const char *name, const char **bytes, size_t *length) {
    char attribute[64];
    snprintf(attribute, sizeof attribute, "Name=\"%s\"", name);
    const char *data = strstr(text_string(content), DATA_MARK),
               *tag = strstr(text_string(content), attribute);
    tag = tag ? strstr(tag, "offset=\"") : NULL;
    if (!data || !tag || tag > data)
        return false;
    data += strlen(DATA_MARK);
    uint64_t offset = strtoull(tag + strlen("offset=\""), NULL, 10), size,
             room = content->length - (size_t)(data - content->data);
    if (room < sizeof size || offset > room - sizeof size)
        return false;
    memcpy(&size, data + offset, sizeof size);
    *bytes = data + offset + sizeof size;
    *length = size;
    return size <= room - sizeof size - offset;
}
