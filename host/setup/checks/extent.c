/* Refuses sizes that cannot be meant, before anything is allocated. */
#include "setup/checks/checks.h"
#include "setup/defaults/defaults.h"

#include <stdio.h>

/* Fewer particles are set up in a moment, and their memory is then checked exactly. */
static const double MANY_PARTICLES = 2e6;

static size_t shape_count(const Scene *scene) {
    return scene->regions.count + scene->walls.count;
}

/* The regions' shapes are numbered first, and then the walls'. NULL for a region from a file. */
static const Shape *shape_at(const Scene *scene, size_t index) {
    if (index >= scene->regions.count)
        return &scene_wall(scene, index - scene->regions.count)->shape;
    return scene_region(scene, index)->file ? NULL : &scene_region(scene, index)->shape;
}

static Bounds bounds_of_shapes(const Scene *scene, size_t first, size_t end, size_t except) {
    Bounds bounds = bounds_empty();
    for (size_t k = first; k < end; k++)
        if (k != except && shape_at(scene, k))
            bounds = bounds_union(bounds, shape_at(scene, k)->bounds);
    return bounds;
}

BoundsText describe_bounds(const Scene *scene, Bounds bounds) {
    BoundsText words = {""};
    size_t length = 0;
    for (int axis = 0; axis < scene->dimensions; axis++)
        length += (size_t)snprintf(words.text + length, sizeof words.text - length,
                                   "%c %.8g to %.8g%s", "xyz"[axis], bounds.min.e[axis],
                                   bounds.max.e[axis], axis + 1 < scene->dimensions ? ", " : " m");
    return words;
}

/* A mesh is taken to be in the wrong unit if it is a hundred times the size of the rest of the
 * scene, or ten times and too large to resolve. */
static bool check_mesh_scale(const Scene *scene, size_t index, vsph_error *error) {
    const Shape *shape = shape_at(scene, index);
    bool region = index < scene->regions.count;
    size_t number = region ? index : index - scene->regions.count;
    const ShapeSpec *spec =
        region ? &scene_region(scene, number)->spec : &scene_wall(scene, number)->spec;
    Bounds rest = bounds_of_shapes(scene, 0, shape_count(scene), index);
    if (!shape || !spec->mesh.present || !(rest.min.e[0] <= rest.max.e[0]))
        return true;
    double size = vec_length(bounds_size(shape->bounds));
    double ratio = size / vec_length(bounds_size(rest));
    if (ratio < 100 && (ratio < 10 || size < 2000 * scene->spacing))
        return true;
    return BAD_INPUT(error,
                     "%s.%zu.mesh: it spans %s, but the rest of the scene spans %s. If the mesh is "
                     "in millimetres, set \"scale\": 0.001; if not, crop it",
                     region ? "regions" : "walls", number,
                     describe_bounds(scene, shape->bounds).text, describe_bounds(scene, rest).text);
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
    char span[NOTICE_SIZE];
    snprintf(
        span, sizeof span, "The regions span %s",
        describe_bounds(scene, bounds_of_shapes(scene, 0, scene->regions.count, SIZE_MAX)).text);
    error_append(error, span);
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

/* Adds the bounds of the shapes from `first` to `end` to the error, if there are any. */
static void append_span(const char *words, const Scene *scene, size_t first, size_t end,
                        vsph_error *error) {
    Bounds bounds = bounds_of_shapes(scene, first, end, SIZE_MAX);
    vsph_error before = *error;
    if (bounds.min.e[0] <= bounds.max.e[0])
        error_set(error, error->status, "%s%s %s", before.message, words,
                  describe_bounds(scene, bounds).text);
}

bool explain_no_fluid(const Scene *scene, vsph_error *error) {
    error_set(error, VSPH_BAD_INPUT,
              "regions: there is no fluid. A region must be at least one spacing (%g m) thick, "
              "outside solids and inside containers",
              scene->spacing);
    append_span(". The regions span", scene, 0, scene->regions.count, error);
    append_span("; the walls span", scene, scene->regions.count, shape_count(scene), error);
    bool has_mesh_tank = false;
    for (size_t k = 0; k < scene->walls.count; k++)
        has_mesh_tank |= scene_wall(scene, k)->container && scene_wall(scene, k)->spec.mesh.present;
    if (has_mesh_tank)
        error_append(error, "A mesh whose walls have a thickness is a solid, not a container");
    return false;
}
