#include "scene/checks/names.h"

#include <string.h>

bool find_fluid(const Scene *scene, const char *name, const char *key, size_t *fluid,
                vsph_error *error) {
    for (*fluid = 0; *fluid < fluid_count(scene); ++*fluid)
        if (!name || strcmp(fluid_name(scene, *fluid), name) == 0)
            return true;
    Text names = {0};
    for (size_t k = 0; k < fluid_count(scene); k++)
        text_format(&names, "%s\"%.80s\"", k ? ", " : "", fluid_name(scene, k));
    error_set(error, VSPH_BAD_INPUT, "%s: no fluid is named \"%.80s\"; the scene has %s", key, name,
              text_string(&names));
    text_free(&names);
    return false;
}

int find_wall(const Scene *scene, const char *name) {
    for (size_t k = 0; k < scene->walls.count; k++)
        if (scene_wall(scene, k)->name && strcmp(scene_wall(scene, k)->name, name) == 0)
            return (int)k;
    return -1;
}
