/* The names by which results, and other parts of a scene, refer to its parts. */
#pragma once

#include "scene/scene.h"

typedef enum { PART_FLUID, PART_WALL, PART_LINK, PART_OPENING, PART_PROBE } PartKind;

/* Gives a part that has no name one such as "wall3". */
bool name_by_default(const char **name, const char *stem, size_t number, Arena *arena,
                     vsph_error *error);

/* Refuses a part that has the name of an earlier one of its kind. */
bool check_unique(const Scene *scene, PartKind kind, size_t index, vsph_error *error);

/* The index of the fluid or the wall of that name; -1 if there is none. */
int find_part(const Scene *scene, PartKind kind, const char *name);

/* The same for a name that `key` gave, but an unknown one is an error. No name gives index 0. */
bool look_up(const Scene *scene, PartKind kind, const char *name, const char *key, size_t *index,
             vsph_error *error);
