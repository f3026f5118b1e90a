/* A surface is made a solid by a skirt down from its edges, and a point that closes the bottom. */
#include "geometry/surface.h"

/* The skirt's length in diagonals of the surface: deeper than any scene on it will go. */
static const double SKIRT_LENGTH = 2;

static bool add_skirt(Triangles *solid, const Mesh *surface, Vec up, Vec keel, vsph_error *error) {
    bool ok = true;
    for (size_t k = 0; ok && k < surface->open_edges; k++) {
        const Vec *ends = surface->rim[k].corners;
        Vec feet[2];
        for (int end = 0; end < 2; end++)
            feet[end] = vec_step(ends[end], vec_dot(vec_sub(keel, ends[end]), up), up);
        ok = add_quad(solid, ends[0], ends[1], feet[1], feet[0], error) &&
             triangles_add(solid, feet[0], feet[1], keel, error);
    }
    return ok;
}

static bool solid_in_3d(const Triangles *surface, Vec up, Vec keel, Shape *shape, Arena *arena,
                        vsph_error *error) {
    Arena scratch = {0};
    Triangles solid = {0};
    const Mesh *mesh = mesh_create(surface, &scratch, error);
    bool ok = mesh != NULL;
    for (size_t k = 0; ok && k < mesh->count; k++) {
        const Vec *corners = mesh->facets[k].corners;
        ok = triangles_add(&solid, corners[0], corners[1], corners[2], error);
    }
    mesh = ok && add_skirt(&solid, mesh, up, keel, error) ? mesh_of_facets(&solid, arena, error)
                                                          : NULL;
    if (mesh)
        *shape = shape_mesh(mesh);
    triangles_free(&solid);
    arena_free(&scratch);
    return mesh != NULL;
}

/* The outline's loose ends are those of the upright open edges of its ribbons. */
static bool solid_in_2d(const Triangles *surface, Vec up, Vec keel, Shape *shape, Arena *arena,
                        vsph_error *error) {
    Arena scratch = {0};
    Triangles ribbons = {0}, outline = {0};
    double height = vec_length(bounds_size(triangles_bounds(surface)));
    const Mesh *mesh = add_ribbons(surface, height, &ribbons, error)
                           ? mesh_create(&ribbons, &scratch, error)
                           : NULL;
    bool ok = mesh != NULL;
    for (const Vec *ends = surface->corners; ok && ends < surface->corners + 3 * surface->count;
         ends += 3)
        ok = triangles_add(&outline, ends[0], ends[1], ends[1], error);
    for (size_t k = 0; ok && k < mesh->open_edges; k++) {
        const Vec *ends = mesh->rim[k].corners;
        Vec end = vec(ends[0].e[0], ends[0].e[1], 0);
        Vec foot = vec_step(end, vec_dot(vec_sub(keel, end), up), up);
        ok = ends[0].e[2] == ends[1].e[2] || (triangles_add(&outline, end, foot, foot, error) &&
                                              triangles_add(&outline, foot, keel, keel, error));
    }
    ok = ok && shape_of_outline(&outline, shape, arena, error);
    triangles_free(&ribbons);
    triangles_free(&outline);
    arena_free(&scratch);
    return ok;
}

bool shape_under(const Triangles *surface, int dimensions, Vec up, Shape *shape, Arena *arena,
                 vsph_error *error) {
    Bounds bounds = triangles_bounds(surface);
    Vec keel = vec_step(bounds_center(bounds), -SKIRT_LENGTH * vec_length(bounds_size(bounds)), up);
    if (!(dimensions == 2 ? solid_in_2d : solid_in_3d)(surface, up, keel, shape, arena, error))
        return false;
    shape->bounds = bounds;
    shape->bottomless = true;
    return true;
}
