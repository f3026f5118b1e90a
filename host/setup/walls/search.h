/* Finds the wall that leaves the least clearance at a point, as the walls stand at the start. */
#pragma once

#include "geometry/box_tree.h"
#include "setup/walls/solids.h"

/* It serves one thread. A copy with its own `nearby` serves another. */
typedef struct {
    const Scene *scene;
    BoxTree bounded;  /* the walls whose solid lies within their bounds */
    uint32_t *others; /* such as containers and ground */
    size_t other_count;
    DistanceCache *nearby; /* one a wall */
} WallSearch;

bool wall_search_create(const Scene *scene, WallSearch *search, Arena *arena, vsph_error *error);

typedef struct {
    double clearance; /* m; negative where water cannot be */
    const Wall *wall; /* NULL if there is none */
} NearestWall;

typedef struct {
    bool (*counts)(const Wall *wall, const void *context);
    const void *context;
} WallFilter;

/* Exact up to `reach` metres. `filter` may be NULL, for all the walls. */
NearestWall nearest_wall(const WallSearch *search, Vec point, double reach,
                         const WallFilter *filter);

/* The distance to the nearest wall's own material, exact up to `reach` metres. */
double nearest_material(const WallSearch *search, Vec point, double reach);
