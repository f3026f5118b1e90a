/* An opening that stands in water gets a housing: a short closed pipe that keeps the water around
 * it out of its buffer. */
#include "setup/fluid/component_search.h"
#include "setup/openings/columns.h"
#include "setup/openings/plan.h"
#include "setup/walls/ducts.h"

#include <string.h>

/* Spacings: the thickness of a housing's wall. */
static const double HOUSING_THICKNESS = 2;

/* Whether water lies, or may come to lie, round the opening's buffer. */
static bool stands_in_water(const Water *water, const OpeningSpec *opening, double level) {
    const Scene *scene = water->scene;
    double spacing = scene->spacing;
    for (int side = 0; side <= 2 * (scene->dimensions - 1); side++) {
        double along[2] = {0, 0}, depth = side ? 1.5 : duct_length(scene) + 1;
        if (side)
            along[(side - 1) / 2] =
                (side % 2 ? 1 : -1) * (opening->half_size[(side - 1) / 2] + 1.5 * spacing);
        Vec point =
            vec_step(opening_point(opening, along[0], along[1]), -depth * spacing, opening->inward);
        if (side && distance_outside_rim(scene, opening, point) < 0) /* it spans a period */
            continue;
        bool is_in_tank = false;
        for (size_t k = 0; k < scene->walls.count; k++)
            is_in_tank |=
                scene_wall(scene, k)->container &&
                bounds_overlap(scene_wall(scene, k)->start_bounds, (Bounds){point, point});
        if (is_wet(water, point) ||
            (is_in_tank && clearance(water, point) > 0 && vec_dot(point, scene_up(scene)) < level))
            return true;
    }
    return false;
}

/* A solid behind the opening, which its duct then hollows out. */
static Wall housing_of(const Scene *scene, const OpeningSpec *opening) {
    int dimensions = (int)scene->dimensions;
    double thickness = HOUSING_THICKNESS * scene->spacing;
    Vec back = vec_scale(-duct_length(scene) * scene->spacing - thickness,
                         vec_add(opening->inward, opening->shear));
    Bounds bounds = opening_bounds(opening);
    for (int side = 0; side < dimensions - 1; side++) {
        bounds.min = vec_step(bounds.min, -thickness, opening->across[side]);
        bounds.max = vec_step(bounds.max, thickness, opening->across[side]);
    }
    bounds = bounds_union(bounds, (Bounds){vec_add(bounds.min, back), vec_add(bounds.max, back)});
    Shape shape = opening->box.present
                      ? shape_box(bounds, dimensions)
                      : shape_cylinder(opening->center, vec_add(opening->center, back),
                                       opening->disc.radius + thickness, dimensions);
    return (Wall){.name = opening->name,
                  .slip = SLIP_FREE,
                  .surface_velocity = vec(NAN, NAN, NAN),
                  .shape = shape,
                  .joined = shape,
                  .start = {.rotation = matrix_rotation(vec(0, 0, 0))},
                  .start_bounds = shape.bounds,
                  .thickness = INFINITY};
}

/* A resumed run keeps the housing that it began with, however long it is now to last. */
static Housing stored_housing(const cJSON *stored, const OpeningSpec *opening) {
    const cJSON *earlier =
        cJSON_GetArrayItem(json_find(stored, opening_list(opening)), (int)opening->number);
    return !earlier                                               ? HOUSING_AUTOMATIC
           : strcmp(json_string(earlier, "housing"), "pipe") == 0 ? HOUSING_PIPE
                                                                  : HOUSING_NONE;
}

bool plan_openings(Setup *setup, const cJSON *stored, const vsph_options *options,
                   vsph_error *error) {
    Scene *scene = setup->scene;
    if (opening_count(scene) == 0)
        return true;
    Water water;
    Supply supply;
    bool ok = water_create(scene, &water, error) && apply_seeds(&water, error) &&
              plan_columns(setup, &water, options, error) &&
              foresee_supply(setup, stated_duration(scene), &supply, error);
    double level = ok && vec_length(balanced_gravity(scene)) > 0 ? supply.level : -INFINITY;
    for (size_t k = 0; ok && k < opening_count(scene); k++) {
        OpeningSpec *opening = scene_opening(scene, k);
        if (opening->housing == HOUSING_AUTOMATIC)
            opening->housing = stored_housing(stored, opening);
        if (opening->housing == HOUSING_AUTOMATIC)
            opening->housing =
                stands_in_water(&water, opening, level) ? HOUSING_PIPE : HOUSING_NONE;
        if (opening->housing == HOUSING_PIPE)
            *scene_wall(scene, scene->walls.count + scene->housing_count++) =
                housing_of(scene, opening);
    }
    water_free(&water);
    scene->walls.count += scene->housing_count;
    return ok;
}
