/* Shapes that come from files: meshes and terrain, placed and sliced. */
#pragma once

#include "geometry/terrain/survey.h"
#include "scene/scene.h"

/* Spacings. Faces that are nearer than this touch; it is far above the rounding in an STL file. */
#define TOUCHING_FACES 1e-3

bool check_placing(const MeshSpec *spec, int dimensions, vsph_error *error);
bool load_mesh(const Scene *scene, const MeshSpec *spec, Shape *shape, Arena *arena,
               vsph_error *error);
bool load_terrain(const Scene *scene, const MeshSpec *spec, Bounds crop, Shape *shape,
                  Loading loading, vsph_error *error);

/* ---- terrain_crop.c. A crop is a box over and under which the ground must be whole. ---- */

/* With a margin for the walls' tables. */
Bounds crop_around(const Scene *scene, Bounds bounds);

/* For the terrain in a wall. Unless that is a container, the containers must be prepared. */
Bounds crop_of_wall(const Scene *scene, const Wall *wall);

/* ---- terrain_units.c ---- */

/* Before it is placed. It has so many `columns`, and `up` is the axis of its heights. */
bool check_survey_units(const MeshSpec *spec, const Survey *survey, int columns, int up,
                        Notices *notices, vsph_error *error);

/* ---- terrain_size.c ---- */

bool check_survey_size(const char *path, vsph_error *error);
