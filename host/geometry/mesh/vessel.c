#include "geometry/mesh/vessel.h"

#include "geometry/mesh/mesh_tree.h"

#include <stdlib.h>

/* Vessel.step, in particle spacings. */
static const double STEP = 1e-3;

typedef struct {
    Vec sum;
    double length;
} Loop;

/* Each loop of open edges is capped by a fan of triangles from its centroid. This finds that point
 * for each open edge. */
static bool find_cap_centers(const Mesh *mesh, Vec *centers, vsph_error *error) {
    Loop *loops = allocate(mesh->open_edges, sizeof *loops, error);
    if (!loops)
        return false;
    for (const Facet *edge = mesh->rim; edge < mesh->rim + mesh->open_edges; edge++) {
        double length = vec_length(vec_sub(edge->corners[0], edge->corners[1]));
        Loop *loop = &loops[edge->part];
        loop->sum = vec_step(loop->sum, length / 2, vec_add(edge->corners[0], edge->corners[1]));
        loop->length += length;
    }
    for (size_t k = 0; k < mesh->open_edges; k++)
        centers[k] = vec_scale(1 / loops[mesh->rim[k].part].length, loops[mesh->rim[k].part].sum);
    free(loops);
    return true;
}

/* A mesh of the caps, and of the wall's own facets from `first_facet` on. */
static const Mesh *caps_and_facets(const Mesh *mesh, size_t first_facet, const Vec *centers,
                                   Arena *arena, vsph_error *error) {
    Triangles closed = {0};
    bool ok = true;
    for (size_t k = first_facet; ok && k < mesh->count + mesh->open_edges; k++) {
        bool cap = k >= mesh->count;
        const Vec *corners = cap ? mesh->rim[k - mesh->count].corners : mesh->facets[k].corners;
        ok = triangles_add(&closed, corners[0], corners[1],
                           cap ? centers[k - mesh->count] : corners[2], error);
    }
    const Mesh *capped = ok ? mesh_of_facets(&closed, arena, error) : NULL;
    triangles_free(&closed);
    return capped;
}

/* The unit vector in the facet's plane that points outwards across its first edge. */
static Vec past_edge(const Facet *edge) {
    return vec_unit(vec_cross(vec_sub(edge->corners[1], edge->corners[0]), facet_normal(edge)));
}

/* Whether the cap over this edge has the inside on exactly one side. It is tested at `point`, which
 * is `share` of the way from the edge to the centre. Along a mere crack two caps lie on each other,
 * and this is false. */
static bool cap_bounds_inside(const Vessel *vessel, const Facet *edge, Vec center, double share,
                              Vec *point) {
    Facet cap = {{edge->corners[0], edge->corners[1], center}, 0};
    Vec middle = vec_scale(0.5, vec_add(cap.corners[0], cap.corners[1]));
    Vec across = vec_scale(vessel->step, vec_unit(facet_normal(&cap)));
    *point = vec_step(middle, share, vec_sub(center, middle));
    return mesh_contains(vessel->capped.mesh, vec_add(*point, across)) !=
           mesh_contains(vessel->capped.mesh, vec_sub(*point, across));
}

static bool find_rim(Vessel *vessel, const Vec *centers, double spacing, Arena *arena,
                     vsph_error *error) {
    const Mesh *wall = vessel->wall;
    bool *passable = allocate(wall->open_edges, sizeof *passable, error), ok = passable != NULL;
    Vec point;
    for (size_t k = 0; ok && k < wall->open_edges; k++)
        for (int tenths = 3; tenths < 10; tenths += 3)
            passable[wall->rim[k].part] |=
                cap_bounds_inside(vessel, &wall->rim[k], centers[k], tenths / 10.0, &point) &&
                mesh_distance(wall, point, spacing) > spacing / 4;
    Triangles slivers = {0};
    for (size_t k = 0; ok && k < wall->open_edges; k++) {
        const Facet *edge = &wall->rim[k];
        Vec middle = vec_scale(0.5, vec_add(edge->corners[0], edge->corners[1]));
        if (passable[edge->part] && cap_bounds_inside(vessel, edge, centers[k], 0.05, &point))
            ok = triangles_add(&slivers, edge->corners[0], edge->corners[1],
                               vec_step(middle, -vessel->step, past_edge(edge)), error);
    }
    if (ok && slivers.count) {
        vessel->rim = mesh_of_facets(&slivers, arena, error);
        ok = vessel->rim != NULL;
    }
    triangles_free(&slivers);
    free(passable);
    return ok;
}

bool vessel_create(const Shape *shape, double spacing, const Vessel **result, Arena *arena,
                   vsph_error *error) {
    *result = NULL;
    if (!shape->mesh || shape->mesh->open_edges == 0)
        return true;
    Vessel *vessel = arena_allocate(arena, 1, sizeof *vessel, error);
    Vec *centers = vessel ? allocate(shape->mesh->open_edges, sizeof *centers, error) : NULL;
    bool ok = centers && find_cap_centers(shape->mesh, centers, error);
    if (ok) {
        *vessel = (Vessel){shape->mesh, .capped = *shape, .step = STEP * spacing};
        vessel->capped.mesh = caps_and_facets(shape->mesh, 0, centers, arena, error);
        ok = vessel->capped.mesh && find_rim(vessel, centers, spacing, arena, error);
    }
    if (ok && vessel->rim) {
        vessel->caps = caps_and_facets(shape->mesh, shape->mesh->count, centers, arena, error);
        ok = vessel->caps != NULL;
    }
    free(centers);
    *result = ok && vessel->rim ? vessel : NULL;
    return ok;
}

/* Returns the distance to the wall, capped at `reach`. It stores in `nearby` the signed distance to
 * the capped mesh, and the wall's nearest facet. */
static double locate(const Vessel *vessel, Vec point, double reach, DistanceCache *nearby) {
    const Facet *facet = nearby->facet;
    double to_wall = mesh_nearest(vessel->wall, point, reach, &facet);
    double to_capped = mesh_distance(vessel->caps, point, to_wall);
    bool inside = mesh_contains_next(vessel->capped.mesh, point, to_capped, nearby);
    *nearby = (DistanceCache){point, inside ? -to_capped : to_capped, reach, facet};
    return to_wall;
}

double vessel_clearance(const Vessel *vessel, Vec point, double reach, DistanceCache *nearby) {
    double to_wall = locate(vessel, point, reach, nearby);
    if (nearby->distance < 0)
        return to_wall;
    if (!nearby->facet)
        to_wall = mesh_distance(vessel->wall, point, INFINITY);
    bool facing_cap = mesh_distance(vessel->caps, point, to_wall) < to_wall * (1 - 1e-9);
    return facing_cap ? to_wall : -to_wall;
}

double vessel_shell_distance(const Vessel *vessel, double thickness, Vec point, double reach,
                             DistanceCache *nearby) {
    double distance = locate(vessel, point, reach + thickness, nearby);
    const Facet *facet = nearby->facet, *edge = NULL;
    if (!facet)
        return reach;
    double to_rim = mesh_nearest(vessel->rim, point, distance + thickness, &edge);
    Vec offset = vec_sub(point, facet_nearest_point(facet, point));
    /* The inside test is made at a point just off the wall, and moved back from any cap. */
    Vec beside_wall = vec_sub(point, offset);
    double distance_outside_rim = -sqrt(fmax(to_rim * to_rim - distance * distance, 0));
    if (edge && to_rim < distance + vessel->step) {
        Vec outward = past_edge(edge);
        distance_outside_rim = fmax(vec_dot(offset, outward), 0);
        offset = vec_step(offset, -distance_outside_rim, outward);
        beside_wall = vec_step(beside_wall, -10 * vessel->step, outward);
    }
    bool is_clear_of_cap =
        fabs(nearby->distance) == distance && to_rim > distance + 20 * vessel->step;
    bool inner = is_clear_of_cap
                     ? nearby->distance < 0
                     : mesh_contains(vessel->capped.mesh,
                                     vec_step(beside_wall, vessel->step, vec_unit(offset)));
    double depth = inner ? -vec_length(offset) : vec_length(offset);
    return distance_to_slabs((double[]){fmax(-depth, depth - thickness), distance_outside_rim}, 2);
}
