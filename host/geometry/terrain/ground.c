/* A terrain surface becomes a closed solid by a vertical skirt from its boundary edges, and a fan
 * from the foot of the skirt to one base point. */
#include "geometry/terrain/ground.h"

#include "geometry/facets.h"
#include "geometry/mesh/section.h"

#include <string.h>

/* The skirt's length in diagonals of the surface: deeper than any scene on it will go. */
static const double SKIRT_LENGTH = 2;

bool keep_bounds(Triangles *surface, Bounds bounds, vsph_error *error) {
    return triangles_add(surface, bounds.min, bounds.min, bounds.min, error) &&
           triangles_add(surface, bounds.max, bounds.max, bounds.max, error);
}

/* Moves the facets that meet the box to the front, and returns their number. */
static size_t gather_facets(Triangles *surface, int up, Bounds box) {
    box.min.e[up] = -INFINITY;
    box.max.e[up] = INFINITY;
    size_t kept = 0;
    for (Vec *facet = surface->corners; facet < surface->corners + 3 * surface->count; facet += 3)
        if (bounds_overlap(box, bounds_of_points(facet, 3)))
            memmove(surface->corners + 3 * kept++, facet, 3 * sizeof *facet);
    return kept;
}

bool crop_surface(Triangles *surface, int up, Bounds crop, vsph_error *error) {
    Bounds whole = triangles_bounds(surface);
    size_t kept = gather_facets(surface, up, crop);
    if (kept == surface->count)
        return true;
    Vec any = surface->corners[3 * (surface->count / 2)];
    surface->count = kept ? kept : gather_facets(surface, up, (Bounds){any, any});
    return keep_bounds(surface, whole, error);
}

/* The point at the depth of `base` that lies under the centre of the surface, which may have been
 * cropped. */
static Vec base_under(const Mesh *surface, Vec up, Vec base) {
    Vec middle = bounds_center(surface->nodes[0].bounds);
    middle.e[vec_main_axis(up)] = base.e[vec_main_axis(up)];
    return middle;
}

static bool add_skirt(Triangles *solid, const Mesh *surface, Vec up, Vec base, vsph_error *error) {
    bool ok = true;
    for (size_t k = 0; ok && k < surface->open_edges; k++) {
        const Vec *ends = surface->rim[k].corners;
        Vec feet[2];
        for (int end = 0; end < 2; end++)
            feet[end] = vec_step(ends[end], vec_dot(vec_sub(base, ends[end]), up), up);
        ok = add_quad(solid, ends[0], ends[1], feet[1], feet[0], error) &&
             triangles_add(solid, feet[0], feet[1], base, error);
    }
    return ok;
}

static bool solid_in_3d(const Triangles *surface, Vec up, Vec base, Shape *shape, Arena *arena,
                        vsph_error *error) {
    Arena scratch = {0};
    Triangles solid = {0};
    const Mesh *mesh = mesh_create(surface, &scratch, error);
    bool ok = mesh && shape_surface(&(Shape){SHAPE_MESH, 3, .mesh = mesh}, 0, 0, &solid, error) &&
              add_skirt(&solid, mesh, up, base_under(mesh, up, base), error);
    arena_free(&scratch); /* first, so that the two meshes are never held at once */
    mesh = ok ? mesh_of_facets(&solid, arena, error) : NULL;
    if (mesh)
        *shape = shape_mesh(mesh);
    triangles_free(&solid);
    return mesh != NULL;
}

/* The profile is extruded to ribbons and welded. Their open edges along z then mark the profile's
 * free ends, where the skirt begins. */
static bool solid_in_2d(const Triangles *surface, Vec up, Vec base, Shape *shape, Arena *arena,
                        vsph_error *error) {
    Arena scratch = {0};
    Triangles ribbons = {0}, outline = {0};
    double height = vec_length(bounds_size(triangles_bounds(surface)));
    const Mesh *mesh = add_ribbons(surface, height, &ribbons, error)
                           ? mesh_create(&ribbons, &scratch, error)
                           : NULL;
    bool ok = mesh != NULL;
    base = ok ? base_under(mesh, up, base) : base;
    for (const Vec *ends = surface->corners; ok && ends < surface->corners + 3 * surface->count;
         ends += 3)
        ok = triangles_add(&outline, ends[0], ends[1], ends[1], error);
    for (size_t k = 0; ok && k < mesh->open_edges; k++) {
        const Vec *ends = mesh->rim[k].corners;
        Vec end = vec(ends[0].e[0], ends[0].e[1], 0);
        Vec foot = vec_step(end, vec_dot(vec_sub(base, end), up), up);
        ok = ends[0].e[2] == ends[1].e[2] || (triangles_add(&outline, end, foot, foot, error) &&
                                              triangles_add(&outline, foot, base, base, error));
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
    Vec base = vec_step(bounds_center(bounds), -SKIRT_LENGTH * vec_length(bounds_size(bounds)), up);
    if (!(dimensions == 2 ? solid_in_2d : solid_in_3d)(surface, up, base, shape, arena, error))
        return false;
    shape->bounds = bounds;
    shape->is_terrain = true;
    return true;
}
