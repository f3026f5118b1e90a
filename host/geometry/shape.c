#include "geometry/shape.h"

#include "geometry/mesh/mesh_tree.h"

Shape shape_box(Bounds bounds, int dimensions) {
    return (Shape){.kind = SHAPE_BOX, .dimensions = dimensions, .bounds = bounds};
}

Shape shape_sphere(Vec center, double radius, int dimensions) {
    return (Shape){SHAPE_SPHERE, dimensions,
                   bounds_grown((Bounds){center, center}, radius, dimensions), .from = center,
                   .radius = radius};
}

Shape shape_cylinder(Vec from, Vec to, double radius, int dimensions) {
    Shape shape = {SHAPE_CYLINDER, dimensions, bounds_of_points((Vec[]){from, to}, 2),
                   from,           to,         .radius = radius};
    Vec direction = vec_unit(vec_sub(to, from));
    for (int axis = 0; axis < dimensions; axis++) {
        double rim = radius * sqrt(fmax(0, 1 - direction.e[axis] * direction.e[axis]));
        shape.bounds.min.e[axis] -= rim;
        shape.bounds.max.e[axis] += rim;
    }
    return shape;
}

Shape shape_polygon(const Vec *corners, size_t count) {
    return (Shape){SHAPE_POLYGON, 2, bounds_of_points(corners, count), .corners = corners,
                   .corner_count = count};
}

Shape shape_mesh(const Mesh *mesh) {
    return (Shape){SHAPE_MESH, 3, mesh->nodes[0].bounds, .mesh = mesh};
}

bool shape_is_sheet(const Shape *shape) {
    return shape->mesh && shape->mesh->sheet;
}

bool polygon_is_flat(const Shape *polygon) {
    const Vec *corners = polygon->corners;
    double swept = 0;
    for (size_t k = 2; k < polygon->corner_count; k++)
        swept += vec_length(
            vec_cross(vec_sub(corners[k - 1], corners[0]), vec_sub(corners[k], corners[0])));
    Vec size = bounds_size(polygon->bounds);
    return !(swept > 1e-12 * vec_dot(size, size));
}

double distance_to_slabs(const double *distances, int count) {
    double outside = 0, largest = -INFINITY;
    for (int k = 0; k < count; k++) {
        outside += distances[k] > 0 ? distances[k] * distances[k] : 0;
        largest = distances[k] > largest ? distances[k] : largest;
    }
    return largest > 0 ? sqrt(outside) : largest;
}

double box_distance(Bounds box, Vec point, int dimensions) {
    double slabs[3];
    for (int axis = 0; axis < 3; axis++)
        slabs[axis] =
            clamp(box.min.e[axis] - point.e[axis], point.e[axis] - box.max.e[axis], INFINITY);
    return distance_to_slabs(slabs, dimensions == 2 ? 2 : 3);
}

static double cylinder_distance(const Shape *shape, Vec point) {
    Vec span = vec_sub(shape->to, shape->from), direction = vec_unit(span),
        offset = vec_sub(point, shape->from);
    double along = vec_dot(offset, direction);
    double slabs[] = {fmax(-along, along - vec_length(span)),
                      vec_length(vec_step(offset, -along, direction)) - shape->radius};
    return distance_to_slabs(slabs, 2);
}

static double polygon_distance(const Shape *shape, Vec point) {
    double nearest = INFINITY;
    bool inside = false;
    for (size_t k = 0, last = shape->corner_count - 1; k < shape->corner_count; last = k++) {
        Vec a = vec_sub(shape->corners[last], point), b = vec_sub(shape->corners[k], point);
        nearest = fmin(nearest, segment_distance_squared(a, b));
        if ((a.e[1] > 0) != (b.e[1] > 0) && (vec_cross(a, b).e[2] > 0) == (b.e[1] > 0))
            inside = !inside;
    }
    return inside ? -sqrt(nearest) : sqrt(nearest);
}

/* Each of the two points is the centre of a ball that the surface does not enter. If the balls
 * overlap, the points are on the same side, unless the mesh has holes. */
bool mesh_contains_next(const Mesh *mesh, Vec point, double clearance, const DistanceCache *last) {
    double moved = vec_length(vec_sub(point, last->point));
    bool same_side = last->distance != 0 && mesh->open_edges == 0 &&
                     moved < 0.999 * (fabs(last->distance) + clearance);
    return same_side ? last->distance < 0 : mesh_contains(mesh, point);
}

static double meshed_distance(const Mesh *mesh, Vec point, double reach, DistanceCache *nearby) {
    const Facet *facet = nearby->facet;
    double distance = mesh_nearest(mesh, point, reach, &facet);
    bool inside = mesh_contains_next(mesh, point, distance, nearby);
    *nearby = (DistanceCache){point, inside ? -distance : distance, reach, facet};
    return nearby->distance;
}

double shape_distance(const Shape *shape, Vec point, double reach, DistanceCache *nearby) {
    Bounds bounds = shape->is_terrain && shape->mesh ? shape->mesh->nodes[0].bounds : shape->bounds;
    double to_bounds = box_distance(bounds, point, shape->dimensions);
    if (shape->kind == SHAPE_BOX || to_bounds > reach)
        return to_bounds;
    if (shape->mesh)
        return meshed_distance(shape->mesh, point, reach, nearby);
    switch (shape->kind) {
    case SHAPE_SPHERE: return vec_length(vec_sub(point, shape->from)) - shape->radius;
    case SHAPE_CYLINDER: return cylinder_distance(shape, point);
    default: return polygon_distance(shape, point);
    }
}

bool shape_contains(const Shape *shape, Vec point) {
    return shape->mesh ? mesh_contains(shape->mesh, point)
                       : shape_distance(shape, point, 0, &(DistanceCache){0}) < 0;
}

/* A grid over a shape's bounds, with a cell to spare on each side. */
typedef struct {
    const Shape *shape;
    int side; /* cells */
    Vec cell;
} Quadrature;

/* The centre of a cell, relative to the centre of the bounds. */
static Vec cell_place(const Quadrature *grid, int row, int along) {
    int index[3] = {along, row % grid->side, row / grid->side};
    Vec x;
    for (int axis = 0; axis < 3; axis++)
        x.e[axis] = (index[axis] - (grid->side - 1) / 2.0) * grid->cell.e[axis];
    return x;
}

/* Estimates the fraction of each cell in a row that is inside the shape, from the distance at its
 * centre. */
static void measure_row(const Quadrature *grid, int row, double *parts) {
    const Shape *shape = grid->shape;
    Vec cell = grid->cell, center = bounds_center(shape->bounds);
    double smoothing_width =
        fmin(fmin(cell.e[0], cell.e[1]), shape->dimensions == 2 ? INFINITY : cell.e[2]);
    DistanceCache nearby = {0};
    for (int along = 0; along < grid->side; along++) {
        Vec point = vec_add(center, cell_place(grid, row, along));
        parts[along] = clamp(0.5 - shape_distance(shape, point, 2 * smoothing_width, &nearby) /
                                       smoothing_width,
                             0, 1);
    }
}

static void add_row(const Quadrature *grid, int row, const double *parts, Moments *sums) {
    for (int along = 0; along < grid->side; along++) {
        if (parts[along] == 0)
            continue;
        Vec x = cell_place(grid, row, along);
        sums->volume += parts[along];
        sums->centroid = vec_step(sums->centroid, parts[along], x);
        for (int axis = 0; axis < 3; axis++)
            sums->spread.row[axis] = vec_step(sums->spread.row[axis], parts[along] * x.e[axis], x);
    }
}

/* Integrates over the grid. Rows are summed in order, so the result does not depend on the number
 * of threads. */
static Moments integrate_moments(const Shape *shape) {
    enum { CELLS_AT_ONCE = 16384 };
    int dimensions = shape->dimensions, cells = dimensions == 2 ? 1000 : 80, side = cells + 2;
    int rows = side * (dimensions == 2 ? 1 : side), at_once = CELLS_AT_ONCE / side;
    Vec cell = vec_scale(1.0 / cells, bounds_size(shape->bounds)),
        center = bounds_center(shape->bounds);
    Quadrature grid = {shape, side, cell};
    Moments moments = {0};
    double parts[CELLS_AT_ONCE];
    for (int first = 0; first < rows; first += at_once) {
        int count = rows - first < at_once ? rows - first : at_once;
#pragma omp parallel for schedule(dynamic)
        for (int k = 0; k < count; k++)
            measure_row(&grid, first + k, parts + k * side);
        for (int k = 0; k < count; k++)
            add_row(&grid, first + k, parts + k * side, &moments);
    }
    Vec mean = vec_scale(1 / moments.volume, moments.centroid);
    for (int axis = 0; axis < 3; axis++)
        moments.spread.row[axis] =
            vec_step(vec_scale(1 / moments.volume, moments.spread.row[axis]), -mean.e[axis], mean);
    moments.centroid = vec_add(center, mean);
    moments.volume *= cell.e[0] * cell.e[1] * (dimensions == 2 ? 1 : cell.e[2]);
    return moments;
}

Moments shape_moments(const Shape *shape) {
    if (shape->kind != SHAPE_BOX && shape->kind != SHAPE_SPHERE)
        return integrate_moments(shape);
    bool box = shape->kind == SHAPE_BOX;
    Moments moments = {box ? 1 : PI / (2 * shape->dimensions), bounds_center(shape->bounds),
                       .spread = {{{{0}}}}};
    for (int axis = 0; axis < shape->dimensions; axis++) {
        double size = bounds_size(shape->bounds).e[axis];
        moments.volume *= size;
        moments.spread.row[axis].e[axis] = size * size / (box ? 12 : 4 * (shape->dimensions + 2));
    }
    return moments;
}
