#include "setup/solids.h"

#include "scene/motion.h"

bool spans_period(const Scene *scene, const Shape *box, int axis) {
    double period = scene_period(scene, axis);
    return period > 0 && bounds_size(box->bounds).e[axis] >= period * (1 - 1e-9);
}

/* A box that covers a period is lengthened, so that no end of it is ever in reach. */
static Solid box_solid(const Scene *scene, const Shape *whole, Bounds bounds) {
    bool spans = false;
    for (int axis = 0; axis < scene->dimensions; axis++) {
        if (!spans_period(scene, whole, axis))
            continue;
        spans = true;
        double middle = bounds_center(whole->bounds).e[axis];
        bounds.min.e[axis] = middle - 1.5 * scene_period(scene, axis);
        bounds.max.e[axis] = middle + 1.5 * scene_period(scene, axis);
    }
    return (Solid){.shape = shape_box(bounds, (int)scene->dimensions), .spans = spans};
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
    double thickness = (scene->method.walls == WALLS_PRESSURE ? 2 : 1) * scene->spacing;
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
        solids[count++] = box_solid(scene, &wall->shape, slab);
        if (scene->method.walls == WALLS_REPULSIVE) /* an edge's particles belong to one slab */
            *bound_of(&outer, face) = *bound_of(&inner, face);
    }
    return count;
}

int wall_solids(const Scene *scene, const Wall *wall, Solid solids[MOST_SOLIDS]) {
    bool box = wall->shape.kind == SHAPE_BOX, sheet = shape_is_sheet(&wall->shape);
    if (box && wall->container)
        return container_slabs(scene, wall, solids);
    solids[0] = box ? box_solid(scene, &wall->shape, wall->shape.bounds)
                    : (Solid){.shape = wall->shape,
                              .inverted = wall->container && !sheet,
                              .padding = sheet ? scene->spacing / 2 : 0};
    return 1;
}

double solid_distance(const Solid *solid, Vec point, double reach, Nearby *nearby) {
    double distance = shape_distance(&solid->shape, point, reach + solid->padding, nearby);
    return solid->inverted ? -distance : distance - solid->padding;
}

Vec solid_normal(const Solid *solid, Vec point, double spacing) {
    Vec slope = {{0}};
    Nearby nearby = {0};
    double step = 0.01 * spacing;
    for (int axis = 0; axis < solid->shape.dimensions; axis++)
        for (int side = -1; side <= 1; side += 2)
            slope.e[axis] +=
                side * solid_distance(solid, vec_step(point, side * step, vec_axis(axis)),
                                      3 * spacing, &nearby);
    return vec_length(slope) > step ? vec_unit(slope) : vec(0, 0, 0);
}

Vec nearest_image(const Scene *scene, Vec point, Vec center) {
    for (int axis = 0; axis < scene->dimensions; axis++) {
        double period = scene_period(scene, axis);
        if (period > 0)
            point.e[axis] -= period * rint((point.e[axis] - center.e[axis]) / period);
    }
    return point;
}

/* All that lies behind a face is solid, unless it is also past an open one. */
static double container_clearance(const Scene *scene, const Wall *wall, Vec point) {
    Bounds inner = wall->shape.bounds;
    double inside = INFINITY, past_opening = -INFINITY;
    for (int face = 0; face < 2 * scene->dimensions; face++) {
        double past = outward(face) * (point.e[face / 2] - *bound_of(&inner, face));
        if (has_face(scene, wall, face))
            inside = fmin(inside, -past);
        else if (wall->open >> face & 1)
            past_opening = fmax(past_opening, past);
    }
    return fmax(inside, past_opening);
}

double unmoved_clearance(const Scene *scene, const Wall *wall, Vec point, double reach,
                         Nearby *nearby) {
    point = nearest_image(scene, point, bounds_center(wall->shape.bounds));
    if (wall->container && wall->shape.kind == SHAPE_BOX)
        return container_clearance(scene, wall, point);
    Solid solids[MOST_SOLIDS];
    wall_solids(scene, wall, solids);
    return solid_distance(solids, point, reach, nearby);
}

double wall_clearance(const Scene *scene, const Wall *wall, Vec point, double reach,
                      Nearby *nearby) {
    if (wall->path) {
        Displacement start = motion_at(wall->path, 0);
        Matrix back = matrix_rotation(vec_scale(-1, start.turn));
        Vec arm = vec_sub(vec_sub(point, start.shift), wall->motion.center);
        point = vec_add(wall->motion.center, matrix_apply(&back, arm));
    }
    return unmoved_clearance(scene, wall, point, reach, nearby);
}
