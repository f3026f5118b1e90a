/* Any bytes into each reader. docs/development.md says how to run this under libFuzzer. */
#include "fuzz_readers.h"

#include "base/formats/csv.h"
#include "base/formats/encoding.h"
#include "geometry/mesh/mesh.h"
#include "geometry/mesh/mesh_read.h"
#include "geometry/terrain/delaunay.h"
#include "geometry/terrain/ground.h"
#include "geometry/terrain/survey.h"
#include "output/frames/vtk.h"
#include "scene/motion/formula.h"

#include <stdlib.h>

size_t fuzz_accepted;

static bool read_scene(Text *text, vsph_error *error) {
    vsph_scene *scene = NULL;
    bool ok = decode_text(text, error) &&
              !vsph_scene_parse(text_string(text), "absent", NULL, 0, &scene, error);
    vsph_scene_free(scene);
    return ok;
}

static bool read_table(Text *text, vsph_error *error) {
    static const CsvColumn known[] = {{"t", QUANTITY_TIME, "time"},
                                      {"x", QUANTITY_LENGTH, ""},
                                      {"angle", QUANTITY_ANGLE, ""},
                                      {0}};
    Csv csv = {0};
    bool ok = decode_text(text, error) &&
              csv_parse(text->data, &(CsvLayout){.known = known}, &csv, error);
    csv_free(&csv);
    return ok;
}

static bool read_survey(Text *text, vsph_error *error) {
    Survey survey = {0};
    Triangles facets = {0};
    bool ok = decode_text(text, error) && survey_parse(text->data, 3, NULL, &survey, error);
    for (size_t k = 0; ok && k < survey.count; k++)
        ok = vec_length(survey.points[k]) < 1e30 || BAD_INPUT(error, "too far");
    ok = ok && triangulate(survey.points, survey.count, 2, UNCROPPED, &facets, &(size_t){0}, error);
    triangles_free(&facets);
    free(survey.points);
    return ok;
}

static bool read_mesh(Text *text, Arena *arena, vsph_error *error) {
    Triangles triangles = {0};
    const Mesh *mesh =
        triangles_parse(text, &triangles, error) ? mesh_create(&triangles, arena, error) : NULL;
    if (mesh) {
        Shape shape = shape_mesh(mesh);
        shape_distance(&shape, bounds_center(shape.bounds), 1, &(DistanceCache){0});
    }
    triangles_free(&triangles);
    return mesh != NULL;
}

static bool read_formula(const Text *text, Arena *arena, vsph_error *error) {
    const Formula *formula = formula_compile(text_string(text), "t", arena, error);
    if (formula)
        formula_value(formula, &(double){0.5});
    return formula != NULL;
}

static bool read_frame_array(const Text *text, vsph_error *error) {
    const char *bytes;
    size_t length;
    if (!vtk_find(text, "id", &bytes, &length))
        return BAD_INPUT(error, "no such array");
    if (length > (size_t)(text->data + text->length - bytes))
        abort();
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length) {
    if (length < 2)
        return 0;
    Text text = {0};
    Arena arena = {0};
    vsph_error error = {0};
    text_append(&text, bytes + 1, length - 1);
    bool ok = bytes[0] == 's'   ? read_scene(&text, &error)
              : bytes[0] == 'c' ? read_table(&text, &error)
              : bytes[0] == 'm' ? read_mesh(&text, &arena, &error)
              : bytes[0] == 't' ? read_survey(&text, &error)
              : bytes[0] == 'f' ? read_formula(&text, &arena, &error)
                                : read_frame_array(&text, &error);
    if (!ok && (error.status != VSPH_BAD_INPUT || !error.message[0]))
        abort(); /* a refusal must give its reason */
    fuzz_accepted += ok;
    text_free(&text);
    arena_free(&arena);
    return 0;
}
