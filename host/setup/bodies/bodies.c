/* Makes floating walls into rigid bodies, with markers on their surfaces for contact. */
#include "setup/bodies/bodies.h"

#include "geometry/facets.h"
#include "setup/walls/search.h"
#include "setup/walls/walls.h"

#include <stdlib.h>

/* The limit on all bodies' markers. Each is tested against every wall in each evaluation. */
enum { MOST_MARKERS = 4000000 };

static bool read_inertia(const FloatingSpec *spec, int dimensions, Matrix *inertia,
                         vsph_error *error) {
    const Numbers *given = &spec->inertia;
    if (given->count != 1 && (dimensions == 2 || (given->count != 3 && given->count != 9)))
        return BAD_INPUT(error, "inertia: give one number%s",
                         dimensions == 2 ? "" : ", three or nine");
    for (size_t row = 0; row < 3; row++)
        inertia->row[row] =
            given->count == 9
                ? vec_of(given->values + 3 * row)
                : vec_scale(given->values[given->count == 3 ? row : 0], vec_axis((int)row));
    const Vec *rows = inertia->row;
    bool symmetric = rows[0].e[1] == rows[1].e[0] && rows[0].e[2] == rows[2].e[0] &&
                     rows[1].e[2] == rows[2].e[1];
    Vec minors = vec_cross(rows[0], rows[1]);
    return (symmetric && rows[0].e[0] > 0 && minors.e[2] > 0 && vec_dot(minors, rows[2]) > 0) ||
           BAD_INPUT(error, "inertia: it must be above zero about every axis, and symmetric");
}

static Matrix uniform_inertia(const Moments *moments, double mass) {
    Matrix inertia;
    double trace =
        moments->spread.row[0].e[0] + moments->spread.row[1].e[1] + moments->spread.row[2].e[2];
    for (int row = 0; row < 3; row++)
        inertia.row[row] = vec_scale(
            mass, vec_step(vec_scale(-1, moments->spread.row[row]), trace, vec_axis(row)));
    return inertia;
}

static bool fill_hull(Setup *setup, size_t number, double volume, vsph_error *error) {
    const Shape *shape = &posed_wall(setup, number)->shape;
    int side = shape->dimensions == 2 ? 48 : 16,
        cells = side * side * (shape->dimensions == 2 ? 1 : side);
    Hull *hull = &setup->hulls[number];
    *hull = (Hull){arena_allocate(&setup->arena, (size_t)cells, sizeof(Vec), error),
                   .cell = vec_scale(1.0 / side, bounds_size(shape->bounds))};
    for (int cell = 0; hull->points && cell < cells; cell++) {
        Vec point = shape->bounds.min;
        for (int axis = 0, rest = cell; axis < shape->dimensions; axis++, rest /= side)
            point.e[axis] += (rest % side + 0.5) * hull->cell.e[axis];
        hull->points[hull->count] = point;
        hull->count += shape_contains(shape, point);
    }
    hull->volume = volume;
    return hull->points != NULL;
}

static bool make_body(Setup *setup, size_t number, Moments *found, vsph_error *error) {
    size_t index = (size_t)setup->wall_of_pose[number];
    const Wall *wall = scene_wall(setup->scene, index);
    const FloatingSpec *spec = &wall->floating;
    const Units *units = &setup->units;
    int dimensions = setup->model.dimensions;
    if (isnan(spec->density) == isnan(spec->mass))
        return BAD_INPUT(error, "give exactly one of density and mass");
    if (shape_is_sheet(&wall->shape) && !wall->vessel)
        return BAD_INPUT(error, "the mesh is an open surface with no volume; close it");
    if (wall->container && isnan(spec->mass))
        return BAD_INPUT(error, "density: a container has no volume of its own; give its mass");
    int spins = dimensions == 2 ? 1 : 3;
    if (spec->angular_velocity.count && spec->angular_velocity.count != spins)
        return BAD_INPUT(error, "angular_velocity: give %s",
                         spins == 1 ? "one number" : "three numbers");

    Moments moments = *found = shape_moments(wall->vessel ? &wall->vessel->capped : &wall->shape);
    double mass = isnan(spec->mass) ? spec->density * moments.volume : spec->mass;
    Matrix inertia = uniform_inertia(&moments, mass);
    if (spec->inertia.count && !read_inertia(spec, dimensions, &inertia, error))
        return false;
    setup->pivots[index] = vec_or(spec->center_of_mass, moments.centroid);

    Body *body = &setup->model.bodies[number];
    BodyState *state = &setup->body_states[number];
    body->mass = mass / units->mass;
    body->radius = sqrt(inertia.row[2].e[2] / mass) / units->length;
    vec_store(vec_scale(1 / units->speed, vec_or_zero(wall->surface_velocity)), body->sliding);
    *state = (BodyState){.center = place_of(reduced_point(units, setup->pivots[index])),
                         .orientation = {0, 0, 0, 1}};
    Vec spin = spins == 1 ? vec(0, 0, spec->angular_velocity.values[0])
                          : vec_of(spec->angular_velocity.values);
    for (int k = 0; k < LOAD_SIZE; k++) {
        bool exists = dimensions == 3 || k < 2 || k == 5;
        body->free[k] = exists && !(spec->locked >> k & 1) && !(k >= 3 && spec->locked >> 6 & 1);
        if (k >= 3)
            spin.e[k - 3] *= body->free[k] * PI / 180 * units->time;
    }
    for (int axis = 0; axis < 3; axis++) {
        Vec row = vec_scale(1 / (units->mass * units->length * units->length), inertia.row[axis]);
        vec_store(row, body->inertia[axis]);
        state->momentum[axis] =
            body->free[axis] * vec_or_zero(spec->velocity).e[axis] / units->speed;
        state->momentum[3 + axis] =
            body->free[3 + axis] * vec_dot(row, spin) / (body->mass * body->radius);
    }
    return wall->container || fill_hull(setup, number, moments.volume, error);
}

/* Orders markers by the unit cell that holds them. compare_markers puts the outermost first. */
static int compare_cells(Vec a, Vec b) {
    for (int axis = 0; axis < 3; axis++) {
        double gap = floor(a.e[axis] + 0.123) - floor(b.e[axis] + 0.123); /* off round numbers */
        if (gap != 0)
            return gap < 0 ? -1 : 1;
    }
    return 0;
}

static int compare_markers(const void *first, const void *second) {
    Vec a = *(const Vec *)first, b = *(const Vec *)second;
    int order = compare_cells(a, b);
    return order ? order : (vec_dot(a, a) < vec_dot(b, b)) - (vec_dot(a, a) > vec_dot(b, b));
}

static bool scatter_on_facet(Model *model, size_t *capacity, const Vec corners[3],
                             vsph_error *error) {
    Vec u = vec_sub(corners[1], corners[0]), v = vec_sub(corners[2], corners[0]);
    double longest = ceil(fmax(vec_length(u), vec_length(v)) + 1e-6);
    int steps = (int)fmin(longest, MOST_MARKERS);
    for (int i = 0; i <= steps; i++)
        for (int j = 0; j <= (model->dimensions == 2 ? 0 : steps - i); j++) {
            if (model->marker_count >= MOST_MARKERS)
                return BAD_INPUT(error, "its surface is too large for this spacing; simplify it, "
                                        "or use a larger spacing");
            if (!reserve(&model->markers, capacity, model->marker_count + 1, sizeof(Vec), error))
                return false;
            model->markers[model->marker_count++] =
                vec_step(vec_step(corners[0], (double)i / steps, u), (double)j / steps, v);
        }
    return true;
}

/* Places about one marker in each unit cell that the surface crosses, corners included. */
static bool place_markers(Setup *setup, size_t number, size_t *capacity, vsph_error *error) {
    Model *model = &setup->model;
    size_t index = (size_t)setup->wall_of_pose[number], first = model->marker_count;
    const Wall *wall = scene_wall(setup->scene, index);
    Triangles facets = {0};
    bool ok = shape_facets(&wall->shape, wall->open, &facets, error);
    for (size_t k = 0; k < 3 * facets.count; k++)
        facets.corners[k] =
            vec_scale(1 / setup->units.length, vec_sub(facets.corners[k], setup->pivots[index]));
    for (size_t k = 0; ok && k < facets.count; k++)
        ok = scatter_on_facet(model, capacity, facets.corners + 3 * k, error);
    triangles_free(&facets);
    if (!ok || model->marker_count == first)
        return ok && BAD_INPUT(error, "it has no face; close one");
    Vec *markers = model->markers + first;
    qsort(markers, model->marker_count - first, sizeof *markers, compare_markers);
    size_t kept = 1;
    for (size_t k = 1; k < model->marker_count - first; k++)
        if (compare_cells(markers[k], markers[kept - 1]) != 0)
            markers[kept++] = markers[k];
    model->marker_count = first + kept;
    model->bodies[number].first_marker = (double)first;
    model->bodies[number].markers = (double)kept;
    return true;
}

/* m: the thickness of the uniform slab with the body's least second moment across the axis. */
static double thickness_across(const Moments *moments, Vec axis) {
    Vec first = vec_unit(vec_cross(axis, vec_axis((vec_main_axis(axis) + 1) % 3))),
        second = vec_cross(axis, first);
    double a = vec_dot(first, matrix_apply(&moments->spread, first)),
           b = vec_dot(second, matrix_apply(&moments->spread, second)),
           mixed = vec_dot(first, matrix_apply(&moments->spread, second));
    return sqrt(12 * fmax((a + b) / 2 - hypot((a - b) / 2, mixed), 0));
}

/* A body is slender, like a flap, if it reaches this many thicknesses from a hinge. */
static const double SLENDER = 2;

/* A slender body's corners at its hinge would jam against what it is hinged to. So it loses the
 * markers within its thickness of the axis, as if it were rounded there. */
static void clear_knuckle(Setup *setup, size_t number, const Moments *moments,
                          const LinkSpec *hinge) {
    size_t index = (size_t)setup->wall_of_pose[number], kept = 0;
    Body *body = &setup->model.bodies[number];
    Vec *markers = setup->model.markers + (size_t)body->first_marker, axis = joint_axis(hinge);
    Vec point = reduced_offset(hinge->at, setup->pivots[index], setup->units.length);
    double thickness = thickness_across(moments, axis) / setup->units.length, reach = 0;
    for (size_t k = 0; k < (size_t)body->markers; k++)
        reach = fmax(reach, vec_length(vec_cross(vec_sub(markers[k], point), axis)));
    if (reach < SLENDER * thickness)
        return;
    for (size_t k = 0; k < (size_t)body->markers; k++)
        if (vec_length(vec_cross(vec_sub(markers[k], point), axis)) > thickness)
            markers[kept++] = markers[k];
    body->markers = (double)kept;
}

/* Spacings by which a body may start inside a wall, for rounding and faceting. */
static const double ALLOWED_OVERLAP = 0.05;

/* A floating container may hold other bodies. */
static bool is_in_the_way(const Wall *wall, const void *context) {
    const Wall *body = context;
    return wall != body && !(body->container && wall->floating.present);
}

static bool check_clear(const Setup *setup, const WallSearch *walls, size_t number, Vec centroid,
                        vsph_error *error) {
    const Scene *scene = setup->scene;
    const Body *body = &setup->model.bodies[number];
    const Wall *own = posed_wall(setup, number);
    const Vec *markers = setup->model.markers + (size_t)body->first_marker;
    Vec pivot = setup->pivots[setup->wall_of_pose[number]];
    for (size_t k = 0; k <= (size_t)body->markers; k++) {
        Vec point = k ? vec_step(pivot, scene->spacing, markers[k - 1]) : centroid;
        bool in_body =
            k || wall_clearance(scene, own, point, scene->spacing, &(DistanceCache){0}) < 0;
        NearestWall nearest =
            nearest_wall(walls, point, scene->spacing, &(WallFilter){is_in_the_way, own});
        if (in_body && nearest.clearance < -ALLOWED_OVERLAP * scene->spacing)
            return BAD_INPUT(error,
                             "it starts inside the wall \"%s\", at (%g, %g, %g); move it clear",
                             nearest.wall->name, point.e[0], point.e[1], point.e[2]);
    }
    return true;
}

bool build_bodies(Setup *setup, vsph_error *error) {
    Model *model = &setup->model;
    model->bodies = arena_allocate(&setup->arena, model->body_count, sizeof(Body), error);
    setup->body_states = arena_allocate(&setup->arena, model->body_count, sizeof(BodyState), error);
    setup->hulls = arena_allocate(&setup->arena, model->body_count, sizeof(Hull), error);
    WallSearch walls;
    if (!model->bodies || !setup->body_states || !setup->hulls ||
        !wall_search_create(setup->scene, &walls, &setup->arena, error))
        return false;
    size_t capacity = 0;
    for (size_t number = 0; number < model->body_count; number++) {
        Moments moments;
        int wall = setup->wall_of_pose[number];
        bool made = make_body(setup, number, &moments, error) &&
                    place_markers(setup, number, &capacity, error);
        for (size_t k = 0; made && k < setup->scene->links.count; k++) {
            const LinkSpec *link = scene_link(setup->scene, k);
            if (link->type == HINGE && (link->walls[0] == wall || link->walls[1] == wall))
                clear_knuckle(setup, number, &moments, link);
        }
        if (!made || !check_clear(setup, &walls, number, moments.centroid, error))
            return FAIL_IN(error, "walls.%d.floating", wall);
    }
    return true;
}

/* Particles at rest bear a little shear, in proportion to the pressure. It slows a body whose
 * submerged weight is under this share of the pressure force on its side (docs/validation.md). */
static const double HELD_BY_WENDLAND = 0.03, HELD_BY_GAUSSIAN = 0.005;

/* A body within this share of the water's density is taken to be neutrally buoyant on purpose. */
static const double NEUTRAL = 0.005;

void review_bodies(const Setup *setup, const vsph_options *options) {
    const Scene *scene = setup->scene;
    Vec up = scene_up(scene);
    double water = densest_fluid(scene)->density, gravity = vec_length(starting_gravity(scene)),
           pressure = setup->fluid.top_pressure + scene->fluid.background_pressure, bed, surface;
    double held_back = setup->model.gaussian ? HELD_BY_GAUSSIAN : HELD_BY_WENDLAND;
    bounds_project(setup->fluid.bounds, up, &bed, &surface);
    for (size_t number = 0; setup->fluid.any_at_rest && number < setup->model.body_count;
         number++) {
        const Body *body = &setup->model.bodies[number];
        const Wall *wall = posed_wall(setup, number);
        if (setup->hulls[number].count == 0 || wall->force || !body->free[vec_main_axis(up)])
            continue;
        double volume = setup->hulls[number].volume,
               side = pow(volume, 1.0 / (int)scene->dimensions),
               excess = body->mass * setup->units.mass / volume - water, bottom, top;
        bounds_project(wall->shape.bounds, up, &bottom, &top);
        bool goes_through_water = excess > 0 ? bottom > bed : top < surface;
        if (goes_through_water && gravity > 0 && fabs(excess) > NEUTRAL * water &&
            fabs(excess) * gravity * side < held_back * pressure)
            notify(
                options,
                "walls.%d: \"%s\" is so near the water's density (%+.2g %%), for its size and the "
                "depth, that it will %s too slowly, or hang. A wide Gaussian holds it back least: "
                "set method.kernel to \"gaussian\" and method.h_over_spacing to 1.5 or more",
                setup->wall_of_pose[number], wall->name, 100 * excess / water,
                excess > 0 ? "sink" : "rise");
    }
}
