#include "scene/openings.h"

#include "scene/motion/formula.h"

const char *setting_key(const OpeningSpec *opening) {
    static const char *const keys[] = {[SETS_NOTHING] = "",
                                       [SETS_SPEED] = "speed",
                                       [SETS_FLOW_RATE] = "flow_rate",
                                       [SETS_PRESSURE] = "pressure",
                                       [SETS_LEVEL] = "level"};
    return keys[opening->setting];
}

bool fail_in_opening(const OpeningSpec *opening, vsph_error *error) {
    return FAIL_IN(error, "%s.%zu", opening_list(opening), opening->number);
}

static Vec from_center(const Scene *scene, const OpeningSpec *opening, Vec point) {
    return vec_sub(nearest_image(scene, point, opening->center), opening->center);
}

double opening_depth(const Scene *scene, const OpeningSpec *opening, Vec point) {
    return -vec_dot(from_center(scene, opening, point), opening->inward);
}

double distance_outside_rim(const Scene *scene, const OpeningSpec *opening, Vec point) {
    Vec offset = from_center(scene, opening, point);
    offset = vec_step(offset, -vec_dot(offset, opening->inward), opening->shear);
    double along[2], past = -INFINITY;
    for (int side = 0; side < 2; side++) {
        along[side] = fabs(vec_dot(offset, opening->across[side]));
        double period = scene_period(scene, vec_main_axis(opening->across[side]));
        bool has_rim = side < scene->dimensions - 1 &&
                       !(period > 0 && 2 * opening->half_size[side] >= period * (1 - 1e-9));
        past = has_rim ? fmax(past, along[side] - opening->half_size[side]) : past;
    }
    return opening->is_round ? hypot(along[0], along[1]) - opening->half_size[0] : past;
}

Vec opening_point(const OpeningSpec *opening, double first, double second) {
    return vec_step(vec_step(opening->center, first, opening->across[0]), second,
                    opening->across[1]);
}

Bounds opening_bounds(const OpeningSpec *opening) {
    Vec reach;
    for (int axis = 0; axis < 3; axis++) {
        double first = opening->half_size[0] * fabs(opening->across[0].e[axis]),
               second = opening->half_size[1] * fabs(opening->across[1].e[axis]);
        reach.e[axis] = opening->is_round ? hypot(first, second) : first + second;
    }
    return (Bounds){vec_sub(opening->center, reach), vec_add(opening->center, reach)};
}

double opening_setting(const OpeningSpec *opening, Vec point, double time) {
    return opening->formula ? formula_value(opening->formula,
                                            (double[]){time, point.e[0], point.e[1], point.e[2]})
                            : 0;
}
