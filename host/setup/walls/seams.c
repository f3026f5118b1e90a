/* A wall that comes near the ends of a period is joined there to its own images, so that the seam
 * is neither a face of it nor a gap in it. */
#include "geometry/facets.h"
#include "geometry/mesh/combine.h"
#include "geometry/mesh/section.h"
#include "scene/motion/motion.h"
#include "scene/shapes/shape_files.h"
#include "setup/walls/solids.h"
#include "setup/walls/walls.h"

/* A wall and the images on either side of it. */
enum { IMAGES = 3 };

typedef struct {
    const Scene *scene;
    int axis;
    double period, from, to; /* m; the part of the wall between `from` and `to` repeats */
    double tolerance;        /* m */
    Arena *arena;
} Seam;

/* m: a wall affects the wall renormalisation factor this far from it. */
static double influence(const Scene *scene) {
    return 2 * scene_support(scene);
}

/* The part that repeats is the scene's periodic range or, if the wall does not cover that, a period
 * centred on the wall. */
static Seam seam_of(const Scene *scene, Bounds bounds, int axis, Arena *arena) {
    const double *range = scene->periodic.range[axis].values;
    double period = scene_period(scene, axis), tolerance = TOUCHING_FACES * scene->spacing;
    bool covers =
        bounds.min.e[axis] <= range[0] + tolerance && bounds.max.e[axis] >= range[1] - tolerance;
    double from = covers ? range[0] : bounds_center(bounds).e[axis] - period / 2;
    return (Seam){scene, axis, period, from, from + period, tolerance, arena};
}

/* Adds the facets, moved by that many periods. */
static bool add_image(const Seam *seam, const Triangles *facets, int periods, Triangles *image,
                      vsph_error *error) {
    Vec shift = vec_scale(periods * seam->period, vec_axis(seam->axis));
    bool ok = true;
    for (size_t k = 0; ok && k < 3 * facets->count; k += 3)
        ok = triangles_add(image, vec_add(facets->corners[k], shift),
                           vec_add(facets->corners[k + 1], shift),
                           vec_add(facets->corners[k + 2], shift), error);
    return ok;
}

static bool move_solid(const Seam *seam, int periods, Shape *shape, vsph_error *error) {
    Vec shift = vec_scale(periods * seam->period, vec_axis(seam->axis));
    Shape moved = *shape;
    bool ok = true;
    if (shape->kind == SHAPE_MESH || shape->kind == SHAPE_POLYGON) {
        Triangles facets = {0}, image = {0};
        ok = shape_surface(shape, 0, 0, &facets, error) &&
             add_image(seam, &facets, periods, &image, error);
        if (ok && shape->dimensions == 2) {
            ok = shape_of_outline(&image, &moved, seam->arena, error);
        } else if (ok) {
            moved.mesh = mesh_of_facets(&image, seam->arena, error);
            ok = moved.mesh != NULL;
        }
        triangles_free(&facets);
        triangles_free(&image);
    }
    moved.from = vec_add(shape->from, shift);
    moved.to = vec_add(shape->to, shift);
    moved.bounds = (Bounds){vec_add(shape->bounds.min, shift), vec_add(shape->bounds.max, shift)};
    moved.is_terrain = shape->is_terrain;
    *shape = moved;
    return ok;
}

static bool cut_to_period(const Seam *seam, Shape *shape, vsph_error *error) {
    Bounds whole = shape->is_terrain ? shape->mesh->nodes[0].bounds : shape->bounds;
    Bounds before = bounds_grown(whole, seam->period, shape->dimensions), after = before;
    before.max.e[seam->axis] = seam->from;
    after.min.e[seam->axis] = seam->to;
    Bounds drawn = shape->bounds;
    Shape parts[] = {*shape, shape_box(before, shape->dimensions),
                     shape_box(after, shape->dimensions)};
    if (!shape_combine(parts, 3, true, seam->tolerance, shape, seam->arena, error))
        return false;
    shape->bounds = bounds_common(shape->bounds, drawn);
    return true;
}

static bool join_solid(const Seam *seam, Shape *shape, vsph_error *error) {
    bool overhangs = bounds_size(shape->bounds).e[seam->axis] > seam->period + seam->tolerance;
    if (overhangs && !cut_to_period(seam, shape, error))
        return false;
    Shape images[IMAGES] = {*shape, *shape, *shape};
    return move_solid(seam, -1, &images[0], error) && move_solid(seam, 1, &images[2], error) &&
           shape_combine(images, IMAGES, false, seam->tolerance, shape, seam->arena, error);
}

/* An open surface cannot be cut as a solid is. One that goes well past both ends is left to carry
 * on as it is drawn, and a shorter overhang is pressed back. */
static bool join_surface(const Seam *seam, Shape *shape, vsph_error *error) {
    int axis = seam->axis;
    double overhang =
        fmin(seam->from - shape->bounds.min.e[axis], shape->bounds.max.e[axis] - seam->to);
    if (overhang > influence(seam->scene))
        return true;
    Triangles facets = {0}, images = {0};
    bool ok = shape_surface(shape, 0, 0, &facets, error);
    size_t kept = 0;
    for (size_t k = 0; ok && k < facets.count; k++) {
        Bounds own = bounds_empty();
        for (size_t corner = 0; corner < 3; corner++) {
            Vec point = facets.corners[3 * k + corner];
            point.e[axis] = point.e[axis] < seam->from + seam->tolerance ? seam->from
                            : point.e[axis] > seam->to - seam->tolerance ? seam->to
                                                                         : point.e[axis];
            facets.corners[3 * kept + corner] = point;
            bounds_include(&own, point);
        }
        kept += own.max.e[axis] > seam->from && own.min.e[axis] < seam->to;
    }
    facets.count = kept;
    for (int periods = -1; ok && periods <= 1; periods++)
        ok = add_image(seam, &facets, periods, &images, error);
    if (ok && shape->dimensions == 2) {
        ok = shape_of_outline(&images, shape, seam->arena, error);
    } else if (ok) {
        const Mesh *mesh = mesh_create(&images, seam->arena, error);
        ok = mesh != NULL;
        *shape = ok ? shape_mesh(mesh) : *shape;
    }
    triangles_free(&facets);
    triangles_free(&images);
    return ok;
}

/* Whether the mesh is open at the seam, like a pipe drawn without its ends. */
static bool has_open_end(const Seam *seam, const Mesh *mesh) {
    for (size_t k = 0; mesh && k < mesh->open_edges; k++) {
        double along = mesh->rim[k].corners[0].e[seam->axis];
        if (along < seam->from + seam->tolerance || along > seam->to - seam->tolerance)
            return true;
    }
    return false;
}

/* The images of a wall that turns would swing round with it, so it is joined only if it touches
 * them. */
static bool meets_its_image(const Scene *scene, const Wall *wall, int axis) {
    double period = scene_period(scene, axis),
           gap = period - bounds_size(wall->shape.bounds).e[axis];
    bool must_touch = wall->container || wall->floating.present || wall_turns(wall);
    return period > 0 && gap < (must_touch ? TOUCHING_FACES * scene->spacing : influence(scene));
}

/* A box that covers each period that it comes near is simply lengthened, and needs no table. */
static bool needs_joining(const Scene *scene, const Wall *wall) {
    bool is_box = wall->shape.kind == SHAPE_BOX, needed = false;
    for (int axis = 0; axis < scene->dimensions; axis++)
        needed |= meets_its_image(scene, wall, axis) &&
                  !(is_box && (wall->container || spans_period(scene, &wall->shape, axis)));
    return needed;
}

bool join_at_seams(const Scene *scene, Wall *wall, Arena *arena, vsph_error *error) {
    Shape *shape = &wall->joined;
    *shape = wall->shape;
    if (!needs_joining(scene, wall))
        return true;
    Bounds bounds = shape->bounds;
    for (int axis = 0; axis < scene->dimensions; axis++) {
        if (!meets_its_image(scene, wall, axis))
            continue;
        Seam seam = seam_of(scene, wall->shape.bounds, axis, arena);
        bool is_open =
            wall->vessel || shape_is_sheet(&wall->shape) || has_open_end(&seam, wall->shape.mesh);
        if (!(is_open ? join_surface : join_solid)(&seam, shape, error))
            return false;
        bounds.min.e[axis] = seam.from - influence(scene);
        bounds.max.e[axis] = seam.to + influence(scene);
    }
    shape->bounds = bounds;
    return !wall->vessel || vessel_create(shape, scene->spacing, &wall->vessel, arena, error);
}
