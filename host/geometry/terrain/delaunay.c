/* Delaunay triangulation by incremental insertion and edge flips. Points are rounded to integer
 * sites, so that every predicate is exact, even on a regular grid, where the in-circle tests are
 * all ties. Ties are broken by the order of insertion, which depends only on a site's coordinates.
 * So a triangle from a subset of the sites also belongs to the triangulation of all of them, if its
 * circumcircle reaches none of the others. That lets a cropped area be triangulated by itself. */
#include "geometry/terrain/delaunay.h"

#include "geometry/terrain/ground.h"

#include <stdlib.h>

/* Bits in a site's coordinate. The enclosing triangle needs four more, and the in-circle
 * determinant is of fourth degree, so it fits in 127 bits. */
enum { BITS = 24, ENCLOSING = 1 << (BITS + 4) };
enum { NONE = -1 };

__extension__ typedef __int128 Int128;

typedef struct {
    int64_t x, y;
    uint64_t order;
    size_t source;
} Site;

/* Anticlockwise; each neighbour is opposite the corner of the same number. */
typedef struct {
    int32_t corners[3], neighbours[3];
} Triangle;

typedef struct {
    Site *sites;
    Triangle *triangles;
    int32_t site_count; /* less the three of the enclosing triangle, which follow them */
    int32_t count;
    int32_t *pending; /* triangles whose edge opposite corner 0 may need a flip */
    size_t pending_count;
} Triangulation;

/* In the sites' coordinates. It includes its edges. */
typedef struct {
    int64_t min[2], max[2];
} Rectangle;

/* The points projected along the axis `up`, and rounded to sites. */
typedef struct {
    const Vec *points;
    int up;
    Vec origin;
    double scale;
    Site *sites; /* in their order of insertion, and none twice */
    size_t count;
    Bounds bounds;    /* of their points */
    Rectangle extent; /* of the sites */
} Projection;

static int64_t orientation(const Site *a, const Site *b, const Site *c) {
    return (b->x - a->x) * (c->y - a->y) - (b->y - a->y) * (c->x - a->x);
}

static bool in_circle(const Site *sites, const Triangle *triangle, const Site *site) {
    Int128 sum = 0;
    for (int k = 0; k < 3; k++) {
        const Site *corner = &sites[triangle->corners[k]];
        int64_t x = corner->x - site->x, y = corner->y - site->y;
        sum += (Int128)(x * x + y * y) * orientation(site, &sites[triangle->corners[(k + 1) % 3]],
                                                     &sites[triangle->corners[(k + 2) % 3]]);
    }
    return sum > 0;
}

static int32_t walk_to(const Triangulation *mesh, int32_t at, const Site *site) {
    for (int side = 0; side < 3; side++) {
        const Triangle *triangle = &mesh->triangles[at];
        if (orientation(&mesh->sites[triangle->corners[(side + 1) % 3]],
                        &mesh->sites[triangle->corners[(side + 2) % 3]], site) < 0) {
            at = triangle->neighbours[side];
            side = -1;
        }
    }
    return at;
}

static int side_facing(const Triangle *triangle, int32_t neighbour) {
    return triangle->neighbours[0] == neighbour ? 0 : triangle->neighbours[1] == neighbour ? 1 : 2;
}

/* Stores the triangle at index `at`. Its first neighbour, which pointed to the triangle `former`,
 * is pointed to it, and their shared edge is queued for a flip test. */
static void set_triangle(Triangulation *mesh, int32_t at, Triangle triangle, int32_t former) {
    mesh->triangles[at] = triangle;
    if (triangle.neighbours[0] == NONE)
        return;
    Triangle *outer = &mesh->triangles[triangle.neighbours[0]];
    outer->neighbours[side_facing(outer, former)] = at;
    mesh->pending[mesh->pending_count++] = at;
}

static void flip_if_needed(Triangulation *mesh, int32_t at) {
    Triangle own = mesh->triangles[at];
    int32_t across = own.neighbours[0];
    Triangle other = mesh->triangles[across];
    if (!in_circle(mesh->sites, &other, &mesh->sites[own.corners[0]]))
        return;
    int side = side_facing(&other, at);
    int32_t apex = other.corners[side];
    Triangle *beside = &mesh->triangles[own.neighbours[1]];
    beside->neighbours[side_facing(beside, at)] = across;
    set_triangle(mesh, at,
                 (Triangle){{own.corners[0], own.corners[1], apex},
                            {other.neighbours[(side + 1) % 3], across, own.neighbours[2]}},
                 across);
    set_triangle(mesh, across,
                 (Triangle){{own.corners[0], apex, own.corners[2]},
                            {other.neighbours[(side + 2) % 3], own.neighbours[1], at}},
                 across);
}

/* A site on an edge leaves a flat triangle, which the first flip removes. */
static void insert(Triangulation *mesh, int32_t at, int32_t site) {
    Triangle old = mesh->triangles[at];
    int32_t children[3] = {at, mesh->count, mesh->count + 1};
    mesh->count += 2;
    for (int k = 0; k < 3; k++)
        set_triangle(mesh, children[k],
                     (Triangle){{site, old.corners[(k + 1) % 3], old.corners[(k + 2) % 3]},
                                {old.neighbours[k], children[(k + 1) % 3], children[(k + 2) % 3]}},
                     at);
    while (mesh->pending_count)
        flip_if_needed(mesh, mesh->pending[--mesh->pending_count]);
}

/* The sort key for a biased randomised insertion order. A hash puts each site in a round, each
 * about twice the size of the last, which keeps flips few. Within a round the sites follow a Morton
 * curve, which keeps point location short. Sites that coincide get the same key. */
static uint64_t insertion_order(int64_t x, int64_t y) {
    uint64_t curve = 0;
    for (int bit = 0; bit <= BITS; bit++)
        curve |= (uint64_t)((x >> bit & 1) | (y >> bit & 1) << 1) << 2 * bit;
    uint64_t hash = curve * 0x9E3779B97F4A7C15U, round = 0;
    for (hash = ((hash ^ hash >> 32) * 0x9E3779B97F4A7C15U) >> 32; hash; hash >>= 1)
        round++;
    return round << (2 * BITS + 2) | curve;
}

static int compare_sites(const void *first, const void *second) {
    const Site *a = first, *b = second;
    return a->order != b->order ? (a->order > b->order) - (a->order < b->order)
                                : (a->source > b->source) - (a->source < b->source);
}

/* The site of a point, clamped to the range of the coordinates. */
static Site site_of(const Projection *projection, Vec point) {
    Vec place = vec_scale(projection->scale, vec_sub(point, projection->origin));
    return (Site){.x = llround(clamp(place.e[(projection->up + 1) % 3], 0, 1 << BITS)),
                  .y = llround(clamp(place.e[(projection->up + 2) % 3], 0, 1 << BITS))};
}

static Rectangle rectangle_of(const Projection *projection, Bounds bounds) {
    Site low = site_of(projection, bounds.min), high = site_of(projection, bounds.max);
    return (Rectangle){{low.x, low.y}, {high.x, high.y}};
}

/* Makes the sites, sorts them and drops duplicates. Returns how many of the dropped points had
 * another height than the one that was kept. */
static size_t make_sites(Projection *projection, size_t count) {
    const Vec *points = projection->points;
    Site *sites = projection->sites;
    Bounds bounds = bounds_of_points(points, count);
    projection->bounds = bounds_empty();
    Vec sides = bounds_size(bounds);
    double size = fmax(sides.e[(projection->up + 1) % 3], sides.e[(projection->up + 2) % 3]);
    projection->origin = bounds.min;
    projection->scale = size > 0 ? (1 << BITS) / size : 0;
    projection->extent = rectangle_of(projection, bounds);
    for (size_t k = 0; k < count; k++) {
        sites[k] = site_of(projection, points[k]);
        sites[k].order = insertion_order(sites[k].x, sites[k].y);
        sites[k].source = k;
    }
    qsort(sites, count, sizeof *sites, compare_sites);
    size_t conflicts = 0;
    for (const Site *site = sites; site < sites + count; site++) {
        const Site *last = projection->count ? &sites[projection->count - 1] : NULL;
        if (last && site->order == last->order) {
            conflicts +=
                points[site->source].e[projection->up] != points[last->source].e[projection->up];
            continue;
        }
        bounds_include(&projection->bounds, points[site->source]);
        sites[projection->count++] = *site;
    }
    return conflicts;
}

static bool holds(Rectangle area, const Site *site) {
    return site->x >= area.min[0] && site->x <= area.max[0] && site->y >= area.min[1] &&
           site->y <= area.max[1];
}

/* The rectangle grown by `margin`, but not beyond the extent of the sites. */
static Rectangle widened(const Projection *projection, Rectangle area, int64_t margin) {
    for (int axis = 0; axis < 2; axis++) {
        double end = (double)projection->extent.max[axis];
        area.min[axis] = (int64_t)clamp((double)(area.min[axis] - margin), 0, end);
        area.max[axis] = (int64_t)clamp((double)(area.max[axis] + margin), 0, end);
    }
    return area;
}

static void free_triangulation(Triangulation *mesh) {
    free(mesh->sites);
    free(mesh->triangles);
    free(mesh->pending);
}

static bool triangulate_sites(const Projection *projection, Rectangle area, Triangulation *mesh,
                              vsph_error *error) {
    size_t count = 0;
    for (size_t k = 0; k < projection->count; k++)
        count += holds(area, &projection->sites[k]);
    *mesh = (Triangulation){allocate(count + 3, sizeof(Site), error),
                            allocate(2 * count + 1, sizeof(Triangle), error), .count = 1,
                            .pending = allocate(count + 3, sizeof(int32_t), error)};
    if (!mesh->sites || !mesh->triangles || !mesh->pending)
        return false;
    for (size_t k = 0; k < projection->count; k++)
        if (holds(area, &projection->sites[k]))
            mesh->sites[mesh->site_count++] = projection->sites[k];
    int32_t sites = mesh->site_count;
    mesh->sites[sites] = (Site){.x = -ENCLOSING, .y = -ENCLOSING};
    mesh->sites[sites + 1] = (Site){.x = ENCLOSING, .y = -ENCLOSING};
    mesh->sites[sites + 2] = (Site){.x = 0, .y = ENCLOSING};
    mesh->triangles[0] = (Triangle){{sites, sites + 1, sites + 2}, {NONE, NONE, NONE}};
    for (int32_t k = 0; k < sites; k++)
        insert(mesh, walk_to(mesh, mesh->count - 1, &mesh->sites[k]), k);
    return true;
}

/* Whether the triangle overlaps the rectangle, by the separating-axis test. */
static bool meets(const Site *sites, const Triangle *triangle, Rectangle area) {
    int beyond[4] = {0};
    for (int k = 0; k < 3; k++) {
        const Site *from = &sites[triangle->corners[k]],
                   *to = &sites[triangle->corners[(k + 1) % 3]];
        Site innermost = {.x = to->y > from->y ? area.min[0] : area.max[0],
                          .y = to->x > from->x ? area.max[1] : area.min[1]};
        if (orientation(from, to, &innermost) < 0)
            return false;
        beyond[0] += from->x < area.min[0];
        beyond[1] += from->x > area.max[0];
        beyond[2] += from->y < area.min[1];
        beyond[3] += from->y > area.max[1];
    }
    return beyond[0] < 3 && beyond[1] < 3 && beyond[2] < 3 && beyond[3] < 3;
}

/* Whether the triangle's circumcircle may reach a site that is outside `area`. */
static bool circle_leaves(const Projection *projection, const Site *sites, const Triangle *triangle,
                          Rectangle area) {
    const Site *a = &sites[triangle->corners[0]], *b = &sites[triangle->corners[1]],
               *c = &sites[triangle->corners[2]];
    Int128 bx = b->x - a->x, by = b->y - a->y, cx = c->x - a->x, cy = c->y - a->y;
    Int128 b_squared = bx * bx + by * by, c_squared = cx * cx + cy * cy;
    double scale = 0.5 / (double)orientation(a, b, c);
    Vec from_a = vec(scale * (double)(cy * b_squared - by * c_squared),
                     scale * (double)(bx * c_squared - cx * b_squared), 0);
    Vec center = vec_add(from_a, vec((double)a->x, (double)a->y, 0));
    double radius = (1 + 1e-12) * vec_length(from_a); /* with room for rounding */
    for (int side = 0; side < 4; side++) {
        int axis = side / 2;
        Bounds strip = {
            .max = vec((double)projection->extent.max[0], (double)projection->extent.max[1], 0)};
        if (side % 2)
            strip.min.e[axis] = (double)area.max[axis] + 0.5;
        else
            strip.max.e[axis] = (double)area.min[axis] - 0.5;
        if (strip.min.e[axis] < strip.max.e[axis] && !(box_distance(strip, center, 2) > radius))
            return true;
    }
    return false;
}

static bool is_final(const Projection *projection, const Triangulation *mesh, Rectangle crop,
                     Rectangle area) {
    for (const Triangle *triangle = mesh->triangles; triangle < mesh->triangles + mesh->count;
         triangle++)
        if (meets(mesh->sites, triangle, crop) &&
            circle_leaves(projection, mesh->sites, triangle, area))
            return false;
    return true;
}

/* Triangulates the sites in a margin round the crop, and widens the margin until no site outside it
 * could change a triangle in the crop. */
static bool add_triangles(const Projection *projection, Bounds box, Triangles *facets,
                          vsph_error *error) {
    enum { FIRST_MARGIN = 4, WIDENING = 4 }; /* in mean gaps between sites; a factor */
    Rectangle crop = widened(projection, rectangle_of(projection, box), 1); /* 1 for rounding */
    int64_t margin = (int64_t)(FIRST_MARGIN * (1 << BITS) / sqrt((double)projection->count + 1));
    Triangulation mesh;
    bool ok;
    for (;; margin *= WIDENING) {
        Rectangle area = widened(projection, crop, margin);
        ok = triangulate_sites(projection, area, &mesh, error);
        if (!ok || (size_t)mesh.site_count == projection->count ||
            is_final(projection, &mesh, crop, area))
            break;
        free_triangulation(&mesh);
    }
    for (int32_t k = 0, sites = mesh.site_count; ok && k < mesh.count; k++) {
        const int32_t *corners = mesh.triangles[k].corners;
        if (corners[0] < sites && corners[1] < sites && corners[2] < sites &&
            meets(mesh.sites, &mesh.triangles[k], crop))
            ok = triangles_add(facets, projection->points[mesh.sites[corners[0]].source],
                               projection->points[mesh.sites[corners[1]].source],
                               projection->points[mesh.sites[corners[2]].source], error);
    }
    free_triangulation(&mesh);
    return ok;
}

bool triangulate(const Vec *points, size_t count, int up, Bounds crop, Triangles *facets,
                 size_t *conflicts, vsph_error *error) {
    Projection projection = {points, up, .sites = allocate(count, sizeof(Site), error)};
    if (!projection.sites)
        return false;
    *conflicts = make_sites(&projection, count);
    bool ok = projection.scale == 0 || add_triangles(&projection, crop, facets, error);
    if (ok && projection.scale > 0 && facets->count == 0)
        ok = add_triangles(&projection, (Bounds){points[count / 2], points[count / 2]}, facets,
                           error);
    Rectangle area = projection.scale > 0 ? rectangle_of(&projection, crop) : projection.extent;
    bool is_whole = holds(area, &(Site){0}) && holds(area, &(Site){.x = projection.extent.max[0],
                                                                   .y = projection.extent.max[1]});
    free(projection.sites);
    return ok && (facets->count == 0 || is_whole || keep_bounds(facets, projection.bounds, error));
}
