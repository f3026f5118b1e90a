/* Delaunay's triangulation by insertion and edge flips. Points are rounded to integers, so that
 * every test is exact, even on a grid, where all of them are ties. */
#include "geometry/surface.h"

#include <stdlib.h>

/* Bits of a coordinate. The enclosing triangle takes four more, and the circle test four times as
 * many as that, of the 127 that it has. */
enum { BITS = 24, ENCLOSING = 1 << (BITS + 4) };
enum { NONE = -1 };

__extension__ typedef __int128 Wide;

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
    int32_t count;
    int32_t *pending; /* triangles whose edge opposite corner 0 may need a flip */
    size_t pending_count;
} Triangulation;

static int64_t turn(const Site *a, const Site *b, const Site *c) {
    return (b->x - a->x) * (c->y - a->y) - (b->y - a->y) * (c->x - a->x);
}

static bool in_circle(const Site *sites, const Triangle *triangle, const Site *site) {
    Wide sum = 0;
    for (int k = 0; k < 3; k++) {
        const Site *corner = &sites[triangle->corners[k]];
        int64_t x = corner->x - site->x, y = corner->y - site->y;
        sum += (Wide)(x * x + y * y) * turn(site, &sites[triangle->corners[(k + 1) % 3]],
                                            &sites[triangle->corners[(k + 2) % 3]]);
    }
    return sum > 0;
}

static int32_t walk_to(const Triangulation *mesh, int32_t at, const Site *site) {
    for (int side = 0; side < 3; side++) {
        const Triangle *triangle = &mesh->triangles[at];
        if (turn(&mesh->sites[triangle->corners[(side + 1) % 3]],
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

/* Its first neighbour, if it has one, took it for the triangle `former` until now. */
static void put(Triangulation *mesh, int32_t at, Triangle triangle, int32_t former) {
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
    put(mesh, at,
        (Triangle){{own.corners[0], own.corners[1], apex},
                   {other.neighbours[(side + 1) % 3], across, own.neighbours[2]}},
        across);
    put(mesh, across,
        (Triangle){{own.corners[0], apex, own.corners[2]},
                   {other.neighbours[(side + 2) % 3], own.neighbours[1], at}},
        across);
}

/* A site on an edge leaves a flat triangle, which the first flip removes. */
static void insert(Triangulation *mesh, int32_t at, int32_t site) {
    Triangle old = mesh->triangles[at];
    int32_t thirds[3] = {at, mesh->count, mesh->count + 1};
    mesh->count += 2;
    for (int k = 0; k < 3; k++)
        put(mesh, thirds[k],
            (Triangle){{site, old.corners[(k + 1) % 3], old.corners[(k + 2) % 3]},
                       {old.neighbours[k], thirds[(k + 1) % 3], thirds[(k + 2) % 3]}},
            at);
    while (mesh->pending_count)
        flip_if_needed(mesh, mesh->pending[--mesh->pending_count]);
}

/* Rounds of scattered sites, each twice the last, keep flips few; a Z-curve through each round
 * keeps walks short. Sites that coincide come out side by side. */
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

static void make_sites(const Vec *points, size_t count, int up, Site *sites) {
    int x = (up + 1) % 3, y = (up + 2) % 3;
    Bounds bounds = bounds_empty();
    for (size_t k = 0; k < count; k++)
        bounds_include(&bounds, points[k]);
    double size = fmax(bounds_size(bounds).e[x], bounds_size(bounds).e[y]);
    for (size_t k = 0; k < count; k++) {
        Vec place = vec_scale(size > 0 ? (1 << BITS) / size : 0, vec_sub(points[k], bounds.min));
        sites[k] = (Site){llround(place.e[x]), llround(place.e[y]), .source = k};
        sites[k].order = insertion_order(sites[k].x, sites[k].y);
    }
    qsort(sites, count, sizeof *sites, compare_sites);
    sites[count] = (Site){.x = -ENCLOSING, .y = -ENCLOSING};
    sites[count + 1] = (Site){.x = ENCLOSING, .y = -ENCLOSING};
    sites[count + 2] = (Site){.x = 0, .y = ENCLOSING};
}

bool triangulate(const Vec *points, size_t count, int up, Triangles *facets, size_t *conflicts,
                 vsph_error *error) {
    Triangulation mesh = {allocate(count + 3, sizeof(Site), error),
                          allocate(2 * count + 1, sizeof(Triangle), error), 1,
                          .pending = allocate(count + 3, sizeof(int32_t), error)};
    bool ok = mesh.sites && mesh.triangles && mesh.pending;
    int32_t sites = (int32_t)count;
    if (ok) {
        make_sites(points, count, up, mesh.sites);
        mesh.triangles[0] = (Triangle){{sites, sites + 1, sites + 2}, {NONE, NONE, NONE}};
    }
    *conflicts = 0;
    for (int32_t k = 0, last = 0; ok && k < sites; k++) {
        const Site *site = &mesh.sites[k];
        if (k > 0 && site->order == mesh.sites[last].order)
            *conflicts += points[site->source].e[up] != points[mesh.sites[last].source].e[up];
        else
            insert(&mesh, walk_to(&mesh, mesh.count - 1, site), last = k);
    }
    for (int32_t k = 0; ok && k < mesh.count; k++) {
        const int32_t *corners = mesh.triangles[k].corners;
        if (corners[0] < sites && corners[1] < sites && corners[2] < sites)
            ok = triangles_add(facets, points[mesh.sites[corners[0]].source],
                               points[mesh.sites[corners[1]].source],
                               points[mesh.sites[corners[2]].source], error);
    }
    free(mesh.sites);
    free(mesh.triangles);
    free(mesh.pending);
    return ok;
}
