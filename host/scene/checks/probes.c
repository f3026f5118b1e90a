/* Checks on a probe's keys. */
#include "scene/checks/checks.h"
#include "scene/checks/names.h"
#include "scene/shapes/shapes.h"

enum { KEY_AT = 1, KEY_ON = 2, KEY_WALL = 4, KEY_AXIS = 8, KEY_BOX = 16, KEY_FLUID = 32 };
static const char *const KEY_NAMES[] = {"at", "on", "wall", "axis", "box", "fluid"};

static const struct {
    unsigned needed, optional;
} KEYS_OF[] = {[PROBE_PRESSURE] = {KEY_AT, KEY_ON},
               [PROBE_VELOCITY] = {KEY_AT, KEY_ON},
               [PROBE_LEVEL] = {KEY_AT, KEY_ON | KEY_FLUID},
               [PROBE_FORCE] = {KEY_WALL, 0},
               [PROBE_FRONT] = {0, KEY_AXIS | KEY_FLUID},
               [PROBE_TORQUE] = {KEY_WALL, KEY_AT},
               [PROBE_VOLUME] = {KEY_BOX, KEY_ON | KEY_FLUID},
               [PROBE_FLOW] = {KEY_BOX, KEY_AXIS | KEY_FLUID},
               [PROBE_CENTROID] = {0, KEY_BOX | KEY_FLUID}};

static bool check_keys(const Probe *probe, int dimensions, vsph_error *error) {
    unsigned given = (probe->at.count ? KEY_AT : 0) | (probe->on ? KEY_ON : 0) |
                     (probe->wall ? KEY_WALL : 0) | (vec_given(probe->axis) ? KEY_AXIS : 0) |
                     (probe->box.present ? KEY_BOX : 0) | (probe->fluid ? KEY_FLUID : 0);
    unsigned needed = KEYS_OF[probe->type].needed, allowed = needed | KEYS_OF[probe->type].optional;
    int fewest = dimensions - (probe->type == PROBE_LEVEL);
    if ((needed | (given & allowed)) & KEY_AT && probe->at.count != dimensions &&
        probe->at.count != fewest)
        return BAD_INPUT(error, "at: give %d coordinate%s", fewest, fewest > 1 ? "s" : "");
    if (needed & ~given & KEY_WALL)
        return BAD_INPUT(error, "wall is missing; name the wall whose load is wanted");
    if (needed & ~given & KEY_BOX)
        return BAD_INPUT(error, "box is missing; give its min and max");
    for (size_t key = 0; key < COUNT_OF(KEY_NAMES); key++)
        if ((given & ~allowed) >> key & 1)
            return BAD_INPUT(error, "%s: a probe of this type has no such key; remove it",
                             KEY_NAMES[key]);
    return true;
}

static bool check_flat_box(const Probe *probe, int dimensions, vsph_error *error) {
    if (flat_axis_of(&probe->box, dimensions) < 0)
        return BAD_INPUT(error, "box: a flow goes through a flat one; make max equal to min along "
                                "one axis, and above it along the rest");
    return !vec_given(probe->axis) ||
           vec_dot(probe->axis, vec_sub(probe->box.max, probe->box.min)) == 0 ||
           BAD_INPUT(error, "axis: give the one along which the box is flat, with either sign");
}

static bool find_its_wall(const Scene *scene, Probe *probe, vsph_error *error) {
    const char *name = probe->on ? probe->on : probe->wall;
    size_t wall;
    bool ok = look_up(scene, PART_WALL, name, probe->on ? "on" : "wall", &wall, error);
    probe->wall_index = name ? (int)wall : -1;
    return ok;
}

bool prepare_probe(const Scene *scene, size_t index, vsph_error *error) {
    Probe *probe = scene_probe(scene, index);
    int dimensions = (int)scene->dimensions;
    return check_unique(scene, PART_PROBE, index, error) && check_keys(probe, dimensions, error) &&
           check_axis(probe->axis, "axis", error) &&
           look_up(scene, PART_FLUID, probe->fluid, "fluid", &probe->fluid_index, error) &&
           (probe->type == PROBE_FLOW
                ? check_flat_box(probe, dimensions, error)
                : !probe->box.present || check_box(&probe->box, dimensions, error)) &&
           find_its_wall(scene, probe, error);
}
