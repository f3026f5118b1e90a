/* Checks on a probe's keys. */
#include "scene/checks/checks.h"
#include "scene/checks/names.h"
#include "scene/shapes/shapes.h"

#include <string.h>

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
    Vec size = vec_sub(probe->box.max, probe->box.min);
    int flat = 0, wide = 0;
    for (int axis = 0; axis < dimensions; axis++) {
        flat += size.e[axis] == 0;
        wide += size.e[axis] > 0;
    }
    if (flat != 1 || wide != dimensions - 1)
        return BAD_INPUT(error, "box: a flow goes through a flat one; make max equal to min along "
                                "one axis, and above it along the rest");
    return !vec_given(probe->axis) || vec_dot(probe->axis, size) == 0 ||
           BAD_INPUT(error, "axis: give the one along which the box is flat, with either sign");
}

static bool link_probe(const Scene *scene, Probe *probe, vsph_error *error) {
    const char *name = probe->on ? probe->on : probe->wall;
    probe->wall_index = name ? find_wall(scene, name) : -1;
    if (!name || probe->wall_index >= 0)
        return true;
    Text names = {0};
    for (size_t k = 0; k < scene->walls.count; k++)
        text_format(&names, "%s\"%s\"", k ? ", " : "", scene_wall(scene, k)->name);
    error_set(error, VSPH_BAD_INPUT, "%s: no wall is named \"%s\"; the scene has %s",
              probe->on ? "on" : "wall", name, names.length ? names.data : "none");
    text_free(&names);
    return false;
}

bool prepare_probe(const Scene *scene, size_t index, vsph_error *error) {
    Probe *probe = scene_probe(scene, index);
    int dimensions = (int)scene->dimensions;
    for (size_t k = 0; k < index; k++)
        if (strcmp(scene_probe(scene, k)->name, probe->name) == 0)
            return BAD_INPUT(error, "name: an earlier probe is also \"%s\"; rename one",
                             probe->name);
    return check_keys(probe, dimensions, error) && check_axis(probe->axis, "axis", error) &&
           find_fluid(scene, probe->fluid, "fluid", &probe->fluid_index, error) &&
           (probe->type == PROBE_FLOW || !probe->box.present ||
            check_box(&probe->box, dimensions, error)) &&
           (probe->type != PROBE_FLOW || check_flat_box(probe, dimensions, error)) &&
           link_probe(scene, probe, error);
}
