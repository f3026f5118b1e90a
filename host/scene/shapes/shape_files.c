#include "scene/shapes/shape_files.h"

#include "base/file.h"
#include "base/formats/encoding.h"
#include "geometry/mesh/combine.h"
#include "geometry/mesh/mesh_read.h"
#include "geometry/mesh/section.h"
#include "geometry/terrain/delaunay.h"
#include "geometry/terrain/ground.h"

#include <stdlib.h>

static const char PROFILE_ADVICE[] =
    "In 2D, terrain is a profile of x and y, unless it has a \"slice\"";

/* The axis normal to the slice, if there is one. */
static int slice_axis(const MeshSpec *spec) {
    return !isnan(spec->slice.at[0]) ? 0 : !isnan(spec->slice.at[1]) ? 1 : 2;
}

/* The file's axis that becomes the scene's `axis`. A slice leaves out one of the file's three. */
static int axis_in_file(const MeshSpec *spec, int axis) {
    return axis + (spec->slice.present && axis >= slice_axis(spec));
}

static bool check_placing(const MeshSpec *spec, int dimensions, vsph_error *error) {
    const double *factors = spec->scale.values, *at = spec->slice.at;
    bool flat = dimensions == 2 && !spec->slice.present;
    int count = spec->scale.count;
    if ((count != 1 && count != 3 && !(flat && count == 2)) ||
        factors[0] * factors[count / 2] * factors[count - 1] == 0)
        return BAD_INPUT(error, "scale: give one factor or three, none of them zero");
    if (spec->rotate.count && (spec->rotate.count != 3 || flat))
        return BAD_INPUT(error, "rotate: give three angles, for a file in three dimensions");
    if (spec->translate.count && spec->translate.count != dimensions && spec->translate.count != 3)
        return BAD_INPUT(error, "translate: give %d numbers", dimensions);
    if (spec->slice.present && dimensions == 3)
        return BAD_INPUT(error, "slice: only a 2D scene takes one; remove it");
    return !spec->slice.present || !isnan(at[0]) + !isnan(at[1]) + !isnan(at[2]) == 1 ||
           BAD_INPUT(error, "slice: give one of x, y and z, such as {\"y\": 0.5}");
}

/* Scales, rotates and translates. A translation of two numbers is in the plane of the slice. */
static void place_points(const MeshSpec *spec, Vec *points, size_t count) {
    const double *factors = spec->scale.values;
    Vec scale = spec->scale.count == 1 ? vec(factors[0], factors[0], factors[0]) : vec_of(factors);
    Vec shift = {{0}};
    for (int k = 0; k < spec->translate.count; k++)
        shift.e[spec->translate.count == 2 ? axis_in_file(spec, k) : k] = spec->translate.values[k];
    Matrix turns[3];
    for (int axis = 0; axis < 3; axis++)
        turns[axis] =
            matrix_rotation(vec_scale(spec->rotate.values[axis] * PI / 180, vec_axis(axis)));
    for (Vec *point = points; point < points + count; point++) {
        for (int axis = 0; axis < 3; axis++)
            point->e[axis] *= scale.e[axis];
        for (int axis = 0; axis < 3; axis++)
            *point = matrix_apply(&turns[axis], *point);
        *point = vec_add(*point, shift);
    }
}

static bool cut_section(const MeshSpec *spec, const Mesh *mesh, Triangles *segments,
                        vsph_error *error) {
    int axis = slice_axis(spec);
    Bounds bounds = mesh->nodes[0].bounds;
    double at = spec->slice.at[axis];
    return mesh_section(mesh, axis, at, segments, error) &&
           (segments->count > 0 ||
            BAD_INPUT(error, "slice: %c = %g misses it; once placed, it spans %g to %g",
                      "xyz"[axis], at, bounds.min.e[axis], bounds.max.e[axis]));
}

bool load_mesh(const Scene *scene, const MeshSpec *spec, Shape *shape, Arena *arena,
               vsph_error *error) {
    if (scene->dimensions == 2 && !spec->slice.present)
        return BAD_INPUT(error, "mesh needs 3 dimensions; in 2D give it a slice, such as "
                                "{\"y\": 0.5}, or use a polygon");
    if (!check_placing(spec, (int)scene->dimensions, error))
        return FAIL_IN(error, "mesh");
    Triangles triangles, segments = {0};
    if (!triangles_read(spec->file, &triangles, error))
        return FAIL_IN(error, "mesh.file");
    place_points(spec, triangles.corners, 3 * triangles.count);
    const Mesh *mesh = mesh_create(&triangles, arena, error);
    triangles_free(&triangles);
    if (mesh)
        mesh = mesh_without_hidden_faces(mesh, TOUCHING_FACES * scene->spacing, arena, error);
    if (!mesh)
        return FAIL_IN(error, "mesh.file: %s", spec->file);
    *shape = shape_mesh(mesh);
    bool ok = scene->dimensions == 3 || (cut_section(spec, mesh, &segments, error) &&
                                         shape_of_outline(&segments, shape, arena, error));
    triangles_free(&segments);
    return ok || FAIL_IN(error, "mesh");
}

/* Joins a 2D profile's points with segments. They are sorted only if they are in neither ascending
 * nor descending order, since sorting could swap the two ends of a vertical step. */
static bool join_profile(Survey *survey, int along, Triangles *segments, vsph_error *error) {
    const Vec *points = survey->points;
    bool rises = false, falls = false, ok = true;
    for (size_t k = 1; k < survey->count; k++) {
        rises |= points[k].e[along] > points[k - 1].e[along];
        falls |= points[k].e[along] < points[k - 1].e[along];
    }
    if (rises && falls)
        sort_along(survey->points, survey->count, along);
    for (size_t k = 1; ok && (rises || falls) && k < survey->count; k++)
        ok = triangles_add(segments, points[k - 1], points[k], points[k], error);
    return ok;
}

/* Maps east and north to the scene's two horizontal axes, in the order that does not mirror. */
static void stand_grid_up(Survey *survey, Vec up) {
    Vec east = vec_axis(up.e[0] != 0), north = vec_cross(up, east);
    Matrix axes = {{east, north, up}};
    for (size_t k = 0; k < survey->count; k++)
        survey->points[k] = matrix_apply_transposed(&axes, survey->points[k]);
}

static bool join_survey(Survey *survey, const MeshSpec *spec, int columns, Vec up, Bounds crop,
                        Triangles *surface, Notices *notices, vsph_error *error) {
    size_t conflicts = 0;
    char up_name = "xyz"[vec_main_axis(up)];
    if (survey->is_grid)
        stand_grid_up(survey, up);
    place_points(spec, survey->points, survey->count);
    for (size_t k = 0; k < survey->count; k++)
        if (!(vec_length(survey->points[k]) < 1e30))
            return BAD_INPUT(error, "a point lies over 1e30 m away; check its units and the scale");
    if (!(columns == 2 ? join_profile(survey, !vec_main_axis(up), surface, error)
                       : triangulate(survey->points, survey->count, vec_main_axis(up), crop,
                                     surface, &conflicts, error)))
        return false;
    if (survey->missing)
        notices_add(notices, "%s: %zu heights are missing, and the ground is joined across them",
                    spec->file, survey->missing);
    if (conflicts)
        notices_add(notices,
                    "%s: %zu points lie over or under an earlier one, and are left out; check that "
                    "its heights are along %c",
                    spec->file, conflicts, up_name);
    return surface->count > 0 ||
           BAD_INPUT(error, "seen along %c, its %zu points cover no ground; give more of them",
                     up_name, survey->count);
}

static bool read_survey(const MeshSpec *spec, int columns, Vec up, Bounds crop, Triangles *surface,
                        Notices *notices, vsph_error *error) {
    Text content;
    Survey survey = {0};
    if (!check_survey_size(spec->file, error) ||
        !read_bytes(spec->file, MESH_SIZE_LIMIT, &content, error))
        return false;
    bool ok = decode_text(&content, error) &&
              survey_parse(content.data, columns, spec->columns.names, &survey, error);
    text_free(&content);
    ok = ok && check_survey_units(spec, &survey, columns, vec_main_axis(up), notices, error) &&
         join_survey(&survey, spec, columns, up, crop, surface, notices, error);
    if (!ok && columns == 2 && error->status == VSPH_BAD_INPUT)
        error_append(error, PROFILE_ADVICE);
    free(survey.points);
    return ok || FAIL_IN(error, "%s", spec->file);
}

static bool read_ground(const MeshSpec *spec, int columns, Vec up, Bounds crop, Triangles *surface,
                        Notices *notices, vsph_error *error) {
    if (!ends_with(spec->file, ".stl") && !ends_with(spec->file, ".obj"))
        return read_survey(spec, columns, up, crop, surface, notices, error);
    if (spec->columns.count)
        return BAD_INPUT(error, "%s: a mesh has no \"columns\"; remove that key", spec->file);
    if (columns == 2)
        return BAD_INPUT(error, "%s: it is a mesh. %s", spec->file, PROFILE_ADVICE);
    if (!triangles_read(spec->file, surface, error))
        return false;
    place_points(spec, surface->corners, 3 * surface->count);
    return crop_surface(surface, vec_main_axis(up), crop, error);
}

/* A slice needs only the ground in its plane, but all of that, for its bounds. In file axes. */
static Bounds crop_of_slice(const MeshSpec *spec) {
    Bounds crop = UNCROPPED;
    crop.min.e[slice_axis(spec)] = crop.max.e[slice_axis(spec)] = spec->slice.at[slice_axis(spec)];
    return crop;
}

static bool slice_ground(const MeshSpec *spec, Triangles *surface, vsph_error *error) {
    Arena scratch = {0};
    Triangles segments = {0};
    const Mesh *mesh = mesh_of_facets(surface, &scratch, error);
    if (mesh) /* mesh_section needs the uncropped bounds to cut along an edge */
        mesh->nodes[0].bounds = triangles_bounds(surface);
    bool ok = mesh && cut_section(spec, mesh, &segments, error);
    arena_free(&scratch);
    triangles_free(surface);
    *surface = segments;
    return ok;
}

bool load_terrain(const Scene *scene, const MeshSpec *spec, Bounds crop, Shape *shape,
                  Loading loading, vsph_error *error) {
    if (!check_placing(spec, (int)scene->dimensions, error))
        return FAIL_IN(error, "terrain");
    int axis = vec_main_axis(scene_up(scene));
    double sign = copysign(1, scene_up(scene).e[axis]);
    bool sliced = spec->slice.present, flat = scene->dimensions == 2;
    Triangles surface = {0};
    bool ok = read_ground(spec, flat && !sliced ? 2 : 3,
                          vec_scale(sign, vec_axis(axis_in_file(spec, axis))),
                          sliced ? crop_of_slice(spec) : crop, &surface, loading.notices, error) ||
              FAIL_IN(error, "terrain.file");
    ok = ok && (((!sliced || slice_ground(spec, &surface, error)) &&
                 (!flat || crop_surface(&surface, axis, crop, error)) &&
                 shape_under(&surface, (int)scene->dimensions, vec_scale(sign, vec_axis(axis)),
                             shape, loading.arena, error)) ||
                FAIL_IN(error, "terrain"));
    triangles_free(&surface);
    return ok;
}
