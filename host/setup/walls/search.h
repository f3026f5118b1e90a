/* The room that the walls leave at a point, as they stand at the start. */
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
    double clearance; /* negative where there is no room for water */
    const Wall *wall; /* that decides it; NULL if there is none */
} Room;

typedef struct {
    bool (*counts)(const Wall *wall, const void *context);
    const void *context;
} WallFilter;

/* Exact up to `reach` metres. `filter` may be NULL, for all the walls. */
Room room_at(const WallSearch *search, Vec point, double reach, const WallFilter *filter);

/* To the nearest wall's own material, and exact up to `reach` metres. */
double nearest_material(const WallSearch *search, Vec point, double reach);
