/* Sizes that cannot be meant, caught before anything is allocated. */
#include "setup/stages.h"

/* Fewer are set up in a moment, and their memory is then checked exactly. */
static const double MANY_PARTICLES = 2e6;

static size_t shape_count(const Scene *scene) {
    return scene->regions.count + scene->walls.count;
}

/* Regions, then walls; NULL for a region from a file. */
static const Shape *shape_at(const Scene *scene, size_t index) {
    if (index >= scene->regions.count)
        return &scene_wall(scene, index - scene->regions.count)->shape;
    return scene_region(scene, index)->file ? NULL : &scene_region(scene, index)->shape;
}

static const ShapeSpec *spec_at(const Scene *scene, size_t index) {
    return index < scene->regions.count ? &scene_region(scene, index)->spec
                                        : &scene_wall(scene, index - scene->regions.count)->spec;
}

static Bounds bounds_of_shapes(const Scene *scene, size_t first, size_t end, size_t except) {
    Bounds bounds = bounds_empty();
    for (size_t k = first; k < end; k++)
        if (k != except && shape_at(scene, k)) {
            bounds_include(&bounds, shape_at(scene, k)->bounds.min);
            bounds_include(&bounds, shape_at(scene, k)->bounds.max);
        }
    return bounds;
}

void add_bounds(Text *text, Bounds bounds, int64_t dimensions) {
    for (int axis = 0; axis < dimensions; axis++)
        text_format(text, "%s%c %.8g to %.8g", axis ? ", " : "", "xyz"[axis], bounds.min.e[axis],
                    bounds.max.e[axis]);
    text_add(text, " m");
}

static bool refuse(Text *message, vsph_error *error) {
    error_set(error, VSPH_BAD_INPUT, "%s", text_string(message));
    text_free(message);
    return false;
}

/* A mesh in the wrong unit is a hundred times the rest of the scene, or ten times and too large to
 * resolve. */
static bool check_mesh_scale(const Scene *scene, size_t index, vsph_error *error) {
    const Shape *shape = shape_at(scene, index);
    Bounds rest = bounds_of_shapes(scene, 0, shape_count(scene), index);
    if (!shape || !spec_at(scene, index)->mesh.present || !(rest.min.e[0] <= rest.max.e[0]))
        return true;
    double size = vec_length(bounds_size(shape->bounds));
    double ratio = size / vec_length(bounds_size(rest));
    if (ratio < 100 && (ratio < 10 || size < 2000 * scene->spacing))
        return true;
    bool region = index < scene->regions.count;
    Text message = {0};
    text_format(&message, "%s.%zu.mesh: it spans ", region ? "regions" : "walls",
                region ? index : index - scene->regions.count);
    add_bounds(&message, shape->bounds, scene->dimensions);
    text_add(&message, ", but the rest of the scene spans ");
    add_bounds(&message, rest, scene->dimensions);
    text_add(&message, ". If the mesh is in millimetres, set \"scale\": 0.001; if not, crop it");
    return refuse(&message, error);
}

static double count_particles(const Scene *scene, bool exactly) {
    double count = 0, cell = pow(scene->spacing, (double)scene->dimensions);
    for (size_t k = 0; k < scene->regions.count; k++) {
        const Shape *shape = shape_at(scene, k);
        if (!shape)
            continue;
        Shape hull = shape_box(shape->bounds, shape->dimensions);
        count += shape_moments(exactly ? shape : &hull).volume / cell;
    }
    return count;
}

/* The regions' bounds are tried first, since their volumes take longer to find. */
static bool check_memory(const Scene *scene, const vsph_options *options, const SetupHooks *hooks,
                         vsph_error *error) {
    Model rough = {0};
    set_stated_method(scene, &rough);
    for (int exactly = 0; exactly < 2; exactly++) {
        double count = count_particles(scene, exactly);
        if (count < MANY_PARTICLES ||
            hooks->check_size(&rough, count, scene->spacing, options, error))
            return true;
    }
    Text size = {0};
    text_add(&size, "The regions span ");
    add_bounds(&size, bounds_of_shapes(scene, 0, scene->regions.count, SIZE_MAX),
               scene->dimensions);
    error_append(error, text_string(&size));
    text_free(&size);
    return false;
}

bool check_extent(const Scene *scene, const vsph_options *options, const SetupHooks *hooks,
                  vsph_error *error) {
    for (size_t k = 0; k < shape_count(scene); k++)
        if (!check_mesh_scale(scene, k, error))
            return false;
    if (!check_memory(scene, options, hooks, error))
        return false;
    for (size_t k = 0; k < scene->regions.count; k++)
        if (shape_at(scene, k) &&
            vec_length(bounds_size(shape_at(scene, k)->bounds)) > POSITION_LIMIT * scene->spacing)
            return BAD_INPUT(error,
                             "regions.%zu: it is over %d spacings across; use a larger spacing", k,
                             POSITION_LIMIT);
    for (int axis = 0; axis < scene->dimensions; axis++)
        if (scene_period(scene, axis) > POSITION_LIMIT * scene->spacing)
            return BAD_INPUT(error, "periodic.%c: the period is over %d spacings; shorten it",
                             "xyz"[axis], POSITION_LIMIT);
    return true;
}

bool explain_no_fluid(const Scene *scene, vsph_error *error) {
    Text message = {0};
    Bounds fluid = bounds_of_shapes(scene, 0, scene->regions.count, SIZE_MAX);
    text_format(&message,
                "regions: there is no fluid. A region must be at least one spacing (%g m) thick, "
                "outside solids and inside containers",
                scene->spacing);
    if (fluid.min.e[0] <= fluid.max.e[0]) {
        text_add(&message, ". The regions span ");
        add_bounds(&message, fluid, scene->dimensions);
    }
    if (scene->walls.count) {
        text_add(&message, "; the walls span ");
        add_bounds(&message,
                   bounds_of_shapes(scene, scene->regions.count, shape_count(scene), SIZE_MAX),
                   scene->dimensions);
    }
    bool has_mesh_tank = false;
    for (size_t k = 0; k < scene->walls.count; k++)
        has_mesh_tank |= scene_wall(scene, k)->container && scene_wall(scene, k)->spec.mesh.present;
    if (has_mesh_tank)
        text_add(&message, ". A mesh whose walls have a thickness is a solid, not a container");
    return refuse(&message, error);
}
