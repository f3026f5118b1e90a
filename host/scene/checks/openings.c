/* Checks on the keys of inlets and outlets, and the plane that each lies in. */
#include "scene/openings.h"
#include "scene/checks/checks.h"
#include "scene/checks/names.h"
#include "scene/motion/formula.h"
#include "scene/shapes/shapes.h"

/* The least cosine between a box's direction and its normal, which is about 80 degrees. Water that
 * entered at a larger angle would hardly leave the plane. */
static const double LEAST_COSINE = 0.17;

static bool place_box(OpeningSpec *opening, int dimensions, vsph_error *error) {
    Vec size = vec_sub(opening->box.max, opening->box.min);
    int flat_axis = flat_axis_of(&opening->box, dimensions);
    if (flat_axis < 0)
        return BAD_INPUT(error, "box: an opening is flat; make max equal to min along one axis, "
                                "and above it along the rest. For a tilted one, give a \"disc\"");
    for (int side = 0; side < dimensions - 1; side++) {
        int axis = side + (side >= flat_axis);
        opening->across[side] = vec_axis(axis);
        opening->half_size[side] = size.e[axis] / 2;
    }
    double cosine = vec_unit(opening->direction).e[flat_axis];
    if (fabs(cosine) < LEAST_COSINE)
        return BAD_INPUT(error,
                         "direction: it lies along the box, which is flat in %c; point it through "
                         "the box, the way that the water goes",
                         "xyz"[flat_axis]);
    opening->center = vec_step(opening->box.min, 0.5, size);
    opening->inward = vec_scale((cosine > 0) == opening->is_inlet ? 1 : -1, vec_axis(flat_axis));
    if (opening->is_inlet)
        opening->slant =
            vec_sub(vec_scale(1 / fabs(opening->direction.e[flat_axis]), opening->direction),
                    opening->inward);
    opening->slant.e[flat_axis] = 0; /* rather than a rounding error */
    return true;
}

static void place_disc(OpeningSpec *opening, int dimensions) {
    Vec facing = vec_unit(opening->direction), first = vec_axis(vec_main_axis(facing) == 0);
    opening->center = opening->disc.center;
    opening->inward = vec_scale(opening->is_inlet ? 1 : -1, facing);
    opening->across[0] = vec_unit(vec_step(first, -vec_dot(first, facing), facing));
    opening->half_size[0] = opening->disc.radius;
    if (dimensions == 3) {
        opening->across[1] = vec_cross(facing, opening->across[0]);
        opening->half_size[1] = opening->disc.radius;
        opening->is_round = true;
    }
}

static bool place(const Scene *scene, OpeningSpec *opening, vsph_error *error) {
    int dimensions = (int)scene->dimensions;
    if (opening->box.present == opening->disc.present)
        return BAD_INPUT(error, "give either a flat box or a disc");
    if (opening->disc.present)
        place_disc(opening, dimensions);
    else if (!place_box(opening, dimensions, error))
        return false;
    double width = 2 * fmin(opening->half_size[0], opening->half_size[dimensions - 2]);
    if (width < scene->spacing * (1 - 1e-9))
        return BAD_INPUT(error,
                         "%s: it is %g m across, narrower than a spacing (%g m), so no particle "
                         "could pass; widen it, or use a spacing of %.2g m or less",
                         opening->disc.present ? "disc" : "box", width, scene->spacing, width / 4);
    for (int axis = 0; axis < dimensions; axis++)
        if (scene_period(scene, axis) > 0 && fabs(opening->inward.e[axis]) == 1)
            return BAD_INPUT(error,
                             "it faces along periodic.%c, where water would come round behind it; "
                             "remove that period",
                             "xyz"[axis]);
    return true;
}

static bool compile_setting(OpeningSpec *opening, Arena *arena, vsph_error *error) {
    const char *sources[] = {[SETS_NOTHING] = NULL,
                             [SETS_SPEED] = opening->speed,
                             [SETS_FLOW_RATE] = opening->flow_rate,
                             [SETS_PRESSURE] = opening->pressure,
                             [SETS_LEVEL] = opening->level};
    int given = 0;
    for (int setting = 0; setting < (int)COUNT_OF(sources); setting++) {
        given += sources[setting] != NULL;
        opening->setting = sources[setting] ? (OpeningSetting)setting : opening->setting;
    }
    if (opening->is_inlet && given != 1)
        return BAD_INPUT(error, "give either a speed or a flow_rate");
    if (given > 1)
        return BAD_INPUT(error, "give a pressure or a level, not both");
    if (given == 0)
        return true;
    opening->formula = formula_compile(sources[opening->setting],
                                       opening->setting == SETS_SPEED ? "txyz" : "t", arena, error);
    return opening->formula || FAIL_IN(error, "%s", setting_key(opening));
}

static bool prepare_opening(const Scene *scene, size_t index, Arena *arena, vsph_error *error) {
    OpeningSpec *opening = scene_opening(scene, index);
    opening->is_inlet = index < scene->inlets.count;
    opening->number = opening->is_inlet ? index : index - scene->inlets.count;
    if (scene->method.walls != WALLS_PRESSURE || scene->method.density != DENSITY_CONTINUITY)
        return BAD_INPUT(error, "an opening needs \"method\": {\"walls\": \"pressure\", "
                                "\"density\": \"continuity\"}");
    if (!look_up(scene, PART_FLUID, opening->fluid, "fluid", &opening->fluid_index, error))
        return false;
    if (opening->level && vec_length(balanced_part(scene, scene->gravity)) == 0)
        return BAD_INPUT(error, "level: without gravity water has none; give a pressure");
    return name_by_default(&opening->name, opening->is_inlet ? "inlet" : "outlet", opening->number,
                           arena, error) &&
           check_unique(scene, PART_OPENING, index, error) && place(scene, opening, error) &&
           compile_setting(opening, arena, error);
}

bool prepare_openings(const Scene *scene, Arena *arena, vsph_error *error) {
    for (size_t k = 0; k < opening_count(scene); k++)
        if (!prepare_opening(scene, k, arena, error))
            return fail_in_opening(scene_opening(scene, k), error);
    return true;
}
