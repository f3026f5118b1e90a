/* Shapes that come from files: meshes and terrain, placed and sliced. */
#pragma once

#include "geometry/terrain/survey.h"
#include "scene/scene.h"

/* Faces within this many spacings count as touching. It is far above an STL file's rounding. */
#define TOUCHING_FACES 1e-3

bool load_mesh(const Scene *scene, const MeshSpec *spec, Shape *shape, Arena *arena,
               vsph_error *error);
bool load_terrain(const Scene *scene, const MeshSpec *spec, Bounds crop, Shape *shape,
                  Loading loading, vsph_error *error);

/* A crop is a box, above and below which terrain must be kept. This one is `bounds` with a margin
 * for the walls' distance tables. */
Bounds crop_around(const Scene *scene, Bounds bounds);

/* The crop for terrain in a wall. The containers must be prepared, unless the wall is one. */
Bounds crop_of_wall(const Scene *scene, const Wall *wall);

/* Checks the survey before it is scaled. Its points have `columns` coordinates, of which number
 * `up` is the height. */
bool check_survey_units(const MeshSpec *spec, const Survey *survey, int columns, int up,
                        Notices *notices, vsph_error *error);
