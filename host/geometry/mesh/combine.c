/* Unions and differences. Each facet is split wherever a facet of another part meets it, and only
 * the fragments that have solid on exactly one side are kept. The result is watertight, but has
 * T-junctions. */
#include "geometry/mesh/combine.h"

#include "geometry/box_tree.h"
#include "geometry/facets.h"
#include "geometry/mesh/mesh_tree.h"
#include "geometry/mesh/section.h"

#include <string.h>

/* A fragment with more corners is halved, which keeps the cutting shallow. */
enum { MOST_CORNERS = 10 };

/* How far the facets of a sphere or a cylinder may lie from its true surface, in tolerances; and
 * the most facets round a circle. */
static const double CHORD_ERROR = 5;
enum { MOST_SECTORS = 256 };

typedef struct {
    Vec corners[MOST_CORNERS + 2];
    int count;
} Fragment;

typedef struct {
    const Shape *parts;
    size_t part_count;
    bool subtract;
    double tolerance;
    const Mesh *soup;   /* every part's facets */
    const Facet *facet; /* being cut */
    Triangles kept;
    bool dropped_any;
    BoxTree part_tree; /* the parts' bounds; in a difference, without the first part */
    Bounds *facet_bounds;
} Cutter;

/* A bit for each part of the soup. */
typedef struct {
    uint64_t words[MOST_PARTS / 64];
} PartSet;

static bool has_part(const PartSet *set, uint32_t part) {
    return set->words[part / 64] >> part % 64 & 1;
}

typedef struct {
    const Cutter *cutter;
    Vec point;
    const PartSet *except; /* or NULL */
    bool is_inside;
} PartSearch;

static double try_part(uint32_t part, double gap, void *context) {
    (void)gap;
    PartSearch *search = context;
    search->is_inside = !(search->except && has_part(search->except, part)) &&
                        shape_contains(&search->cutter->parts[part], search->point);
    return search->is_inside ? -INFINITY : 0;
}

static Vec in_plane(const Cutter *cutter, Vec point) {
    return vec(point.e[0], point.e[1], cutter->parts[0].dimensions == 2 ? 0 : point.e[2]);
}

static bool in_joined_part(const Cutter *cutter, Vec point, const PartSet *except) {
    PartSearch search = {cutter, in_plane(cutter, point), .except = except};
    visit_boxes_near(&cutter->part_tree, search.point, 0, try_part, &search);
    return search.is_inside;
}

static bool in_result(const Cutter *cutter, Vec point) {
    if (!cutter->subtract)
        return in_joined_part(cutter, point, NULL);
    return shape_contains(&cutter->parts[0], in_plane(cutter, point)) &&
           !in_joined_part(cutter, point, NULL);
}

static Vec middle_of(const Fragment *fragment) {
    Vec middle = {{0}};
    for (int k = 0; k < fragment->count; k++)
        middle = vec_step(middle, 1.0 / fragment->count, fragment->corners[k]);
    return middle;
}

/* With this many facets near a fragment, it pays to test whether it is buried before splitting
 * it. */
enum { MANY_NEAR = 16 };

/* A fragment is wholly inside another part if its centre is, and no facet of that part is near it.
 * It can then be dropped without being split. Without this test, the cost for many overlapping
 * parts grows as the cube of their number. */
static bool is_buried(const Cutter *cutter, const Fragment *fragment, const uint32_t *near,
                      size_t count) {
    const Mesh *soup = cutter->soup;
    PartSet met = {0}, odd[2];
    for (size_t k = 0; k <= count; k++) {
        uint32_t part = k < count ? soup->facets[near[k]].part : cutter->facet->part;
        met.words[part / 64] |= (uint64_t)1 << part % 64;
    }
    Vec middle = middle_of(fragment);
    if (soup != cutter->parts[0].mesh)
        return in_joined_part(cutter, middle, &met);
    /* The parts are those of one mesh. Two rays must agree, as in mesh_contains. */
    if (soup->open_edges || !mesh_cast(soup, middle, 0, odd[0].words) ||
        !mesh_cast(soup, middle, 1, odd[1].words))
        return false;
    uint64_t around = 0;
    for (size_t k = 0; k < (soup->part_count + 63) / 64; k++)
        around |= odd[0].words[k] & odd[1].words[k] & ~met.words[k];
    return around != 0;
}

static Bounds bounds_of(const Vec *corners, int count, double margin) {
    return bounds_grown(bounds_of_points(corners, (size_t)count), margin, 3);
}

/* Whether `point` also lies on a coplanar facet of an earlier part. Of faces that coincide, only
 * the earliest part's is kept. */
static bool repeats_earlier(const Cutter *cutter, Vec point, const uint32_t *near, size_t count) {
    Vec normal = vec_unit(facet_normal(cutter->facet));
    double limit = cutter->tolerance * cutter->tolerance / 4;
    for (size_t k = 0; k < count; k++) {
        const Facet *other = &cutter->soup->facets[near[k]];
        if (other->part < cutter->facet->part &&
            fabs(vec_dot(normal, vec_unit(facet_normal(other)))) > 1 - 1e-6 &&
            facet_distance_squared(other, point, limit) < limit)
            return true;
    }
    return false;
}

static bool keep_if_exposed(Cutter *cutter, const Fragment *fragment, const uint32_t *near,
                            size_t count, vsph_error *error) {
    Vec middle = middle_of(fragment), normal = vec_unit(facet_normal(cutter->facet));
    bool exposed = in_result(cutter, vec_step(middle, cutter->tolerance, normal)) !=
                       in_result(cutter, vec_step(middle, -cutter->tolerance, normal)) &&
                   !repeats_earlier(cutter, middle, near, count);
    cutter->dropped_any |= !exposed;
    bool ok = true;
    for (int k = 2; ok && exposed && k < fragment->count; k++)
        ok = triangles_add(&cutter->kept, fragment->corners[0], fragment->corners[k - 1],
                           fragment->corners[k], error);
    return ok;
}

/* Splits the fragment by the plane of `other`. Returns false if the plane misses the fragment, or
 * if `other` itself is not near the cut. */
static bool divide(const Fragment *fragment, const Facet *other, double tolerance,
                   Fragment halves[2]) {
    Vec normal = vec_unit(facet_normal(other));
    double heights[MOST_CORNERS + 2], lowest = 0, highest = 0;
    for (int k = 0; k < fragment->count; k++) {
        double height = vec_dot(vec_sub(fragment->corners[k], other->corners[0]), normal);
        heights[k] = fabs(height) < tolerance / 8 ? 0 : height;
        lowest = fmin(lowest, heights[k]);
        highest = fmax(highest, heights[k]);
    }
    if (lowest == 0 || highest == 0)
        return false;
    Bounds line = bounds_empty();
    halves[0].count = halves[1].count = 0;
    for (int k = 0; k < fragment->count; k++) {
        int next = (k + 1) % fragment->count;
        Vec corner = fragment->corners[k], edge = vec_sub(fragment->corners[next], corner);
        bool crosses = heights[k] * heights[next] < 0;
        Vec crossing =
            vec_step(corner, crosses ? heights[k] / (heights[k] - heights[next]) : 0, edge);
        if (crosses || heights[k] == 0)
            bounds_include(&line, crossing);
        for (int side = 0; side < 2; side++) {
            Fragment *half = &halves[side];
            if ((side ? heights[k] >= 0 : heights[k] <= 0) && half->count < MOST_CORNERS + 2)
                half->corners[half->count++] = corner;
            if (crosses && half->count < MOST_CORNERS + 2)
                half->corners[half->count++] = crossing;
        }
    }
    return bounds_overlap(line, bounds_of(other->corners, 3, tolerance));
}

static void halve(const Fragment *fragment, Fragment halves[2]) {
    int middle = fragment->count / 2;
    halves[0].count = middle + 1;
    halves[1].count = fragment->count - middle + 1;
    for (int side = 0; side < 2; side++)
        for (int k = 0; k < halves[side].count; k++)
            halves[side].corners[k] = fragment->corners[(side * middle + k) % fragment->count];
}

/* `near` lists the facets that may meet the fragment, and is reordered. */
static bool cut(Cutter *cutter, const Fragment *fragment, uint32_t *near, size_t count,
                vsph_error *error) {
    Bounds bounds = bounds_of(fragment->corners, fragment->count, cutter->tolerance);
    size_t nearer = 0;
    for (size_t k = 0; k < count; k++) {
        uint32_t other = near[k];
        if (!bounds_overlap(bounds, cutter->facet_bounds[other]))
            continue;
        near[k] = near[nearer];
        near[nearer++] = other;
    }
    if (nearer >= MANY_NEAR && is_buried(cutter, fragment, near, nearer)) {
        cutter->dropped_any = true;
        return true;
    }
    Fragment halves[2];
    bool divided = fragment->count > MOST_CORNERS;
    if (divided)
        halve(fragment, halves);
    for (size_t k = 0; !divided && k < nearer; k++) /* from the middle, for even halves */
        divided = divide(fragment, &cutter->soup->facets[near[(k + nearer / 2) % nearer]],
                         cutter->tolerance, halves);
    return divided ? cut(cutter, &halves[0], near, nearer, error) &&
                         cut(cutter, &halves[1], near, nearer, error)
                   : keep_if_exposed(cutter, fragment, near, nearer, error);
}

static bool reaches_plane(const Facet *other, const Facet *facet, Vec normal, double tolerance) {
    int above = 0, below = 0;
    for (int k = 0; k < 3; k++) {
        double height = vec_dot(vec_sub(other->corners[k], facet->corners[0]), normal);
        above += height > tolerance;
        below += height < -tolerance;
    }
    return above < 3 && below < 3;
}

/* Terrain extends below its `bounds`, so the bounds of its mesh are included. */
static Bounds solid_bounds(const Shape *part) {
    return part->mesh ? bounds_union(part->bounds, part->mesh->nodes[0].bounds) : part->bounds;
}

static bool find_bounds(Cutter *cutter, Arena *scratch, vsph_error *error) {
    const Mesh *soup = cutter->soup;
    Bounds *boxes = arena_allocate(scratch, cutter->part_count, sizeof *boxes, error);
    cutter->facet_bounds = arena_allocate(scratch, soup->count, sizeof(Bounds), error);
    if (!boxes || !cutter->facet_bounds)
        return false;
    for (size_t k = 0; k < soup->count; k++)
        cutter->facet_bounds[k] = bounds_of(soup->facets[k].corners, 3, 0);
    for (size_t k = 0; k < cutter->part_count; k++)
        boxes[k] = k == 0 && cutter->subtract ? bounds_empty() : solid_bounds(&cutter->parts[k]);
    return box_tree_create(boxes, cutter->part_count, vec(0, 0, 0), &cutter->part_tree, scratch,
                           error);
}

static bool cut_all(Cutter *cutter, vsph_error *error) {
    const Mesh *soup = cutter->soup;
    Arena scratch = {0};
    uint32_t *near = arena_allocate(&scratch, soup->count, sizeof *near, error);
    bool ok = near && find_bounds(cutter, &scratch, error);
    for (const Facet *facet = soup->facets; ok && facet < soup->facets + soup->count; facet++) {
        size_t found = mesh_facets_in(soup, bounds_of(facet->corners, 3, cutter->tolerance), near);
        size_t count = 0;
        Vec normal = vec_unit(facet_normal(facet));
        for (size_t k = 0; k < found; k++)
            if (soup->facets[near[k]].part != facet->part &&
                reaches_plane(&soup->facets[near[k]], facet, normal, cutter->tolerance))
                near[count++] = near[k];
        Fragment whole = {.count = 3};
        memcpy(whole.corners, facet->corners, sizeof facet->corners);
        cutter->facet = facet;
        ok = cut(cutter, &whole, near, count, error);
    }
    arena_free(&scratch);
    return ok;
}

const Mesh *mesh_without_hidden_faces(const Mesh *mesh, double tolerance, Arena *arena,
                                      vsph_error *error) {
    if (mesh->sheet || !mesh->may_hide_faces)
        return mesh;
    Shape whole = shape_mesh(mesh);
    Cutter cutter = {&whole, 1, .tolerance = tolerance, .soup = mesh};
    if (!cut_all(&cutter, error))
        mesh = NULL;
    else if (cutter.dropped_any && cutter.kept.count)
        mesh = mesh_of_facets(&cutter.kept, arena, error);
    triangles_free(&cutter.kept);
    return mesh;
}

/* A curved part is replaced by its facets, so that its inside agrees with them. */
static bool add_part(Shape *part, double tolerance, double height, Triangles *soup, Arena *arena,
                     vsph_error *error) {
    int sectors = 4 * (int)clamp(PI / 4 * sqrt(part->radius / (2 * CHORD_ERROR * tolerance)), 12,
                                 MOST_SECTORS / 4.0);
    bool flat = part->dimensions == 2, curved = part->radius > 0;
    Triangles facets = {0};
    bool ok = shape_surface(part, 0, sectors, &facets, error);
    if (ok && curved && flat) {
        ok = shape_of_outline(&facets, part, arena, error);
    } else if (ok && curved) {
        const Mesh *mesh = mesh_of_facets(&facets, arena, error);
        ok = mesh != NULL;
        *part = ok ? shape_mesh(mesh) : *part;
    }
    if (flat)
        ok = ok && add_ribbons(&facets, height, soup, error);
    for (size_t k = 0; ok && !flat && k < 3 * facets.count; k += 3)
        ok = triangles_add(soup, facets.corners[k], facets.corners[k + 1], facets.corners[k + 2],
                           error);
    triangles_free(&facets);
    return ok;
}

/* Gathers the facets of all parts into one triangle soup, without those too small to define a
 * plane. */
static const Mesh *make_soup(Shape *parts, size_t count, double tolerance, double height,
                             Arena *scratch, vsph_error *error) {
    Triangles all = {0};
    size_t *ends = arena_allocate(scratch, count, sizeof *ends, error);
    bool ok = ends != NULL;
    for (size_t k = 0; ok && k < count; k++) {
        ok = add_part(&parts[k], tolerance, height, &all, scratch, error);
        ends[k] = all.count;
    }
    Mesh *soup = ok ? arena_allocate(scratch, 1, sizeof *soup, error) : NULL;
    Facet *facets = soup ? arena_allocate(scratch, all.count, sizeof *facets, error) : NULL;
    for (size_t k = 0, part = 0; facets && k < all.count; k++) {
        while (k == ends[part])
            part++;
        Facet *facet = &facets[soup->count];
        memcpy(facet->corners, all.corners + 3 * k, sizeof facet->corners);
        facet->part = (uint32_t)part;
        soup->count += vec_length(facet_normal(facet)) > tolerance * tolerance;
        soup->facets = facets;
    }
    triangles_free(&all);
    return facets && mesh_build_tree(soup, scratch, error) ? soup : NULL;
}

static bool make_result(const Triangles *kept, int dimensions, Shape *shape, Arena *arena,
                        Arena *scratch, vsph_error *error) {
    if (kept->count == 0)
        return BAD_INPUT(error, "nothing is left of it; check the sizes and order of its shapes");
    const Mesh *mesh = mesh_of_facets(kept, dimensions == 2 ? scratch : arena, error);
    if (!mesh)
        return false;
    *shape = shape_mesh(mesh);
    Triangles outline = {0};
    bool ok = dimensions == 3 || (mesh_section(mesh, 2, 0, &outline, error) &&
                                  shape_of_outline(&outline, shape, arena, error));
    triangles_free(&outline);
    return ok;
}

bool shape_combine(const Shape *parts, size_t count, bool subtract, double tolerance, Shape *shape,
                   Arena *arena, vsph_error *error) {
    Bounds bounds = parts[0].bounds;
    bool is_terrain = parts[0].is_terrain;
    for (size_t k = 1; !subtract && k < count; k++) {
        bounds = bounds_union(bounds, parts[k].bounds);
        is_terrain |= parts[k].is_terrain;
    }
    Arena scratch = {0};
    Shape *faceted = arena_allocate(&scratch, count, sizeof *faceted, error);
    Cutter cutter = {faceted, count, subtract, .tolerance = tolerance};
    if (faceted) {
        memcpy(faceted, parts, count * sizeof *parts);
        cutter.soup =
            make_soup(faceted, count, tolerance, vec_length(bounds_size(bounds)), &scratch, error);
    }
    bool ok = cutter.soup && cut_all(&cutter, error) &&
              make_result(&cutter.kept, parts[0].dimensions, shape, arena, &scratch, error);
    for (size_t k = 1; is_terrain && k < count; k++) /* what is dug out may go below the surface */
        bounds = bounds_union(bounds, parts[k].bounds);
    if (ok)
        shape->bounds = bounds_common(shape->bounds, bounds);
    shape->is_terrain = is_terrain;
    triangles_free(&cutter.kept);
    arena_free(&scratch);
    return ok;
}
