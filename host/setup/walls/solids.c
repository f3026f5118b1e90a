#include "setup/walls/solids.h"

#include "geometry/mesh/mesh_tree.h"
#include "scene/motion/motion.h"

bool spans_period(const Scene *scene, const Shape *box, int axis) {
    double period = scene_period(scene, axis);
    return period > 0 && bounds_size(box->bounds).e[axis] >= period * (1 - 1e-9);
}

/* A box that covers a period is lengthened, so that no end of it is ever in reach. */
static Solid box_solid(const Scene *scene, const Wall *wall, Bounds bounds) {
    const Shape *whole = &wall->shape;
    bool spans = false;
    for (int axis = 0; axis < scene->dimensions; axis++) {
        if (!spans_period(scene, whole, axis))
            continue;
        spans = true;
        double middle = bounds_center(whole->bounds).e[axis];
        bounds.min.e[axis] = middle - 1.5 * scene_period(scene, axis);
        bounds.max.e[axis] = middle + 1.5 * scene_period(scene, axis);
    }
    return (Solid){wall, .shape = shape_box(bounds, (int)scene->dimensions), .spans = spans};
}

static bool has_face(const Scene *scene, const Wall *wall, int face) {
    return !(wall->open >> face & 1) && !spans_period(scene, &wall->shape, face / 2);
}

static double *bound_of(Bounds *bounds, int face) {
    return &(face % 2 ? &bounds->max : &bounds->min)->e[face / 2];
}

static double outward(int face) {
    return face % 2 ? 1 : -1;
}

static int container_slabs(const Scene *scene, const Wall *wall, Solid *solids) {
    double thickness = scene->method.walls == WALLS_PRESSURE ? wall->thickness : scene->spacing;
    Bounds inner = wall->shape.bounds, outer = inner;
    int faces = 2 * (int)scene->dimensions, count = 0;
    for (int face = 0; face < faces; face++)
        if (has_face(scene, wall, face))
            *bound_of(&outer, face) += outward(face) * thickness;
    for (int face = 0; face < faces; face++) {
        if (!has_face(scene, wall, face))
            continue;
        Bounds slab = outer;
        *bound_of(&slab, face ^ 1) = *bound_of(&inner, face);
        solids[count++] = box_solid(scene, wall, slab);
        if (scene->method.walls == WALLS_REPULSIVE) /* an edge's particles belong to one slab */
            *bound_of(&outer, face) = *bound_of(&inner, face);
    }
    return count;
}

int wall_solids(const Scene *scene, const Wall *wall, Solid solids[MOST_SOLIDS]) {
    bool box = wall->joined.kind == SHAPE_BOX,
         sheet = shape_is_sheet(&wall->shape) && !wall->vessel;
    if (box && wall->container)
        return container_slabs(scene, wall, solids);
    solids[0] = box ? box_solid(scene, wall, wall->shape.bounds)
                    : (Solid){wall,
                              .shape = wall->joined,
                              .inverted = wall->container && !sheet,
                              .thickness = wall->thickness,
                              .vessel = wall->vessel,
                              .two_sided = sheet,
                              .padding = sheet ? scene->spacing / 2 : 0};
    return 1;
}

double plain_distance(const Solid *solid, Vec point, double reach, DistanceCache *nearby) {
    if (solid->vessel)
        return vessel_shell_distance(solid->vessel, solid->thickness, point, reach, nearby);
    if (solid->two_sided)
        return mesh_distance(solid->shape.mesh, point, reach + solid->padding) - solid->padding;
    if (!solid->inverted)
        return shape_distance(&solid->shape, point, reach + solid->padding, nearby) -
               solid->padding;
    double outside =
        shape_distance(&solid->shape, point,
                       isfinite(solid->thickness) ? reach + solid->thickness : reach, nearby);
    return fmax(-outside, outside - solid->thickness);
}

/* The clearance in a box container. With `spreads`, all that is past an open face is clear too. */
static double container_clearance(const Scene *scene, const Wall *wall, Vec point, bool spreads) {
    Bounds inner = wall->shape.bounds;
    double inside = INFINITY, past_opening = -INFINITY;
    for (int face = 0; face < 2 * scene->dimensions; face++) {
        double past = outward(face) * (point.e[face / 2] - *bound_of(&inner, face));
        if (has_face(scene, wall, face))
            inside = -past < inside ? -past : inside;
        else if (wall->open >> face & 1)
            past_opening = past > past_opening ? past : past_opening;
    }
    return spreads ? fmax(inside, past_opening) : inside;
}

bool is_closed_tank(const Scene *scene, const Wall *wall) {
    return wall->container && !wall->open && !wall->vessel && !shape_is_sheet(&wall->shape) &&
           !scene_repeats(scene);
}

double depth_from_opening(const Wall *wall, Vec point) {
    Bounds inner = wall->shape.bounds;
    double depth = INFINITY;
    for (int face = 0; face < MOST_SOLIDS; face++)
        if (wall->open >> face & 1)
            depth = fmin(depth, outward(face) * (*bound_of(&inner, face) - point.e[face / 2]));
    return depth;
}

double material_distance(const Scene *scene, const Wall *wall, Vec point, double reach) {
    Solid solids[MOST_SOLIDS];
    double distance = INFINITY;
    point = nearest_image(scene, point, bounds_center(wall->joined.bounds));
    for (int k = wall_solids(scene, wall, solids); k-- > 0;)
        distance = fmin(distance, plain_distance(&solids[k], point, reach, &(DistanceCache){0}));
    return distance;
}

Vec as_drawn(const Scene *scene, const Wall *wall, Vec point) {
    if (wall->path)
        point = unplaced(&wall->start, point);
    return nearest_image(scene, point, bounds_center(wall->joined.bounds));
}

static double drawn_clearance(const Scene *scene, const Wall *wall, Vec point, double reach,
                              DistanceCache *nearby, bool spreads) {
    if (wall->container && wall->joined.kind == SHAPE_BOX)
        return container_clearance(scene, wall, point, spreads);
    if (wall->vessel)
        return vessel_clearance(wall->vessel, point, reach, nearby);
    Solid solids[MOST_SOLIDS];
    wall_solids(scene, wall, solids);
    solids[0].thickness = INFINITY;
    return plain_distance(solids, point, reach, nearby);
}

double wall_clearance(const Scene *scene, const Wall *wall, Vec point, double reach,
                      DistanceCache *nearby) {
    return drawn_clearance(scene, wall, as_drawn(scene, wall, point), reach, nearby, true);
}

double clearance_inside(const Scene *scene, const Wall *wall, Vec point, double reach,
                        DistanceCache *nearby) {
    return drawn_clearance(scene, wall, as_drawn(scene, wall, point), reach, nearby, false);
}

Bounds wall_bounds(const Wall *wall, double time) {
    Placement placement = wall_placement(wall, time);
    Bounds bounds = bounds_empty();
    for (int corner = 0; corner < 8; corner++)
        bounds_include(&bounds, placed(&placement, bounds_corner(wall->shape.bounds, corner)));
    return bounds;
}
