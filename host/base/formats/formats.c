#include "base/formats/formats.h"

#include <string.h>
#include <strings.h>

static const char AS_MESH[] = "export it as STL or OBJ";
static const char AS_GRID[] = "export it as an ESRI ASCII grid, as gdal_translate -of AAIGrid does";
static const char AS_POINTS[] = "export its points as a table of x, y and z";
static const char AS_CSV[] = "save the sheet as CSV";

typedef struct {
    const char *signature, *name, *remedy;
} Format;

/* By their first bytes. */
static const Format BINARY_FORMATS[] = {
    {"ply\n", "a PLY file", AS_MESH},
    {"ply\r", "a PLY file", AS_MESH},
    {"glTF", "a glTF file", AS_MESH},
    {"Kaydara FBX", "an FBX file", AS_MESH},
    {"DSBB", "a Surfer grid", AS_GRID},
    {"DSRB", "a Surfer grid", AS_GRID},
    {"II*", "a TIFF file", AS_GRID},
    {"CDF\x01", "a netCDF file", AS_GRID},
    {"CDF\x02", "a netCDF file", AS_GRID},
    {"\x89HDF", "an HDF5 or netCDF file", AS_GRID},
    {"LASF", "a LAS point cloud", AS_POINTS},
    {"\xD0\xCF\x11\xE0", "an Excel workbook, or another Office file", AS_CSV},
    {"PK\x03\x04", "a ZIP archive, as an Excel workbook or a 3MF model is",
     "save a sheet as CSV, export a model as STL, or unpack it"},
    {"\x1F\x8B", "compressed with gzip", "unpack it"}};

/* By the start of any line near the top, in any case. */
static const Format TEXT_FORMATS[] = {
    {"end_header", "a PLY file", AS_MESH},   {"ISO-10303-21;", "a STEP file", AS_MESH},
    {"$MeshFormat", "a Gmsh mesh", AS_MESH}, {"# vtk DataFile", "a VTK file", AS_MESH},
    {"DSAA", "a Surfer grid", AS_GRID},      {"cols:", "a GRASS grid", AS_GRID}};

enum { HEADER_LINES = 30 };

static bool refuse(const Format *format, vsph_error *error) {
    return BAD_INPUT(error, "it is %s, which vsph-cl does not read; %s", format->name,
                     format->remedy);
}

bool check_binary_format(const Text *content, vsph_error *error) {
    for (size_t k = 0; k < COUNT_OF(BINARY_FORMATS); k++)
        if (starts_with(text_string(content), BINARY_FORMATS[k].signature))
            return refuse(&BINARY_FORMATS[k], error);
    return true;
}

bool check_text_format(const char *text, vsph_error *error) {
    for (int line = 0; line < HEADER_LINES && *text; line++) {
        text += strspn(text, " \t\n");
        for (size_t k = 0; k < COUNT_OF(TEXT_FORMATS); k++) {
            const char *signature = TEXT_FORMATS[k].signature;
            if (strncasecmp(text, signature, strlen(signature)) == 0)
                return refuse(&TEXT_FORMATS[k], error);
        }
        text += strcspn(text, "\n");
    }
    return true;
}
