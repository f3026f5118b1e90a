/* Checks of the scene's links, and their defaults. */
#include "scene/checks/checks.h"
#include "scene/checks/names.h"

/* Spacings by which a joint's two points may miss each other, for rounding. */
static const double SAME_POINT = 1e-3;

static bool find_ends(const Scene *scene, LinkSpec *link, vsph_error *error) {
    link->walls[0] = find_part(scene, PART_WALL, link->body);
    link->walls[1] = link->to ? find_part(scene, PART_WALL, link->to) : -1;
    if (link->walls[0] < 0)
        return BAD_INPUT(error, "body: no wall is named \"%s\"; give the name of a floating one",
                         link->body);
    if (!scene_wall(scene, (size_t)link->walls[0])->floating.present)
        return BAD_INPUT(error,
                         "body: \"%s\" does not float; give it \"floating\", or name it in \"to\"",
                         link->body);
    if (link->to && link->walls[1] < 0)
        return BAD_INPUT(error,
                         "to: no wall is named \"%s\"; name one, or remove the key for a fixed "
                         "anchor",
                         link->to);
    return link->walls[0] != link->walls[1] ||
           BAD_INPUT(error, "to: \"%s\" is its own body; name another", link->to);
}

/* Refuses a key that this type of link would ignore. */
static bool check_keys(const LinkSpec *link, vsph_error *error) {
    static const char *const names[] = {"spring", "line", "hinge", "slider"};
    bool is_line = link->type == LINE, is_joint = link_is_joint(link);
    const struct {
        const char *key;
        bool is_given, is_used;
    } keys[] = {{"axis", vec_given(link->axis), is_joint},
                {"length", !isnan(link->length), !is_joint},
                {"stiffness", !isnan(link->stiffness), !is_line},
                {"damping", !isnan(link->damping), !is_line},
                {"axial_stiffness", !isnan(link->axial_stiffness), is_line},
                {"mass_per_length", !isnan(link->mass_per_length), is_line},
                {"diameter", !isnan(link->diameter), is_line},
                {"weight", !isnan(link->weight), is_line},
                {"bed", !isnan(link->bed), is_line}};
    for (size_t k = 0; k < COUNT_OF(keys); k++)
        if (keys[k].is_given && !keys[k].is_used)
            return BAD_INPUT(error, "%s: a %s has none; remove the key%s", keys[k].key,
                             names[link->type],
                             is_line ? ". It stretches by its axial_stiffness, which is EA" : "");
    return true;
}

static bool prepare_spring(LinkSpec *link, vsph_error *error) {
    if (isnan(link->length))
        link->length = vec_length(vec_sub(link->at, link->anchor));
    return !isnan(link->stiffness) || !isnan(link->damping) ||
           BAD_INPUT(error, "a spring needs a stiffness, a damping or both; give one");
}

static bool prepare_line(const Scene *scene, LinkSpec *link, vsph_error *error) {
    if (!(link->length > 0))
        return BAD_INPUT(error, "length: a line needs one; give it in metres, unstretched");
    if (isnan(link->axial_stiffness))
        return BAD_INPUT(error, "axial_stiffness is missing; give the line's EA, in newtons");
    if (isnan(link->weight) == isnan(link->mass_per_length) ||
        isnan(link->diameter) != isnan(link->mass_per_length))
        return BAD_INPUT(error, "give either a weight in the water, or a mass_per_length and a "
                                "diameter");
    double displaced = densest_fluid(scene)->density * PI * link->diameter * link->diameter / 4;
    link->wet_weight = isnan(link->weight) ? (link->mass_per_length - displaced) *
                                                 vec_length(balanced_part(scene, scene->gravity))
                                           : link->weight;
    return link->wet_weight >= 0 ||
           BAD_INPUT(error,
                     "mass_per_length: the line displaces %g kg/m, so it would float. Check its "
                     "diameter, or give it a weight of 0 instead",
                     displaced);
}

static bool prepare_joint(const Scene *scene, LinkSpec *link, vsph_error *error) {
    Vec apart = vec_sub(link->at, link->anchor);
    if (link->type == HINGE && scene->dimensions == 2) {
        if (vec_given(link->axis))
            return BAD_INPUT(error, "axis: in 2D a hinge turns in the plane; remove the key");
    } else if (!vec_given(link->axis)) {
        return BAD_INPUT(error, "axis is missing; give the direction that it %s, such as \"y\"",
                         link->type == HINGE ? "turns about" : "slides along");
    }
    Vec off_axis = vec_cross(apart, joint_axis(link));
    return vec_length(off_axis) <= SAME_POINT * scene->spacing ||
           BAD_INPUT(error,
                     "anchor: it is %g m from the axis through `at`, but a joint's two ends "
                     "start together; give only one of the two",
                     vec_length(off_axis));
}

static bool prepare_link(const Scene *scene, size_t index, Arena *arena, vsph_error *error) {
    LinkSpec *link = scene_link(scene, index);
    if (!name_by_default(&link->name, "link", index, arena, error) ||
        !check_unique(scene, PART_LINK, index, error) || !find_ends(scene, link, error) ||
        !check_keys(link, error))
        return false;
    if (link_is_joint(link)) {
        link->at = vec_or(link->at, link->anchor);
        link->anchor = vec_or(link->anchor, link->at);
    }
    if (!vec_given(link->at))
        return BAD_INPUT(error, "at is missing; give the point where it holds \"%s\"", link->body);
    if (!vec_given(link->anchor))
        return BAD_INPUT(error, "anchor is missing; give the point of its other end");
    return link->type == SPRING ? prepare_spring(link, error)
           : link->type == LINE ? prepare_line(scene, link, error)
                                : prepare_joint(scene, link, error);
}

bool prepare_links(const Scene *scene, Arena *arena, vsph_error *error) {
    size_t joints = 0;
    for (size_t k = 0; k < scene->links.count; k++) {
        if (!prepare_link(scene, k, arena, error))
            return FAIL_IN(error, "links.%zu", k);
        joints += link_is_joint(scene_link(scene, k));
    }
    return joints <= MOST_JOINTS ||
           BAD_INPUT(error, "links: %zu hinges and sliders are over the limit of %d; use fewer",
                     joints, MOST_JOINTS);
}
