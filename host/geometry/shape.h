/* Shapes as signed distances, negative inside. */
#pragma once

#include "geometry/mesh/triangles.h"

typedef struct Mesh Mesh;

typedef enum { SHAPE_BOX, SHAPE_SPHERE, SHAPE_CYLINDER, SHAPE_POLYGON, SHAPE_MESH } ShapeKind;

typedef struct {
    ShapeKind kind;
    int dimensions;
    Bounds bounds;
    Vec from, to; /* a sphere's centre is `from` */
    double radius;
    const Vec *corners;
    size_t corner_count;
    const Mesh *mesh;
    bool is_terrain; /* its solid then extends below its bounds */
} Shape;

/* A cache of the last distance query. In a series of queries at nearby points it saves a mesh most
 * of its inside tests and some of its search. Use one for each shape. Starts as {0}. */
typedef struct {
    Vec point;
    double distance, reach;
    const struct Facet *facet; /* the nearest, if it was in reach */
} DistanceCache;

Shape shape_box(Bounds bounds, int dimensions);
Shape shape_sphere(Vec center, double radius, int dimensions);
Shape shape_cylinder(Vec from, Vec to, double radius, int dimensions);
Shape shape_polygon(const Vec *corners, size_t count);
Shape shape_mesh(const Mesh *mesh);

/* Exact within `reach` of the surface. Farther off, it may stop at plus or minus `reach`. */
double shape_distance(const Shape *shape, Vec point, double reach, DistanceCache *nearby);
bool shape_contains(const Shape *shape, Vec point);

/* mesh_contains, but it reuses the `last` answer if the point has not moved far enough to cross the
 * surface. The point is at least `clearance` from the surface. */
bool mesh_contains_next(const Mesh *mesh, Vec point, double clearance, const DistanceCache *last);

double box_distance(Bounds box, Vec point, int dimensions);

/* The distance to an intersection of slabs at right angles, from the distance to each. */
double distance_to_slabs(const double *distances, int count);

/* An open mesh, which has no inside. */
bool shape_is_sheet(const Shape *shape);
bool polygon_is_flat(const Shape *polygon);

typedef struct {
    double volume; /* m^3, or m^2 in 2D */
    Vec centroid;
    Matrix spread; /* the mean of x x^T about the centroid, m^2 */
} Moments;

Moments shape_moments(const Shape *shape);
