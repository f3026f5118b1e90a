#include "scene/checks/names.h"

#include <stdio.h>
#include <string.h>

static const char *const NOUNS[] = {"fluid", "wall", "link", "opening", "probe"};

static const char *name_of(const Scene *scene, PartKind kind, size_t index) {
    switch (kind) {
    case PART_FLUID: return fluid_name(scene, index);
    case PART_WALL: return scene_wall(scene, index)->name;
    case PART_LINK: return scene_link(scene, index)->name;
    case PART_OPENING: return scene_opening(scene, index)->name;
    default: return scene_probe(scene, index)->name;
    }
}

bool name_by_default(const char **name, const char *stem, size_t number, Arena *arena,
                     vsph_error *error) {
    char numbered[32];
    snprintf(numbered, sizeof numbered, "%s%zu", stem, number);
    *name = *name ? *name : arena_copy(arena, numbered, error);
    return *name != NULL;
}

bool check_unique(const Scene *scene, PartKind kind, size_t index, vsph_error *error) {
    for (size_t k = 0; k < index; k++)
        if (strcmp(name_of(scene, kind, k), name_of(scene, kind, index)) == 0)
            return BAD_INPUT(error, "name: an earlier %s is also \"%.80s\"; rename one",
                             NOUNS[kind], name_of(scene, kind, k));
    return true;
}

static size_t count_of(const Scene *scene, PartKind kind) {
    return kind == PART_FLUID ? fluid_count(scene) : scene->walls.count;
}

int find_part(const Scene *scene, PartKind kind, const char *name) {
    for (size_t k = 0; k < count_of(scene, kind); k++)
        if (strcmp(name_of(scene, kind, k), name) == 0)
            return (int)k;
    return -1;
}

bool look_up(const Scene *scene, PartKind kind, const char *name, const char *key, size_t *index,
             vsph_error *error) {
    int found = name ? find_part(scene, kind, name) : 0;
    *index = (size_t)found;
    if (found >= 0)
        return true;
    error_set(error, VSPH_BAD_INPUT, "%s: no %s is named \"%.80s\"; the scene has %s", key,
              NOUNS[kind], name, count_of(scene, kind) ? "" : "none");
    for (size_t k = 0; k < count_of(scene, kind); k++)
        error_add(error, "%s\"%.80s\"", k ? ", " : "", name_of(scene, kind, k));
    return false;
}
